package inverse

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// An Operator is the matrix A that blurs a scene into a picture, in any number of channels.
type Operator interface {
	// Window returns the region of the picture, and Scene that of the light which reaches it.
	Window() image.Rectangle
	Scene() image.Rectangle
	// Apply sets picture to A·scene, and Adjoint sets scene to Aᵀ·picture.
	Apply(picture, scene planar.Stack)
	Adjoint(scene, picture planar.Stack)
	// Transfer returns the |K|² of a convolution that is like A, in the order of plan.
	Transfer(plan *fft.Plan) []float32
}

// A Convolution is the blur of a PSF or of a field of them. The zero value needs
// one of those and a Frame, and then a call of Move.
type Convolution struct {
	PSF     blur.PSF
	Field   *blur.Field // if not nil, it takes the place of PSF
	Frame   blur.Frame
	Threads int

	operator *blur.Operator
	geometry geometry
	origin   image.Point // of the window that operator was built for
	transfer []float32
	plan     *fft.Plan // that transfer belongs to
}

// A geometry holds all that a blur.Operator depends on, so that windows with
// equal ones can share it.
type geometry struct {
	size      image.Point
	clearance image.Rectangle // from each edge of the frame, as far as that matters
}

// Move makes c form another window of the frame.
func (c *Convolution) Move(window image.Rectangle) error {
	c.Frame.Window = window
	if c.Field != nil {
		operator, err := blur.NewFieldOperator(c.Field, c.Frame, c.Threads)
		c.operator, c.origin, c.plan = operator, window.Min, nil
		return err
	}
	g := geometry{size: window.Size()}
	if c.Frame.Boundary != blur.Unknown {
		w, h := c.PSF.Width(), c.PSF.Height()
		g.clearance.Min = image.Pt(min(window.Min.X, w), min(window.Min.Y, h))
		g.clearance.Max = image.Pt(min(c.Frame.Width-window.Max.X, w), min(c.Frame.Height-window.Max.Y, h))
	}
	if g == c.geometry {
		return nil
	}
	operator, err := blur.NewOperator(c.PSF, c.Frame, c.Threads)
	if err == nil {
		c.operator, c.geometry, c.origin = operator, g, window.Min
	}
	return err
}

func (c *Convolution) Window() image.Rectangle { return c.Frame.Window }

func (c *Convolution) Scene() image.Rectangle {
	return c.operator.Scene().Add(c.Frame.Window.Min.Sub(c.origin))
}

func (c *Convolution) Apply(picture, scene planar.Stack) {
	for i := range picture.Channels() {
		// The stacks take their sizes from the operator, so it cannot refuse them.
		_ = c.operator.Apply(picture.Plane(i), scene.Plane(i))
	}
}

func (c *Convolution) Adjoint(scene, picture planar.Stack) {
	for i := range picture.Channels() {
		_ = c.operator.Adjoint(scene.Plane(i), picture.Plane(i))
	}
}

func (c *Convolution) Transfer(plan *fft.Plan) []float32 {
	switch {
	case plan == c.plan:
	case c.Field != nil:
		c.transfer = meanTransfer(c.Field, c.Window(), plan)
	default:
		c.transfer = plan.Kernel(c.PSF.Plane(), 0, 0).Power()
	}
	c.plan = plan
	return c.transfer
}

// meanTransfer returns the mean of |K|² over a window. The |K|² of the mean PSF would
// be too low wherever the phases differ, and a preconditioner would then overshoot.
func meanTransfer(field *blur.Field, window image.Rectangle, plan *fft.Plan) []float32 {
	const side = 5 // of the grid of samples
	var samples []raster.Plane
	for i := range side * side {
		x, y := window.Dx()*(2*(i%side)+1)/(2*side), window.Dy()*(2*(i/side)+1)/(2*side)
		samples = append(samples, field.At(window.Min.X+x, window.Min.Y+y).Plane())
	}
	lags := fft.Autocorrelation(samples...)
	spectrum := plan.Kernel(lags, lags.Width/2, lags.Height/2)
	transfer := make([]float32, spectrum.Len())
	for i := range transfer {
		transfer[i] = max(real(spectrum.At(i)), 0)
	}
	return transfer
}

// Scaled is the operator diag(After)·A·diag(Before). Both have one channel, and
// their product is about 1 where the scene is smooth.
type Scaled struct {
	Operator
	Before, After planar.Stack

	work planar.Stack
}

func (s *Scaled) Apply(picture, scene planar.Stack) {
	s.work.Match(scene)
	multiply(s.work, scene, s.Before)
	s.Operator.Apply(picture, s.work)
	multiply(picture, picture, s.After)
}

func (s *Scaled) Adjoint(scene, picture planar.Stack) {
	s.work.Match(picture)
	multiply(s.work, picture, s.After)
	s.Operator.Adjoint(scene, s.work)
	multiply(scene, scene, s.Before)
}

// multiply sets each channel of dst to that of src times the one of factors.
func multiply(dst, src, factors planar.Stack) {
	for c := range dst.Channels() {
		vec.Mul(dst.Plane(c).Pix, src.Plane(c).Pix, factors.Pix)
	}
}
