package coadd

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A solver finds the scene of one tile after another from the shots of a burst. It minimises
//
//	½·Σ wᵢ·‖Kᵢ·x − yᵢ‖² + ½·μ·‖∇(x − g)‖²
//
// so that the guess g holds only where no frame says anything. A sample has no weight if it is missing, clipped or shows something else.
type solver struct {
	view
	comparer
	seen, target, light planar.Stack
	plans               map[image.Point]*fft.Plan

	terms                     []term
	alone, guess, luma        planar.Stack // in light
	taper                     planar.Stack
	plan                      *fft.Plan
	rough                     []float32 // |D|²
	stiffness, usualStiffness float32   // μ
	sum, work                 planar.Stack
	curvatures                []float32 // Σ wᵢ·|Kᵢ|² + μ·|D|², of the terms that have been gathered
	gains                     []float32

	// fineStiffness is μ for the finest detail, and kept the share of the change that the held-out frames bear out.
	fineStiffness, kept float32

	errors  planar.Stack // a sample of those of the scene's brightness
	filter  []float32
	octaves [len(noise.Octaves{})][]float32 // the gains that pass each
	runner  network.Runner

	cg                 inverse.Solver
	residuals, weights planar.Stack // of all terms
}

func (w *solver) planFor(size image.Point) *fft.Plan {
	size = image.Pt(fft.GoodWidth(size.X), fft.GoodHeight(size.Y))
	if w.plans[size] == nil {
		const most = 4
		if w.plans == nil || len(w.plans) >= most {
			w.plans = map[image.Point]*fft.Plan{}
		}
		w.plans[size] = fft.NewPlan(size.X, size.Y, 1)
	}
	return w.plans[size]
}

// solve returns the scene around a window, in the tones of the base.
func (w *solver) solve(ctx context.Context, b *Burst, shots []*Shot, window image.Rectangle) (scene planar.Stack, err error) {
	w.begin(b, shots, window)
	if w.refit(b, true); b.IsSmall() {
		w.refit(b, false)
		for i := range w.terms {
			w.judge(b, &w.terms[i])
		}
	}
	return w.minimise(ctx, b, window)
}

// begin reads a window, with as much around it as the kernels reach.
func (w *solver) begin(b *Burst, shots []*Shot, window image.Rectangle) {
	reach := 0
	for _, s := range shots {
		reach = max(reach, reachOf(s.kernel))
	}
	cells := cellsOf(window, cellSide)
	region := times(cells.Inset(-reach/cellSide-3), cellSide)
	if plan := w.planFor(region.Size()); plan != w.plan {
		w.plan, w.rough, w.octaves = plan, plan.Laplacian(), octavesOf(plan)
	}
	w.gains, w.curvatures = vec.Resize(w.gains, len(w.rough)), vec.Resize(w.curvatures, len(w.rough))
	w.sum.Resize(region, 1)
	w.work.Resize(region, 1)
	w.readScene(&w.guess, b, b.Guess, region)
	w.readScene(&w.alone, b, b.Alone, region)
	inner := planar.Stack{Pix: make([]float32, len(w.sum.Pix)/(cellSide*cellSide)), Region: cellsOf(region, cellSide)}
	for y := cells.Min.Y; y < cells.Max.Y; y++ {
		vec.Fill(inner.Row(0, cells.Min.X, y)[:cells.Dx()], 1)
	}
	w.taper = stretched(inner.With(planar.Pooled(inner.Plane(0), 1).Pix), cellSide, region)

	w.terms = append(w.terms[:cap(w.terms)], make([]term, max(len(shots)-cap(w.terms), 0))...)[:len(shots)]
	for i, s := range shots {
		t := &w.terms[i]
		t.read(&w.view, s, region, b.curve)
		vec.Mul(t.sound.Pix, t.sound.Pix, w.taper.Pix)
		t.set(w.plan, s.kernel, s.variance)
		if w.judge(b, t); i == 0 && b.borrowed != nil {
			// What has moved is to be where the base has it.
			w.light.Set(w.alone)
			shares := stretched(t.agreed, cellSide, region)
			vec.Combine(shares.Pix, -1, shares.Pix, 0, shares.Pix)
			vec.Shift(shares.Pix, 1)
			blend(w.guess, w.light, shares)
		}
	}
	w.luma.SetLuma(w.guess)
	w.stiffness = w.stiffnessOfGuess()
	w.usualStiffness = w.stiffness
}

func (w *solver) readScene(dst *planar.Stack, b *Burst, scene align.Source, region image.Rectangle) {
	w.inside.Resize(region.Intersect(b.Bounds), b.Channels)
	inLight(scene, b.curve).Read(w.inside)
	dst.Resize(region, b.Channels)
	dst.Spread(w.inside)
}

// stiffnessOfGuess returns μ. The error of the guess has about the spectrum of a scene, and a share of its power.
func (w *solver) stiffnessOfGuess() float32 {
	const errorShare = 0.5
	squares := w.slopes(w.luma.Pix, w.taper.Pix, w.work.Pix)
	return float32(1 / (errorShare*squares/vec.Sum(w.taper.Pix) + tiny))
}

// judge finds where a shot agrees with the guess under its kernel. The base always counts.
func (w *solver) judge(b *Burst, t *term) {
	w.target.Match(w.guess)
	for c, p := range w.target.Planes() {
		w.plan.Convolve(p, w.guess.Plane(c), t.spectrum)
	}
	w.seen.Set(t.light)
	b.curve.Encode(w.target.Pix)
	b.curve.Encode(w.seen.Pix)
	for c, p := range w.seen.Planes() { // what is not sound does not differ
		vec.Combine(p.Pix, 1, p.Pix, -1, w.target.Plane(c).Pix)
		vec.Mul(p.Pix, p.Pix, t.sound.Pix)
		vec.Combine(p.Pix, 1, p.Pix, 1, w.target.Plane(c).Pix)
	}
	t.agreed = t.tolerance.agreement(w.compare(w.seen, w.target, cellSide))
	if t.trust.Set(t.sound); !t.isBase() {
		t.trust.Stretch(t.agreed, cellSide)
		vec.Mul(t.trust.Pix, t.trust.Pix, t.sound.Pix)
	}
	w.doubtRim(b, t)
}

