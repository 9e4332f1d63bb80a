// Package inverse finds the scene x behind a picture y by minimising
//
//	f(x) = likelihood(A·light(x), y) + λ·prior(x)
//
// The [Operator] A, the [Encoding] that turns x into light, the [Likelihood] and
// the [Prior] can each be replaced. A [Problem] names one choice of them, and a
// [Solver] runs a list of problems by conjugate gradients.
package inverse

import (
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
)

// An objective is f. It keeps the predicted picture and moves it with x, so a
// trial step of the line search applies no operator.
type objective struct {
	encoding   Encoding
	operator   Operator
	likelihood Likelihood
	prior      regularize.Term
	optimize.Preconditioner[float32]

	predicted Path         // A·light(x + α·d)
	force     planar.Stack // the likelihood's derivative for each sample
	direction planar.Stack // d
	misfit    float64      // the likelihood's part of the latest value
	steps     int
}

// Evaluate returns f(x) and sets grad to its gradient.
func (f *objective) Evaluate(x, grad []float32) float64 {
	f.operator.Apply(f.predicted.Start, f.encoding.Light(f.scene(x)))
	f.likelihood.Begin(f.predicted.Start, f.predicted.team)
	f.steps = 0
	return f.value(x, grad)
}

func (f *objective) value(x, grad []float32) float64 {
	f.misfit = f.likelihood.Evaluate(f.force, f.predicted.Start)
	f.operator.Adjoint(f.scene(grad), f.force)
	f.encoding.Chain(f.scene(grad), f.scene(x))
	return f.misfit + f.prior.Accumulate(x, grad)
}

// Restrict prepares for the line x + α·d.
func (f *objective) Restrict(x, d []float32) {
	f.direction = f.scene(d)
	f.predicted.follow(f.operator, f.encoding, f.direction)
	f.likelihood.Restrict(&f.predicted, f.force)
	f.prior.Restrict(x, d)
}

// Along returns f(x + step·d) and its derivative with respect to step.
func (f *objective) Along(step float64) (value, slope float64) {
	misfit, misfitSlope := f.likelihood.Along(step)
	value, slope = f.prior.Along(step)
	return misfit + value, misfitSlope + slope
}

// Arrive is Evaluate for an x that has moved by step along the line.
func (f *objective) Arrive(step float64, x, grad []float32) float64 {
	const rebuildEvery = 256 // or the rounding errors of the steps would add up
	f.steps++
	if f.steps%rebuildEvery == 0 {
		f.operator.Apply(f.predicted.Start, f.encoding.Light(f.scene(x)))
	} else {
		f.predicted.advance(step)
	}
	return f.value(x, grad)
}

func (f *objective) scene(pix []float32) planar.Stack { return f.direction.With(pix) }
