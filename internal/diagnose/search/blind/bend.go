package blind

import (
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/tone"
)

// A Bend sums the evidence that some pictures were decoded with the wrong gamma.
//
// If the blur mixed x^γ rather than x, the picture is k∗x + (γ − 1)·gap to first order, where
// gap = k∗φ(x) − φ(k∗x) and φ(x) = x·log x. The gap is the same from dark to bright as from
// bright to dark, so no error of the kernel can pass for it.
type Bend struct{ both, gaps, misfits float64 }

// Value returns the correlation of the gap with what latent images leave unexplained. It is positive if the true gamma is higher.
func (b Bend) Value() float64 { return b.both / math.Sqrt(b.gaps*b.misfits+tiny) }

// Plus returns the evidence of both.
func (b Bend) Plus(c Bend) Bend { return Bend{b.both + c.both, b.gaps + c.gaps, b.misfits + c.misfits} }

// BendOf returns the evidence of a picture with some blur.
func BendOf(p Picture, psf blur.PSF) (b Bend) {
	const (
		price, pixels = 0.03, 100_000
		faintEdge     = 0.001 // the square of a step, in units of the local contrast, below which its vote fades
	)
	l, k := newLevel(p, 0), psf.Plane()
	phi := func(light float32) float32 {
		v := float64(light) + tone.Pedestal
		return float32(v * math.Log(v))
	}
	for _, region := range l.regions(k.Bounds().Max, pixels) {
		c := newLatent(l, region, k.Bounds().Max, false, 1)
		c.sharpen(k, price) // for a first guess of what clipping and the frame hide
		kernel, _ := c.sharpen(k, price)
		c.ignoreRim(k.Width / 3)
		misfit, gap := c.work, c.correlated
		vec.Combine(misfit.Pix, 1, c.y.Pix, -1, misfit.Pix)
		vec.Clamp(c.x.Pix, c.x.Pix, 0, math.MaxFloat32)
		for i, v := range c.x.Pix {
			gap.Pix[i] = phi(v)
		}
		c.plan.Convolve(gap, gap, kernel)
		c.plan.Convolve(c.x, c.x, kernel)
		for i, v := range c.x.Pix {
			gap.Pix[i] -= phi(max(v, 0))
		}
		for i, weight := range c.weights.Pix {
			for _, step := range [...]int{1, gap.Width} {
				if weight > 0 {
					m, g, slope := misfit.Pix[i+step]-misfit.Pix[i], gap.Pix[i+step]-gap.Pix[i], c.y.Pix[i+step]-c.y.Pix[i]
					vote := weight / (faintEdge + weight*(m*m+g*g+slope*slope/10)) // a lamp has no more say than a faint edge
					b.both, b.gaps, b.misfits = b.both+float64(vote*m*g), b.gaps+float64(vote*g*g), b.misfits+float64(vote*m*m)
				}
			}
		}
	}
	return b
}
