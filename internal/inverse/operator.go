package inverse

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// An Operator is the matrix A that blurs a scene into a picture, in any number of channels.
type Operator interface {
	// Window returns the region of the picture, and Scene that of the light which reaches it.
	Window() image.Rectangle
	Scene() image.Rectangle
	// Apply sets picture to A·scene, and Adjoint sets scene to Aᵀ·picture.
	Apply(picture, scene planar.Stack)
	Adjoint(scene, picture planar.Stack)
}

// A Flat operator blurs one plane.
type Flat interface {
	Operator
	// Transfer returns the |K|² of a convolution that is like A, in the order of plan.
	Transfer(plan *fft.Plan) []float32
}

// A Movable operator forms one window of a frame after another. It needs a Move before any other call.
type Movable interface {
	Flat
	Move(window image.Rectangle) error
}

// byChannel applies a blur.Operator to each channel.
type byChannel struct {
	frame   blur.Frame
	threads int

	operator *blur.Operator
	origin   image.Point // of the window that operator was built for
}

func (c *byChannel) Window() image.Rectangle { return c.frame.Window }

func (c *byChannel) Scene() image.Rectangle {
	return c.operator.Scene().Add(c.frame.Window.Min.Sub(c.origin))
}

func (c *byChannel) Apply(picture, scene planar.Stack) {
	for i := range picture.Channels() {
		// The stacks take their sizes from the operator, so it cannot refuse them.
		_ = c.operator.Apply(picture.Plane(i), scene.Plane(i))
	}
}

func (c *byChannel) Adjoint(scene, picture planar.Stack) {
	for i := range picture.Channels() {
		_ = c.operator.Adjoint(scene.Plane(i), picture.Plane(i))
	}
}

// Scaled is the operator diag(After)·A·diag(Before). Both have one channel, and
// their product is about 1 where the scene is smooth.
type Scaled struct {
	Flat
	Before, After planar.Stack

	work planar.Stack
}

func (s *Scaled) Apply(picture, scene planar.Stack) {
	s.work.Match(scene)
	multiply(s.work, scene, s.Before)
	s.Flat.Apply(picture, s.work)
	multiply(picture, picture, s.After)
}

func (s *Scaled) Adjoint(scene, picture planar.Stack) {
	s.work.Match(picture)
	multiply(s.work, picture, s.After)
	s.Flat.Adjoint(scene, s.work)
	multiply(scene, scene, s.Before)
}

// multiply sets each channel of dst to that of src times the one of factors.
func multiply(dst, src, factors planar.Stack) {
	for c := range dst.Channels() {
		vec.Mul(dst.Plane(c).Pix, src.Plane(c).Pix, factors.Pix)
	}
}
