package restore

import (
	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/vec"
)

// A fidelity is the data term ½‖A·x − y‖². It keeps the residual and moves it
// with x, so an iteration applies A once and Aᵀ once, however many steps the
// line search tries.
type fidelity struct {
	operator *blur.Operator
	observed stack // y
	residual stack // A·x − y
	change   stack // A·d

	value, slope, curvature float64 // the parabola along the line
}

func (f *fidelity) blur(dst stack, x []float32) {
	scene := stack{x, f.operator.Scene()}
	for c := range dst.channels() {
		// The stacks take their sizes from the operator, so it cannot refuse them.
		_ = f.operator.Apply(dst.plane(c), scene.plane(c))
	}
}

// evaluate returns the value at x and sets grad to the gradient.
func (f *fidelity) evaluate(x, grad []float32) float64 {
	f.blur(f.residual, x)
	vec.Combine(f.residual.pix, 1, f.residual.pix, -1, f.observed.pix)
	f.value = vec.Dot(f.residual.pix, f.residual.pix) / 2
	f.gradient(grad)
	return f.value
}

func (f *fidelity) gradient(grad []float32) {
	scene := stack{grad, f.operator.Scene()}
	for c := range f.residual.channels() {
		_ = f.operator.Adjoint(scene.plane(c), f.residual.plane(c))
	}
}

func (f *fidelity) restrict(d []float32) {
	f.blur(f.change, d)
	f.slope, f.curvature = vec.Dots(f.change.pix, f.residual.pix)
}

func (f *fidelity) along(step float64) (value, slope float64) {
	return f.value + step*(f.slope+step*f.curvature/2), f.slope + step*f.curvature
}

// arrive is evaluate after a step along the line.
func (f *fidelity) arrive(step float64, grad []float32) float64 {
	squares, _ := vec.Advance(f.residual.pix, float32(step), f.change.pix)
	f.value = squares / 2
	f.gradient(grad)
	return f.value
}
