package restore

import (
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/prior/patch"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/tile"
)

// A worker restores one tile after another. It is the memory that stages work in.
type worker struct {
	*plan
	solver   inverse.Solver
	operator inverse.Convolution

	kept     image.Rectangle // the part of the tile that is not thrown away
	seen     survey.Excerpt  // y
	opponent planar.Stack    // y in the opponent basis
	scene    planar.Stack    // x, in the opponent basis until the tile is done
	taper    planar.Stack
	weights  planar.Stack
	input    planar.Stack // y as it was read, if it may be needed again
	heldBack float64      // as in Result

	channels  inverse.Channels
	camera    cameraWork
	roots     inverse.Roots
	photon    inverse.Photon
	penalties struct{ whole, brightness, colour inverse.Penalty }
	splitting inverse.Splitting
	floor     inverse.Floor
	learned   learnedWork
	filter    patch.Filter
	guide     []float32
}

func newWorker(p *plan, threads int) *worker {
	size := p.source.Image.Bounds().Size()
	w := &worker{
		plan: p,
		solver: inverse.Solver{
			Rule: p.Rule, LineSearch: p.LineSearch, NoPreconditioner: p.NoPreconditioner,
			MaxIterations: p.MaxIterations, Tolerance: p.Tolerance, Threads: threads,
		},
		operator: inverse.Convolution{PSF: p.psf, Field: p.field, Frame: blur.Frame{Width: size.X, Height: size.Y, Boundary: p.Boundary}, Threads: threads},
	}
	w.learned.Threads = threads
	weights := []float32{1, float32(p.colourWeight), float32(p.colourWeight)}
	penalty := func(weights []float32) inverse.Penalty {
		return inverse.Penalty{Penalty: p.Penalty, Lambda: p.lambda, Weights: weights, OnGradient: p.onGradient, OnPixels: p.onPixels}
	}
	w.penalties.whole, w.penalties.brightness, w.penalties.colour = penalty(weights[:p.source.Image.Channels()]), penalty(weights[:1]), penalty(weights[1:])
	w.penalties.colour.OnGradient *= 0.3 // edges of brightness loosen the penalty on colour
	return w
}

// restore sets the scene to the restored samples of t.
func (w *worker) restore(ctx context.Context, t tile.Tile, progress func(fraction float64)) ([]inverse.Outcome, error) {
	if err := w.operator.Move(t.Window()); err != nil {
		return nil, err
	}
	w.kept = t.Kept()
	w.source.Read(&w.seen, t.Window())
	if w.holdsBack() {
		w.input.Set(w.seen.Stack)
	}
	w.taper.Resize(t.Window(), 1)
	tile.Taper(w.taper, w.source.Image.Bounds(), sizeOf(w.psf))
	w.scene.Resize(w.operator.Scene(), w.seen.Channels())
	w.penalties.colour.Guide = w.scene.Part(0, 1)

	outcomes, err := w.solver.Run(ctx, w.withGround(w.recipe.stages(w)), progress)

	w.scene.Mix(w.recipe.basis().From())
	w.recipe.finish(w.scene.Pix)
	if w.holdsBack() && err == nil {
		w.heldBack = w.holdBack()
		w.liftShadows()
	}
	vec.Combine(w.scene.Pix, 1/w.source.Gain, w.scene.Pix, 0, w.scene.Pix)
	if w.source.Decoded {
		srgb.Encode(w.scene.Pix)
	}
	return outcomes, err
}

// stage returns a stage on the tile in hand, which stops at a multiple of the plan's small step.
func (w *worker) stage(name string, x planar.Stack, likelihood inverse.Likelihood, prior inverse.Prior, step float64) inverse.Stage {
	stage := inverse.Stage{
		Name: name, X: x, Operator: &w.operator, Likelihood: likelihood, Prior: prior,
		Watched: w.kept, SmallStep: step * w.smallStep, SmallGradient: w.smallGradient,
	}
	if w.stopsAtNoise {
		stage.SmallMisfit = w.noise * w.noise * float64(len(w.seen.Pix)) / 2
	}
	return stage
}

// trust returns the weight of each sample: the taper, but none for a hole.
func (w *worker) trust() planar.Stack {
	if w.seen.Holes == 0 {
		return w.taper
	}
	w.weights.Match(w.seen.Stack)
	for c, p := range w.weights.Planes() {
		vec.Mul(p.Pix, w.taper.Pix, w.seen.Sound.Plane(c).Pix)
	}
	return w.weights
}

// pixelTrust is trust for a likelihood that mixes the channels, so that a hole in one spoils all.
func (w *worker) pixelTrust() planar.Stack {
	trust := w.trust()
	for c := 1; c < trust.Channels(); c++ {
		vec.Mul(trust.Plane(0).Pix, trust.Plane(0).Pix, w.seen.Sound.Plane(c).Pix)
	}
	return trust.Part(0, 1)
}
