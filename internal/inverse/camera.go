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

	ceilings []ceiling
	inverse  planar.Stack // of the root, or 0 above a ceiling
}

type ceiling struct {
	index int32
	root  float32
}

// Clip takes the roots that were seen as lower bounds, wherever bounds is above 0. It may be empty.
func (c *Camera) Clip(roots, bounds planar.Stack) {
	c.ceilings = c.ceilings[:0]
	for i, bound := range bounds.Pix {
		if bound > 0 {
			c.ceilings = append(c.ceilings, ceiling{int32(i), roots.Pix[i]})
		}
	}
}

func (c *Camera) Evaluate(force, predicted planar.Stack) float64 {
	c.inverse.Match(force)
	vec.Roots(force.Pix, c.inverse.Pix, predicted.Pix, c.Least)
	for _, ceiling := range c.ceilings {
		if force.Pix[ceiling.index] > ceiling.root {
			force.Pix[ceiling.index], c.inverse.Pix[ceiling.index] = ceiling.root, 0
		}
	}
	force.Mix(c.Basis.To())
	value := c.Gaussian.Evaluate(force, force)
	force.Mix(c.Basis.To().Transposed())
	vec.Mul(force.Pix, force.Pix, c.inverse.Pix)
	vec.Combine(force.Pix, 0.5, force.Pix, 0, force.Pix)
	return value
}

func (c *Camera) Restrict(path *Path, force planar.Stack) { c.path, c.work = path, force }

func (c *Camera) Along(step float64) (value, slope float64) { return c.path.try(c, c.work, step) }
