package restore

import "github.com/deblur/deblur/regularize"

// An objective is the function that a restoration minimises on one tile. It is
// an optimize.Preconditioner and an optimize.LineRestricter.
type objective struct {
	data    dataTerm
	penalty regularize.Term
	preconditioner

	direction []float32 // of the latest line
}

// A dataTerm measures how badly a scene explains the picture. Its methods serve
// those of the objective, and set the gradient rather than add to it.
type dataTerm interface {
	evaluate(x, grad []float32) float64
	restrict(d []float32)
	along(step float64) (value, slope float64)
	arrive(step float64, x, grad []float32) float64
}

func (o *objective) Evaluate(x, grad []float32) float64 {
	misfit := o.data.evaluate(x, grad)
	return misfit + o.penalty.Accumulate(x, grad)
}

func (o *objective) Restrict(x, d []float32) {
	o.direction = d
	o.data.restrict(d)
	o.penalty.Restrict(x, d)
}

func (o *objective) Along(step float64) (value, slope float64) {
	misfit, misfitSlope := o.data.along(step)
	value, slope = o.penalty.Along(step)
	return misfit + value, misfitSlope + slope
}

func (o *objective) Arrive(step float64, x, grad []float32) float64 {
	misfit := o.data.arrive(step, x, grad)
	return misfit + o.penalty.Accumulate(x, grad)
}
