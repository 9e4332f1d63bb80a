package vec

import (
	"slices"

	"github.com/deblur/deblur/internal/kernel"
)

// Roots sets dst to √max(squares, floor) and inverse to 1/dst.
func Roots(dst, inverse, squares []float32, floor float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Roots; fast != nil {
		done = fast(dst, inverse[:n], squares[:n], floor)
	}
	for i := done; i < n; i++ {
		root := sqrt(max(squares[i], floor))
		dst[i], inverse[i] = root, 1/root
	}
}

// Misfit returns the Huber misfit Σ w·c·(r − c/2) and sets force to its
// derivative w·c, where r is model − y and c is r held within ±limit.
//
// Unless bound is nil, it is 1 for a sample clipped at white, −1 for one clipped
// at black and 0 for the rest. A model beyond a clipped sample fits it: r is 0.
func Misfit(force, model, y, w, bound []float32, limit float32) (sum float64) {
	n, done := len(force), 0
	switch fast := &kernel.Active; {
	case bound == nil && fast.Misfit != nil:
		done, sum = fast.Misfit(force, model[:n], y[:n], w[:n], limit)
	case bound != nil && fast.BoundedMisfit != nil:
		done, sum = fast.BoundedMisfit(force, model[:n], y[:n], w[:n], bound[:n], limit)
	}
	for i := done; i < n; i++ {
		r := model[i] - y[i]
		if bound != nil && bound[i]*r > 0 {
			r = 0
		}
		c := min(max(r, -limit), limit)
		force[i] = w[i] * c
		sum += float64(force[i] * (r - c/2))
	}
	return sum
}

// Shift adds a constant to every element.
func Shift(v []float32, by float32) {
	for part := range slices.Chunk(v, len(ones)) {
		Combine(part, 1, part, by, ones)
	}
}

var ones = slices.Repeat([]float32{1}, 1024)

// Root replaces each element by √max(element, floor).
func Root(v []float32, floor float32) {
	var inverse [256]float32
	for part := range slices.Chunk(v, len(inverse)) {
		Roots(part, inverse[:], part, floor)
	}
}