// doubtRim takes most of the trust from the pixels into which light has come from outside the picture. The guess knows nothing of that.
func (w *solver) doubtRim(b *Burst, t *term) {
	const least, outsideShare = 0.02, 0.1
	region := t.trust.Region
	if region.In(b.Bounds) {
		return
	}
	inside := region.Intersect(b.Bounds)
	clear(w.work.Pix)
	for y := inside.Min.Y; y < inside.Max.Y; y++ {
		vec.Fill(w.work.Row(0, inside.Min.X, y)[:inside.Dx()], 1/outsideShare)
	}
	w.plan.Convolve(w.work.Plane(0), w.work.Plane(0), t.spectrum)
	vec.Shift(w.work.Pix, 1-1/outsideShare)
	vec.Clamp(w.work.Pix, w.work.Pix, least, 1)
	vec.Mul(t.trust.Pix, t.trust.Pix, w.work.Pix)
}

// residual sets dst to what a term has seen, less its prediction from a scene.
func (w *solver) residual(dst raster.Plane, t *term, seen, scene raster.Plane) {
	w.plan.Convolve(dst, scene, t.spectrum)
	vec.Combine(dst.Pix, 1, seen.Pix, -1, dst.Pix)
}

// minimise solves for the change of the guess, in brightness and then in each colour difference.
func (w *solver) minimise(ctx context.Context, b *Burst, window image.Rectangle) (scene planar.Stack, err error) {
	const (
		colourStiffness = 8 // times that of brightness
		// The preconditioner is exact but for the weights of single pixels, so a few steps are enough.
		steps, colourSteps = 5, 2
	)
	plausible, unclipped, floors := w.plausible(b), w.unclipped(), w.floors()
	frames := &inverse.Frames{Region: w.guess.Region, Plan: w.plan, Curvature: w.curvatures}
	var total float32 // by which all weights are divided, since the solver expects a curvature of about 1
	for _, t := range w.terms {
		frames.Kernels, total = append(frames.Kernels, t.spectrum), total+t.weight
	}
	w.residuals.Resize(frames.Window(), 1)
	w.weights.Resize(frames.Window(), 1)
	clear(w.curvatures)
	for i, t := range w.terms {
		t.light.ToOpponent()
		vec.Combine(frames.Picture(w.weights, i).Pix, t.weight/total, t.trust.Pix, 0, t.trust.Pix)
		vec.Combine(w.curvatures, 1, w.curvatures, 1/total, t.curvature)
	}
	w.temper(total)
	w.target.Set(w.guess)
	w.guess.ToOpponent()
	scene.Match(w.guess)
	w.cg.Rule, w.cg.LineSearch, w.cg.NoPreconditioner, w.cg.Threads = b.Solver.Rule, b.Solver.LineSearch, b.Solver.NoPreconditioner, 1
	for c, guess := range w.guess.Planes() {
		for i := range w.terms {
			w.residual(frames.Picture(w.residuals, i), &w.terms[i], w.terms[i].light.Plane(c), guess)
		}
		lambda := float64(w.stiffness / total / looseness)
		if w.cg.MaxIterations = steps; c > 0 {
			lambda, w.cg.MaxIterations = colourStiffness*lambda, colourSteps
		}
		if !b.IsSmall() {
			w.cg.MaxIterations = (w.cg.MaxIterations + 1) / 2
		}
		if w.cg.Tolerance = b.Solver.Tolerance; w.cg.Tolerance != nil || w.cg.NoPreconditioner {
			w.cg.MaxIterations = b.Solver.MaxIterations
		}
		w.cg.MaxIterations = min(w.cg.MaxIterations, b.Solver.MaxIterations)
		change := scene.Part(c, c+1)
		problem := inverse.Problem{
			X: change, Operator: frames, Watched: window, Likelihood: &inverse.Gaussian{Observed: w.residuals, Weights: w.weights},
			Prior: &inverse.Penalty{Penalty: regularize.Penalty{Kind: regularize.Tikhonov, On: regularize.Gradient}, Lambda: lambda, Weights: []float32{1}, OnGradient: lambda},
		}
		if _, err := w.cg.Run(ctx, []inverse.Problem{problem}, func(float64) {}); err != nil {
			return scene, err
		}
		if c == 0 {
			w.resample(frames, change.Plane(0), float32(lambda))
		}
		w.plan.Filter(change.Plane(0), change.Plane(0), w.gains)
		if taken := w.takeBack(change, plausible); c > 0 {
			vec.Mul(change.Pix, change.Pix, unclipped.Pix)
		} else {
			w.dropErrors(taken)
		}
		if vec.Combine(change.Pix, w.kept, change.Pix, 0, change.Pix); c == 0 {
			w.keepHue(change.Pix)
		}
		vec.Combine(change.Pix, 1, change.Pix, 1, guess.Pix)
	}
	scene.FromOpponent()
	w.bound(b, scene, floors)
	lone := w.lone()
	blend(scene, w.alone, lone)
	w.dropErrors(lone)
	return scene, w.denoise(ctx, b, scene)
}

// looseness divides μ in the last solve, since a denoiser follows and does better than a quadratic prior.
const looseness = 3
