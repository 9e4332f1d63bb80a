package blind

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A quadratic is the function ½·kᵀ·H·k − pull·k of a kernel, where H is the
// convolution with lags. Both planes have their origin at their centre.
type quadratic struct {
	lags, pull raster.Plane
	plan       *fft.Plan
}

func newQuadratic(k raster.Plane) *quadratic {
	lags := raster.NewPlane(2*k.Width-1, 2*k.Height-1)
	return &quadratic{lags, raster.NewPlane(k.Width, k.Height), fft.NewPlan(lags.Width, lags.Height, 1)}
}

func (q *quadratic) reset() {
	clear(q.lags.Pix)
	clear(q.pull.Pix)
}

// add adds periodic planes that have their origin at their corner.
func (q *quadratic) add(lags, pull raster.Plane) {
	wrap := func(i, n int) int { return (i%n + n) % n }
	for _, pair := range [][2]raster.Plane{{q.lags, lags}, {q.pull, pull}} {
		dst, periodic := pair[0], pair[1]
		for y := range dst.Height {
			row, from := dst.Row(y), periodic.Row(wrap(y-dst.Height/2, periodic.Height))
			for x := range row {
				row[x] += from[wrap(x-dst.Width/2, periodic.Width)]
			}
		}
	}
}

// diagonal returns the diagonal entry of H.
func (q *quadratic) diagonal() float64 { return float64(q.lags.Pix[len(q.lags.Pix)/2]) }

func (q *quadratic) hessian() fft.Spectrum {
	return q.plan.Kernel(q.lags, q.lags.Width/2, q.lags.Height/2)
}

// penalise adds ½·size·‖k‖² + ½·roughness·‖∇k‖².
func (q *quadratic) penalise(size, roughness float64) {
	middle := len(q.lags.Pix) / 2
	q.lags.Pix[middle] += float32(size + 4*roughness)
	for _, step := range []int{-1, 1, -q.lags.Width, q.lags.Width} {
		q.lags.Pix[middle+step] -= float32(roughness)
	}
}

// minimise moves k towards the minimum among non-negative kernels, by projected
// gradient steps with Nesterov's momentum. The sum is left free, and then made 1.
func (q *quadratic) minimise(k raster.Plane) {
	hessian := q.hessian()
	rate := 1 / float32(math.Sqrt(float64(vec.Largest(hessian.Power()))))
	next, ahead, grad := k.Clone(), k.Clone(), k.Clone()
	for i := range 50 {
		q.plan.Convolve(grad, ahead, hessian)
		momentum := float32(i) / float32(i+3)
		for j, old := range next.Pix {
			tap := ahead.Pix[j] - rate*(grad.Pix[j]-q.pull.Pix[j])
			if !(tap > 0) {
				tap = 0
			}
			next.Pix[j], ahead.Pix[j] = tap, tap+momentum*(tap-old)
		}
	}
	if normalise(next) {
		copy(k.Pix, next.Pix)
	}
}
