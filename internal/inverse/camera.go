package inverse

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// Camera is the likelihood of a photo, which holds the light clipped and under a tone curve:
//
//	Gaussian(Basis·clip(√predicted))
//
// The root stands for the curve. The noise of a photo is about even in it, whether
// it comes from counting photons or from compressing the encoded samples.
type Camera struct {
	// Gaussian compares in the Basis, and has no Clipped of its own.
	Gaussian
	Basis planar.Basis
	// Least is the least light that counts.
	Least float32

	ceilings [][]ceiling // of each strip
}

type ceiling struct {
	channel, index uint16
	root           float32
}

// Clip takes the roots that were seen as lower bounds, wherever bounds is 1. It may be empty.
func (c *Camera) Clip(roots, bounds planar.Stack) {
	c.ceilings = c.ceilings[:0]
	for at := range c.strips(0, 0, c.pixels(roots)) {
		var list []ceiling
		seen, marked := at.of(roots), at.of(bounds)
		for channel, marks := range marked.samples[:marked.channels] {
			for i := range vec.Large(marks, 1) {
				list = append(list, ceiling{uint16(channel), uint16(i), seen.samples[channel][i]})
			}
		}
		c.ceilings = append(c.ceilings, list)
	}
}

func (c *Camera) Evaluate(force, predicted planar.Stack) float64 {
	return c.evaluate(c, force, predicted)
}

func (c *Camera) misfit(force, predicted run, at strip) float64 {
	inverse := at.work.like(force) // of the root, or 0 above a ceiling
	for i := range force.channels {
		vec.Roots(force.samples[i], inverse.samples[i], predicted.samples[i], c.Least)
	}
	if number := at.start / stripPixels; number < len(c.ceilings) {
		for _, ceiling := range c.ceilings[number] {
			if root := &force.samples[ceiling.channel][ceiling.index]; *root > ceiling.root {
				*root, inverse.samples[ceiling.channel][ceiling.index] = ceiling.root, 0
			}
		}
	}
	force.mix(c.Basis.To())
	value := c.Gaussian.misfit(force, force, at)
	force.mix(c.Basis.To().Transposed())
	for i, samples := range force.samples[:force.channels] {
		vec.Product(samples, 0.5, samples, inverse.samples[i])
	}
	return value
}

func (c *Camera) Restrict(path *Path, _ planar.Stack) { c.path = path }

func (c *Camera) Along(step float64) (value, slope float64) { return c.path.try(c, step) }
