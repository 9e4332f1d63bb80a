package blur

import (
	"errors"
	"fmt"
	"image"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/raster"
)

// A Frame says which picture an Operator forms.
type Frame struct {
	Width, Height int
	Boundary      Boundary
	// Window, if not empty, is the only part of the picture to form. The
	// scene around it is then unknown as far as the edges of the frame, where
	// Boundary holds. A Periodic frame cannot have a window.
	Window image.Rectangle
}

// An Operator is the matrix A that turns one channel of a sharp scene into a
// blurred picture. It is not safe for concurrent use.
type Operator struct {
	window       image.Rectangle
	across, down axis
	extended     raster.Plane // empty if the scene needs no extension
	convolver    convolver
}

// A convolver keeps the part of a convolution to which every tap contributes.
type convolver interface {
	apply(picture, extended raster.Plane)
	adjoint(extended, picture raster.Plane)
}

// Check returns the error, if any, that NewOperator would.
func (f Frame) Check(psf PSF) error { return f.check(psf.size()) }

func (f Frame) check(taps image.Point) error {
	whole := image.Rect(0, 0, f.Width, f.Height)
	switch {
	case f.Width < 1 || f.Height < 1:
		return errors.New("the picture is empty")
	case f.Boundary < Unknown || f.Boundary > Reflect:
		return fmt.Errorf("there is no boundary %d", f.Boundary)
	case !f.Window.In(whole):
		return fmt.Errorf("the window %v is not inside the %d×%d picture", f.Window, f.Width, f.Height)
	case f.Boundary == Periodic && !f.Window.Empty() && f.Window != whole:
		return errors.New("the periodic boundary needs the whole picture")
	case taps.X > f.Width || taps.Y > f.Height:
		return fmt.Errorf("the %d×%d PSF is larger than the %d×%d picture; use a smaller one",
			taps.X, taps.Y, f.Width, f.Height)
	}
	return nil
}

// NewOperator returns the operator of psf for frame. It uses up to threads
// cores, or all if threads is 0; the result does not depend on that.
func NewOperator(psf PSF, frame Frame, threads int) (*Operator, error) {
	if err := frame.Check(psf); err != nil {
		return nil, err
	}
	a := newOperator(psf.size(), frame)
	a.convolver = newConvolver(psf, len(a.across.source), len(a.down.source), func(width, height int) *fft.Plan {
		return fft.NewPlan(width, height, threads)
	})
	return a, nil
}

// newOperator returns an operator that lacks only its convolver.
func newOperator(taps image.Point, frame Frame) *Operator {
	window := frame.Window
	if window.Empty() {
		window = image.Rect(0, 0, frame.Width, frame.Height)
	}
	a := &Operator{
		window: window,
		across: newAxis(window.Min.X, window.Max.X, frame.Width, taps.X, frame.Boundary),
		down:   newAxis(window.Min.Y, window.Max.Y, frame.Height, taps.Y, frame.Boundary),
	}
	width, height := len(a.across.source), len(a.down.source)
	if width != a.across.scene || height != a.down.scene {
		a.extended = raster.NewPlane(width, height)
	}
	return a
}

// Scene returns the region that A takes, in the picture's coordinates. With
// the Unknown boundary it reaches outside the picture.
func (a *Operator) Scene() image.Rectangle {
	corner := a.window.Min.Sub(image.Pt(a.across.margin, a.down.margin))
	return image.Rect(0, 0, a.across.scene, a.down.scene).Add(corner)
}

// Apply sets picture to A·scene. scene must have the size of Scene, and picture
// the size of the frame or its window.
func (a *Operator) Apply(picture, scene raster.Plane) error {
	if err := a.check(picture, scene); err != nil {
		return err
	}
	if a.extended.Pix != nil {
		extend(a.extended, scene, &a.across, &a.down)
		scene = a.extended
	}
	a.convolver.apply(picture, scene)
	return nil
}

// Adjoint sets scene to Aᵀ·picture. The sizes are as for Apply.
func (a *Operator) Adjoint(scene, picture raster.Plane) error {
	if err := a.check(picture, scene); err != nil {
		return err
	}
	if a.extended.Pix == nil {
		a.convolver.adjoint(scene, picture)
		return nil
	}
	a.convolver.adjoint(a.extended, picture)
	fold(scene, a.extended, &a.across, &a.down)
	return nil
}

func (a *Operator) check(picture, scene raster.Plane) error {
	fits := func(p raster.Plane, r image.Rectangle) bool {
		return p.Width == r.Dx() && p.Height == r.Dy() && len(p.Pix) == p.Width*p.Height
	}
	if !fits(picture, a.window) || !fits(scene, a.Scene()) {
		return fmt.Errorf("the operator turns a %v scene into a %v picture, not %v into %v",
			a.Scene().Size(), a.window.Size(), scene.Bounds().Size(), picture.Bounds().Size())
	}
	return nil
}

// A fourierConvolver convolves by FFT, at a cost that does not depend on the PSF.
type fourierConvolver struct {
	plan   *fft.Plan
	kernel fft.Spectrum
}

func newFourierConvolver(psf PSF, plan *fft.Plan) fourierConvolver {
	// With the last tap at the origin, the samples that do not wrap round come first.
	return fourierConvolver{plan, plan.Kernel(psf.Plane(), psf.Width()-1, psf.Height()-1)}
}

func (f fourierConvolver) apply(picture, extended raster.Plane) {
	f.plan.Convolve(picture, extended, f.kernel)
}

func (f fourierConvolver) adjoint(extended, picture raster.Plane) {
	f.plan.Correlate(extended, picture, f.kernel)
}
