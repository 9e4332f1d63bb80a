package volume

import (
	"context"
	"image"
	"math"
	"runtime"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
)

// A worker solves one tile after another.
type worker struct {
	account
	sensor
	prior         *roughness
	solver        inverse.Solver
	problem       inverse.Problem
	seen, weights block // the second is empty while all are 1
	root          block // u
}

const (
	// slopeShare is the weight of the slopes in the penalty, beside that of the bends. Those alone would let the dark background wander.
	slopeShare = 0.05
	// A widefield lens cannot tell at what depth an even haze arises, and the fewer the photons, the more of it a minimum
	// puts inside the stack. A toll of hazeToll over the mean count evens that out, as measured on simulated specimens.
	hazeToll = 0.015
	// A solve ends when its step falls to smallStep times the root of the mean count.
	smallStep = 0.003
)

func newWorker(s account, m sensor, psf PSF, d division, o *Options) *worker {
	runtime.GC() // the worker before may have taken all the memory that is allowed
	a := newOperator(psf, d.window, d.grid, o.Threads)
	w := &worker{
		account: s, sensor: m, seen: newBlock(d.window), root: newBlock(d.grid),
		prior:  &roughness{toll: hazeToll * psf.haze() / (1 + m.mean), window: d.window, steps: [3]int{1, d.grid[0], d.grid[0] * d.grid[1]}, weights: o.weights()},
		solver: inverse.Solver{Rule: o.Rule, LineSearch: o.LineSearch, NoPreconditioner: o.NoPreconditioner, Tolerance: o.Tolerance},
	}
	w.problem = inverse.Problem{
		X: w.root.flat(), Encoding: new(inverse.Roots), Operator: a, Prior: w.prior, Preconditioner: newPreconditioner(a),
		Watched: a.Scene(), SmallStep: smallStep * math.Sqrt(m.mean),
	}
	return w
}

// start reads the tile at a corner as counts, and begins from an even light.
func (w *worker) start(corner Size) {
	y := w.seen.pix
	w.read(w.seen, corner)
	vec.Shift(y, float32(-w.offset))
	vec.Combine(y, float32(1/w.photon), y, 0, y)
	sound := len(y)
	if w.weights.pix != nil || w.gaussian || !(vec.Largest(y) <= math.MaxFloat32) {
		w.weights = block{vec.Resize(w.weights.pix, len(y)), w.seen.size}
		vec.Fill(w.weights.pix, 1)
		for i := range vec.Large(y, float32(math.Inf(1))) {
			y[i], w.weights.pix[i], sound = 0, 0, sound-1
		}
	}
	vec.Fill(w.root.pix, float32(math.Sqrt(max(vec.Sum(y)/float64(max(sound, 1)), w.mean/100))))
	if w.gaussian {
		vec.Combine(w.weights.pix, float32(1/w.mean), w.weights.pix, 0, w.weights.pix)
		w.problem.Likelihood = &inverse.Gaussian{Observed: w.seen.flat(), Weights: w.weights.flat()}
		return
	}
	vec.Shift(y, float32(w.rest))
	vec.Clamp(y, y, 0, math.MaxFloat32)
	w.problem.Likelihood = &inverse.Poisson{Observed: w.seen.flat(), Rest: float32(w.rest), Weights: w.weights.flat()}
}

// solve goes on from the present light.
func (w *worker) solve(ctx context.Context, lambda float64, iterations int, progress func(float64)) (optimize.Result, error) {
	w.prior.slope, w.prior.bend, w.solver.MaxIterations = slopeShare*lambda, lambda, iterations
	outcomes, err := w.solver.Run(ctx, []inverse.Problem{w.problem}, progress)
	if err != nil {
		return optimize.Result{}, err
	}
	return outcomes[0].Result, nil
}

// add adds a tile's share of its result to the canvases, which start at a corner. It returns the highest sample.
func (w *worker) add(dst []raster.Canvas, t [3]tile.Span, corner image.Point) (peak float64) {
	light, sum := make([]float32, len(t[0].Share)), make([]float32, len(t[0].Share))
	for k, through := range t[2].Share {
		for j, down := range t[1].Share {
			y, z := t[1].First+j, t[2].First+k
			root := w.root.row(y-t[1].Start, z-t[2].Start)[t[0].First-t[0].Start:]
			vec.Product(light, float32(w.photon), root, root)
			vec.Shift(light, float32(w.offset))
			w.keepFill(light, Size{t[0].First, y, z})
			peak = max(peak, float64(vec.Max(light)))
			vec.Mul(light, light, t[0].Share)
			dst[z].ReadRow(sum, w.Channel, t[0].First-corner.X, y-corner.Y)
			vec.Combine(sum, 1, sum, through*down, light)
			dst[z].WriteRow(sum, w.Channel, t[0].First-corner.X, y-corner.Y)
		}
	}
	return peak
}
