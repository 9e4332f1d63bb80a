package volume

import (
	"context"
	"math"
	"runtime"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/optimize"
)

// A worker solves one tile after another.
type worker struct {
	account
	prior         *roughness
	cover         *cover
	solver        inverse.Solver
	problem       inverse.Problem
	seen, weights block // the second is empty while all are 1
	root          block // u
	// lift is what has been added to the counts that are seen, and bounds is 1 for those that are clipped.
	lift   float32
	bounds []float32
	// The tolls on haze and on the faces, and the shares of light that leave through those.
	haze, face float32
	spill      [3][]float32
}

const (
	// slopeShare is the weight of the slopes in the penalty, beside that of the bends. Those alone would let the dark background wander.
	slopeShare = 0.05
	// A widefield lens cannot tell at what depth an even haze arises, and the fewer the photons, the more of it a minimum
	// puts inside the stack. A toll of hazeToll over the mean count evens that out, as measured on simulated specimens.
	hazeToll = 0.015
	// Behind a pinhole, the faint spot of something just outside is drawn onto a face, whose voxels fit its lone photons best as the window cuts
	// their blur short. So spots pay faceToll on the share of their light that leaves the window, and a quarter of that at fewPhotons to a voxel.
	faceToll, fewPhotons = 0.33, 3
	// A solve ends when its step falls to smallStep times the root of the mean count.
	smallStep = 0.003
)

func newWorker(s account, psf PSF, d division, o *Options) *worker {
	runtime.GC() // the worker before may have taken all the memory that is allowed
	a := newOperator(psf, d.window, d.grid, o.Threads)
	w := &worker{
		account: s, haze: float32(hazeToll * psf.haze() / (1 + s.mean)), face: float32(faceToll * psf.sectioning()),
		spill: psf.spill(d.window), seen: newBlock(d.window), root: newBlock(d.grid),
		prior:  &roughness{tolls: newBlock(d.window), steps: [3]int{1, d.grid[0], d.grid[0] * d.grid[1]}, weights: o.weights(), team: vec.NewTeam(o.Threads)},
		solver: inverse.Solver{Rule: o.Rule, LineSearch: o.LineSearch, NoPreconditioner: o.NoPreconditioner, Tolerance: o.Tolerance, Threads: o.Threads},
	}
	w.cover = newCover(a, w.prior.team)
	w.problem = inverse.Problem{
		X: w.root.flat(), Encoding: &inverse.Roots{Team: w.prior.team}, Operator: a, Prior: w.prior, Preconditioner: w.cover,
		Watched: a.Scene(), SmallStep: smallStep * math.Sqrt(s.mean),
	}
	return w
}

// start reads the tile at a corner as counts, and begins from an even light.
func (w *worker) start(corner Size) {
	y := w.seen.pix
	w.readCounts(w.seen, corner)
	sound := len(y)
	if w.weights.pix != nil || w.gaussian || !(vec.Largest(y) <= math.MaxFloat32) {
		w.weights = block{vec.Resize(w.weights.pix, len(y)), w.seen.size}
		vec.Fill(w.weights.pix, 1)
		for i := range vec.Large(y, infinity) {
			y[i], w.weights.pix[i], sound = 0, 0, sound-1
		}
	}
	w.setTolls()
	vec.Fill(w.root.pix, float32(math.Sqrt(max(vec.Sum(y)/float64(max(sound, 1)), w.mean/100))))
	if w.gaussian {
		vec.Combine(w.weights.pix, float32(1/w.mean), w.weights.pix, 0, w.weights.pix)
		w.problem.Likelihood = &inverse.Gaussian{Observed: w.seen.flat(), Weights: w.weights.flat(), Clipped: w.clipped().flat()}
		return
	}
	w.lift = float32(w.rest)
	vec.Shift(y, w.lift)
	vec.Clamp(y, y, 0, math.MaxFloat32)
	w.problem.Likelihood = &inverse.Poisson{Observed: w.seen.flat(), Rest: w.lift, Weights: w.weights.flat(), Ceiling: w.counts(w.ceiling) + w.lift}
}

// setTolls takes the counts that are seen.
func (w *worker) setTolls() {
	const spotReach, groundReach = 3, 12
	seen := w.seen.planes()
	for z, p := range w.prior.tolls.planes() {
		spots, ground := planar.Pooled(seen[z], spotReach), planar.Pooled(seen[z], groundReach)
		for y := range p.Height {
			tolls, grounds := p.Row(y), ground.Row(y)
			for x, count := range spots.Row(y) {
				variance := max(count, 0) + float32(w.rest)
				relief, dim := max(max(count, 0)-max(grounds[x], 0), 0)/variance, fewPhotons/(fewPhotons+variance)
				tolls[x] = w.haze + w.face*relief*dim*dim*(w.spill[0][x]+w.spill[1][y]+w.spill[2][z])
			}
		}
	}
}

// clipped returns 1 for each count that is only a lower bound, or nothing if there is none.
func (w *worker) clipped() block {
	ceiling := w.counts(w.ceiling)
	if vec.Max(w.seen.pix) < ceiling {
		return block{}
	}
	w.bounds = vec.Resize(w.bounds, len(w.seen.pix))
	for i, y := range w.seen.pix {
		if w.bounds[i] = 0; y >= ceiling {
			w.bounds[i] = 1
		}
	}
	return block{w.bounds, w.seen.size}
}

// solve goes on from the present light.
func (w *worker) solve(ctx context.Context, lambda float64, iterations int, progress func(float64)) (optimize.Result, error) {
	w.prior.slope, w.prior.bend, w.solver.MaxIterations = slopeShare*lambda, lambda, iterations
	problem := w.problem
	if deflated, ok := problem.Preconditioner.(*deflation); ok {
		problem.SmallStep *= deflated.pace(w.prior)
	}
	outcomes, err := w.solver.Run(ctx, []inverse.Problem{problem}, progress)
	if err != nil {
		return optimize.Result{}, err
	}
	return outcomes[0].Result, nil
}

// finish turns the root into the light, and checks that.
func (w *worker) finish(o *Options) (scene block, v verdict) {
	scene = w.root
	if vec.Mul(scene.pix, scene.pix, scene.pix); o.isChecked() {
		v = w.check(scene, math.Sqrt(max(o.Strength, 1))) // a result that was asked to be smoother explains less
	}
	return scene, v
}
