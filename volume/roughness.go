package volume

import (
	"context"
	"iter"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/regularize"
)

// A roughness is the prior ½·Σ slope·|∇u|² + bend·(Δu)², and a toll on the light. The first part is Good's roughness of the light u².
// The grid is taken as one closed thread, in which a row goes on in the next. That only joins parts of the outside.
type roughness struct {
	slope, bend float64
	steps       [3]int     // to the next sample along each axis
	weights     [3]float32 // of the squared differences

	tolls block // on a photon at each place of the window

	team vec.Team
	work [][]float32 // of each worker
	ofX  []float32   // −Δ of the point
	line [3]float64  // the value, slope and curvature along the line
}

func (r *roughness) Begin(x planar.Stack) (regularize.Term, error) {
	r.ofX, r.work = vec.Resize(r.ofX, len(x.Pix)), vec.Resize(r.work, r.team.Size())
	return r, nil
}

func (r *roughness) Curvature(int) (onGradient, onPixels float32) { return float32(r.slope), 0 }
func (r *roughness) End(context.Context, planar.Stack) error      { return nil }

// laplacian sets dst to −Δu from some sample on.
func (r *roughness) laplacian(dst, u []float32, first int) {
	plane, n := r.steps[2], len(u)
	offsets, taps := [7]int32{int32(plane)}, [7]float32{2 * (r.weights[0] + r.weights[1] + r.weights[2])}
	for i := range 6 {
		offsets[i+1], taps[i+1] = int32(plane+r.steps[i/2]*(i%2*2-1)), -r.weights[i/2]
	}
	if first >= plane && first+len(dst)+plane <= n {
		vec.Taps(dst, u[first-plane:], offsets[:], taps[:])
		return
	}
	clear(dst)
	for i, offset := range offsets {
		from := (first + int(offset) - plane + n) % n
		ahead := min(n-from, len(dst)) // before the thread closes
		vec.Combine(dst[:ahead], 1, dst, taps[i], u[from:])
		vec.Combine(dst[ahead:], 1, dst[ahead:], taps[i], u)
	}
}

// sum is that of the team, with work space. A part stays in the cache through all the loops over it.
func (r *roughness) sum(loop func(work []float32, from, to int) vec.Sums) vec.Sums {
	return r.team.Sum(len(r.ofX), func(worker, from, to int) vec.Sums {
		r.work[worker] = vec.Resize(r.work[worker], to-from)
		return loop(r.work[worker], from, to)
	})
}

func (r *roughness) Accumulate(x, grad []float32) float64 {
	r.sum(func(_ []float32, from, to int) (_ vec.Sums) {
		r.laplacian(r.ofX[from:to], x, from)
		return
	})
	r.line[0] = r.sum(func(work []float32, from, to int) vec.Sums {
		r.laplacian(work, r.ofX, from)
		vec.Mix3(grad[from:to], grad[from:], r.ofX[from:], work, 1, float32(r.slope), float32(r.bend))
		slopes, bends := vec.Dots(r.ofX[from:to], x[from:])
		value := (r.slope*slopes + r.bend*bends) / 2
		for start, paid := range r.tolled(work, x, from) {
			vec.Combine(grad[start:][:len(paid)], 1, grad[start:], 2, paid)
			value += vec.Dot(paid, x[start:])
		}
		return vec.Sums{value}
	})[0]
	return r.line[0]
}

func (r *roughness) Restrict(x, d []float32) {
	sums := r.sum(func(work []float32, from, to int) vec.Sums {
		r.laplacian(work, d, from)
		slopes, bends := vec.Dots(work, d[from:])
		slope, curvature := r.slope*vec.Dot(r.ofX[from:to], d[from:])+r.bend*vec.Dot(work, r.ofX[from:]), r.slope*slopes+r.bend*bends
		for start, paid := range r.tolled(work, d, from) {
			slope, curvature = slope+2*vec.Dot(paid, x[start:]), curvature+2*vec.Dot(paid, d[start:])
		}
		return vec.Sums{slope, curvature}
	})
	r.line[1], r.line[2] = sums[0], sums[1]
}

// tolled looks at as many samples of u, from the first on, as work holds. It yields each run of them within the window, with its start, times its tolls.
func (r *roughness) tolled(work, u []float32, first int) iter.Seq2[int, []float32] {
	window, width, height := r.tolls.size, r.steps[1], r.steps[2]/r.steps[1]
	return func(yield func(int, []float32) bool) {
		for row := first / width; row*width < first+len(work); row++ {
			y, z := row%height, row/height
			if start, end := max(row*width, first), min(row*width+window[0], first+len(work)); start < end && y < window[1] && z < window[2] {
				paid := work[:end-start]
				if vec.Mul(paid, r.tolls.row(y, z)[start-row*width:], u[start:]); !yield(start, paid) {
					return
				}
			}
		}
	}
}

func (r *roughness) Along(step float64) (value, slope float64) {
	return r.line[0] + step*(r.line[1]+step*r.line[2]/2), r.line[1] + step*r.line[2]
}
