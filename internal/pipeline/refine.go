package pipeline

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
)

// RefineName is that of the outcome of the refiner, as reports have it.
const RefineName = "finish"

// The refiner has learnt from solutions with these settings, so they cannot be fitted without it. The first
// two take the place of those in fitted.Estimated, and the last multiplies the step at which a solve stops.
const refinedError, refinedStrength, refinedStep = 0.02, 0.9, 2.5

// A Refinement is what the refiner saw and made of a tile's window.
type Refinement struct {
	Solution, ToPhoto planar.Stack // in the opponent basis; the second leads from the first back to the picture
	Residual, Hint    planar.Stack // of green
	Clipped           planar.Stack // 1 where the picture's green is
	// Noise is its deviation. Width is that of the blur, and Thickness that of its path.
	Noise, Width, Thickness float32

	Result planar.Stack
	// Unexplained is the Residual of the Result. Only a Trace has it.
	Unexplained planar.Stack
	Doubts      planar.Stack // as in network.Runner
}

type refiner struct {
	*Tile
	*Refinement
	runner network.Runner
	light  planar.Stack // over the scene
	plan   *fft.Plan
	rough  []float32 // |D|² on that plan
	gains  []float32
}

// refine has a network keep what the solve got right, and take back what a wrong blur has made of it. A local blur has a network of its own.
func refine(p *Plan) *Stage {
	if p.Map != nil {
		return refineLocally(p)
	}
	if !p.Refine || !p.Reader.Ablation.Keeps("network: refiner") {
		return nil
	}
	needs := Needs{Samples: 5, Pixels: 9, Network: network.Refiner(), Overlap: 8, Side: 448}
	psf := p.Operator.At(p.Crop.Min.Add(p.Crop.Max).Div(2))
	return &Stage{Needs: needs, Effort: 1, Start: func(t *Tile) Step {
		t.refinement = Refinement{Noise: float32(p.Levels.Error), Width: float32(observation.Width(psf)), Thickness: float32(thicknessOf(psf))}
		return (&refiner{Tile: t, Refinement: &t.refinement, runner: network.Runner{Threads: t.threads}}).refine
	}}
}

// thicknessOf returns the deviation across a long path with a Gaussian section. That much is
// the lens's own softness, which a photo from a steady camera would have had too.
func thicknessOf(psf blur.PSF) float64 {
	k, slopes := psf.Plane(), 0.0
	at := func(x, y int) float64 {
		if image.Pt(x, y).In(k.Bounds()) {
			return float64(k.Row(y)[x])
		}
		return 0
	}
	for y := range k.Height + 1 {
		for x := range k.Width + 1 {
			across, down := at(x, y)-at(x-1, y), at(x, y)-at(x, y-1)
			slopes += across*across + down*down
		}
	}
	return math.Sqrt(vec.Dot(k.Pix, k.Pix) / (2 * slopes))
}

func (w *refiner) refine(ctx context.Context, _ func(float64)) error {
	const mostViews, factScale, sizeScale = 4, 0.05, 0.01 // the scales are those of the training
	w.show()
	in := network.Show(w.Solution, w.ToPhoto)
	in.Planes = append(in.Planes, w.Hint.Pix)
	size, thickness := sizeScale*float32(math.Log1p(float64(w.Width))), factScale*(min(w.Thickness, 2)-1)
	in.Maps = func(values []float32, i int) {
		values[0], values[1], values[2], values[3], values[4] = w.Residual.Pix[i], factScale*w.Clipped.Pix[i], w.Refinement.Noise, size, thickness
	}
	w.Result.Match(w.Solution)
	views := w.views(0, mostViews)
	if len(views) > 1 && !w.Reader.Ablation.Keeps("stage: several views") {
		views = views[:1]
	}
	if err := w.runner.Correct(ctx, network.Refiner(), w.Result, in, views...); err != nil {
		return err
	}
	w.Result.FromOpponent()
	w.scene.Copy(w.Result)
	if w.traced {
		w.residual(&w.Unexplained, &w.light, w.input.Channels()/2)
	}
	w.Doubts, w.account.Outcomes = w.runner.Doubts, append(w.account.Outcomes, inverse.Outcome{Name: RefineName})
	return nil
}

// show sets the inputs of the network.
func (w *refiner) show() {
	const brightest = 1.1 // how far a lamp outshines white does not show
	green := w.input.Channels() / 2
	w.Solution.Match(w.input)
	w.Solution.Copy(w.scene)
	if w.seen.Clipped > 0 {
		w.unclipped.Set(w.Solution)
	}
	if w.Reader.ClipLevel > 0 {
		vec.Clamp(w.Solution.Pix, w.Solution.Pix, 1-brightest, brightest)
	}
	w.ToPhoto.Match(w.input)
	vec.Combine(w.ToPhoto.Pix, 1, w.input.Pix, -1, w.Solution.Pix)
	w.Solution.ToOpponent()
	w.ToPhoto.ToOpponent()

	w.Clipped.Resize(w.window, 1)
	if clear(w.Clipped.Pix); w.seen.Clipped > 0 {
		w.Clipped.Copy(w.seen.Bounds.Part(green, green+1))
	}
	w.residual(&w.Residual, &w.light, green)
	w.hint()
}

// hint is what a bold Wiener filter makes of the residual: the detail that the penalty has held back, with the noise.
func (w *refiner) hint() {
	const caution, least = 0.004, 1e-4
	size := w.light.Region.Size()
	if w.plan == nil || image.Pt(w.plan.Width, w.plan.Height) != image.Pt(fft.GoodWidth(size.X), fft.GoodHeight(size.Y)) {
		w.plan = fft.NewPlan(size.X, size.Y, w.threads)
		w.rough = w.plan.Laplacian()
	}
	w.gains = vec.Resize(w.gains, len(w.rough))
	vec.Reciprocals(w.gains, w.operator.Transfer(w.plan), w.rough, caution, least)
	w.operator.Adjoint(w.light, w.Residual)
	w.plan.Filter(w.light.Plane(0), w.light.Plane(0), w.gains)
	w.Hint.Match(w.Residual)
	w.Hint.Copy(w.light)
}
