package inverse

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
)

// Uniform returns the Blur that is one PSF all over the frame.
func Uniform(psf blur.PSF) Blur { return uniform{psf.Trim()} }

type uniform struct{ psf blur.PSF }

func (u uniform) Check(frame blur.Frame) error { return frame.Check(u.psf) }
func (u uniform) At(image.Point) blur.PSF      { return u.psf }
func (u uniform) Mean() blur.PSF               { return u.psf }
func (u uniform) Nodes() []blur.PSF            { return []blur.PSF{u.psf} }

func (u uniform) Operator(frame blur.Frame, threads int) Movable {
	return &convolution{byChannel: byChannel{frame: frame, threads: threads}, psf: u.psf, transfers: map[*fft.Plan][]float32{}}
}

type convolution struct {
	byChannel
	psf       blur.PSF
	geometry  geometry
	transfers map[*fft.Plan][]float32
}

// A geometry holds all that a blur.Operator depends on, so that windows with
// equal ones can share it.
type geometry struct {
	size      image.Point
	clearance image.Rectangle // from each edge of the frame, as far as that matters
}

func (c *convolution) Move(window image.Rectangle) error {
	c.frame.Window = window
	g := geometry{size: window.Size()}
	if c.frame.Boundary != blur.Unknown {
		w, h := c.psf.Width(), c.psf.Height()
		g.clearance.Min = image.Pt(min(window.Min.X, w), min(window.Min.Y, h))
		g.clearance.Max = image.Pt(min(c.frame.Width-window.Max.X, w), min(c.frame.Height-window.Max.Y, h))
	}
	if g == c.geometry {
		return nil
	}
	operator, err := blur.NewOperator(c.psf, c.frame, c.threads)
	if err == nil {
		c.operator, c.geometry, c.origin = operator, g, window.Min
	}
	return err
}

func (c *convolution) Transfer(plan *fft.Plan) []float32 {
	if c.transfers[plan] == nil {
		c.transfers[plan] = plan.Kernel(c.psf.Plane(), 0, 0).Power()
	}
	return c.transfers[plan]
}
