package restore

import (
	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// A fidelity is the data term ½ Σ w·r² + ½ Σ h·min(r, 0)², where r = A·x − y.
// It keeps r and moves it with x, so an iteration applies A once and Aᵀ once,
// however many steps the line search tries.
type fidelity struct {
	operator *blur.Operator
	taper    *taper // a part of A, and already applied to y
	observed stack  // y
	residual stack  // r
	change   stack  // A·d

	weights  []float32 // w, for one channel or for each; nil if all are 1
	bounds   []float32 // h, for samples that are only a lower bound; may be nil
	weighted stack     // scratch for weights
	mixed    bool      // whether x is in the opponent basis but y is not

	value                      float64
	constant, slope, curvature float64 // the parabola of the first sum along the line
}

func (f *fidelity) blur(dst stack, x []float32) {
	scene := stack{x, f.operator.Scene()}
	for c := range dst.channels() {
		// The stacks take their sizes from the operator, so it cannot refuse them.
		_ = f.operator.Apply(dst.plane(c), scene.plane(c))
	}
	if f.mixed {
		mixChannels(dst.pix, &fromOpponent)
	}
	f.taper.apply(dst, false)
}

// weigh returns w·v.
func (f *fidelity) weigh(v stack) stack {
	if f.weights == nil {
		return v
	}
	for start := 0; start < len(v.pix); start += len(f.weights) {
		vec.Mul(f.weighted.pix[start:][:len(f.weights)], f.weights, v.pix[start:])
	}
	return f.weighted
}

// evaluate returns the value at x and sets grad to the gradient.
func (f *fidelity) evaluate(x, grad []float32) float64 {
	f.blur(f.residual, x)
	squares, _ := vec.Advance(f.residual.pix, -1, f.observed.pix)
	return f.finish(squares, grad)
}

// arrive is evaluate after a step along the line.
func (f *fidelity) arrive(step float64, _, grad []float32) float64 {
	squares, _ := vec.Advance(f.residual.pix, float32(step), f.change.pix)
	return f.finish(squares, grad)
}

// finish completes an evaluation, given Σ r².
func (f *fidelity) finish(squares float64, grad []float32) float64 {
	pull := f.weigh(f.residual)
	if f.weights != nil {
		squares = vec.Dot(pull.pix, f.residual.pix)
	}
	f.constant, f.value = squares/2, squares/2
	if f.bounds != nil {
		f.value += vec.AddHinge(pull.pix, f.bounds, f.residual.pix) / 2
	}
	if f.mixed {
		mixChannels(pull.pix, &toOpponent)
	}
	f.taper.apply(pull, false)
	defer f.taper.apply(pull, true)
	scene := stack{grad, f.operator.Scene()}
	for c := range pull.channels() {
		_ = f.operator.Adjoint(scene.plane(c), pull.plane(c))
	}
	return f.value
}

func (f *fidelity) restrict(d []float32) {
	f.blur(f.change, d)
	pull := f.weigh(f.change)
	if f.slope, f.curvature = vec.Dots(pull.pix, f.residual.pix); f.weights != nil {
		f.curvature = vec.Dot(pull.pix, f.change.pix)
	}
}

func (f *fidelity) along(step float64) (value, slope float64) {
	if f.bounds != nil {
		value, slope = vec.HingeAlong(f.bounds, f.residual.pix, f.change.pix, float32(step))
	}
	return value/2 + f.constant + step*(f.slope+step*f.curvature/2), slope + f.slope + step*f.curvature
}
