package regularize

import (
	"errors"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// A Shape gives the layout of a picture in one slice: the sample at (x, y) in
// channel c has the index (c*Height+y)*Width + x.
type Shape struct {
	Width, Height int
	// Weights has one positive entry for each channel. A penalty on the
	// gradient takes |∇x|² to be Σ Weights[c]·|∇x_c|².
	Weights []float32
	// Guide, if not nil, is one more channel of weight 1 that is held fixed.
	// It is not a part of x. A penalty on pixels ignores it.
	Guide []float32
}

// A Term is λ·φ for pictures of one shape, as a part of an objective. Every
// slice passed to it must have the length of the shape. It keeps work space,
// so it is not safe for concurrent use.
type Term interface {
	// Accumulate returns λ·φ(x) and adds its gradient to grad.
	Accumulate(x, grad []float32) float64
	// Restrict prepares for Along on the line x + α·d. x must be the point of
	// the latest Accumulate, and x and d must not change until the next.
	Restrict(x, d []float32)
	// Along returns λ·φ at α = step and its derivative with respect to α.
	Along(step float64) (value, slope float64)
}

// Term returns lambda times p for pictures of the given shape.
func (p Penalty) Term(lambda float64, shape Shape) (Term, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if shape.Width < 1 || shape.Height < 1 || len(shape.Weights) == 0 || !(slices.Min(shape.Weights) > 0) {
		return nil, errors.New("a shape needs a size, and a positive weight for each channel")
	}
	if shape.Guide != nil && len(shape.Guide) != shape.Width*shape.Height {
		return nil, errors.New("the guide does not have the size of the shape")
	}
	switch {
	case p.Domain() == Gradient:
		return newGradientTerm(p, lambda, shape), nil
	case p.Kind == Tikhonov:
		return &squaresTerm{lambda: lambda}, nil
	}
	return &pixelTerm{potential: p.pixel(), lambda: lambda}, nil
}

// A pixelTerm is λ·Σ ψ(x).
type pixelTerm struct {
	potential pixelPotential
	lambda    float64
	x, d      []float32
}

func (t *pixelTerm) Accumulate(x, grad []float32) float64 {
	var sum float64
	for i, v := range x {
		value, slope := t.potential(float64(v))
		sum += value
		grad[i] += float32(t.lambda * slope)
	}
	return t.lambda * sum
}

func (t *pixelTerm) Restrict(x, d []float32) { t.x, t.d = x, d }

func (t *pixelTerm) Along(step float64) (value, slope float64) {
	for i, d := range t.d {
		v, s := t.potential(float64(t.x[i]) + step*float64(d))
		value += v
		slope += s * float64(d)
	}
	return t.lambda * value, t.lambda * slope
}

// A squaresTerm is ½λ·‖x‖², which along a line is a parabola.
type squaresTerm struct{ lambda, xx, xd, dd float64 }

func (t *squaresTerm) Accumulate(x, grad []float32) float64 {
	vec.Combine(grad, 1, grad, float32(t.lambda), x)
	t.xx = vec.Dot(x, x)
	return t.lambda * t.xx / 2
}

func (t *squaresTerm) Restrict(x, d []float32) { t.xd, t.dd = vec.Dot(x, d), vec.Dot(d, d) }

func (t *squaresTerm) Along(step float64) (value, slope float64) {
	return t.lambda * (t.xx/2 + step*(t.xd+step*t.dd/2)), t.lambda * (t.xd + step*t.dd)
}
