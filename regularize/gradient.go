package regularize

import "github.com/deblur/deblur/internal/kernel/vec"

// A gradientTerm is λ·Σ ψ(|∇x|).
//
// Along a line, |∇x|² is a parabola in the step at every pixel. Restrict
// stores its three coefficients, so a trial step touches no channel.
type gradientTerm struct {
	Shape
	lambda    float64
	potential radialPotential // nil for TV, which has vector kernels
	floor     float32         // ε²

	xx, xd, dd     []float32 // |∇x|², ∇x·∇d and |∇d|²
	weights, above []float32 // ψ′(t)/t in this row of cells and the one above, after a zero
}

func newGradientTerm(p Penalty, lambda float64, shape Shape) *gradientTerm {
	pixels := shape.Width * shape.Height
	t := &gradientTerm{
		Shape: shape, lambda: lambda, floor: float32(p.smoothing() * p.smoothing()),
		xx: make([]float32, pixels), xd: make([]float32, pixels), dd: make([]float32, pixels),
		weights: make([]float32, shape.Width+1), above: make([]float32, shape.Width+1),
	}
	if p.Kind != TV {
		t.potential = p.radial()
	}
	return t
}

// row returns row y of channel c, or the nearest row if y is outside.
func (t *gradientTerm) row(x []float32, c, y int) []float32 {
	return x[(c*t.Height+min(max(y, 0), t.Height-1))*t.Width:][:t.Width]
}

func (t *gradientTerm) Accumulate(x, grad []float32) float64 {
	var sum float64
	clear(t.weights)
	for y := range t.Height {
		squares := t.row(t.xx, 0, y)
		clear(squares)
		if t.Guide != nil {
			vec.AddGradientSquares(squares, 0.5, t.row(t.Guide, 0, y), t.row(t.Guide, 0, y+1))
		}
		for c, weight := range t.Weights {
			vec.AddGradientSquares(squares, weight/2, t.row(x, c, y), t.row(x, c, y+1))
		}
		t.weights, t.above = t.above, t.weights
		sum += t.weigh(t.weights[1:], squares)
		// The last cells of a row or column have one side twice.
		t.weights[t.Width] *= 2
		if y == t.Height-1 {
			vec.Combine(t.weights, 1, t.weights, 1, t.weights)
		}
		for c, weight := range t.Weights {
			vec.Diffuse(t.row(grad, c, y), float32(t.lambda)*weight/2,
				t.row(x, c, y-1), t.row(x, c, y), t.row(x, c, y+1), t.above, t.weights)
		}
	}
	return t.lambda * sum
}

// weigh sets the weights of a row and returns the sum of its potentials.
func (t *gradientTerm) weigh(weights, squares []float32) (sum float64) {
	if t.potential == nil {
		return vec.InverseRoots(weights, squares, t.floor)
	}
	for i, square := range squares {
		value, weight := t.potential(float64(square))
		sum += value
		weights[i] = float32(weight)
	}
	return sum
}

func (t *gradientTerm) Restrict(x, d []float32) {
	for y := range t.Height {
		xd, dd := t.row(t.xd, 0, y), t.row(t.dd, 0, y)
		clear(xd)
		clear(dd)
		for c, weight := range t.Weights {
			vec.AddGradientProducts(xd, dd, weight/2, t.row(x, c, y), t.row(x, c, y+1), t.row(d, c, y), t.row(d, c, y+1))
		}
	}
}

func (t *gradientTerm) Along(step float64) (value, slope float64) {
	if t.potential == nil {
		value, slope = vec.RootsAlong(t.xx, t.xd, t.dd, float32(step), t.floor)
		return t.lambda * value, t.lambda * slope
	}
	for i, xx := range t.xx {
		xd := float64(t.xd[i])
		half := xd + step*float64(t.dd[i])
		v, weight := t.potential(max(float64(xx)+step*(xd+half), 0))
		value += v
		slope += weight * half
	}
	return t.lambda * value, t.lambda * slope
}
