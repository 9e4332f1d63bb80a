package stage

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey"
)

// FinishName is that of the outcome of finish.
const FinishName = "finish"

// The finisher has learnt from solutions with these settings, so they cannot be fitted without it. The first
// two take the place of those in fitted.Estimated, and the last multiplies the step at which a large picture's solve, or a trial's, stops.
const finishedError, finishedStrength, finishedStep = 0.02, 0.9, 2.5

// A Finishing is what the finisher saw and made of a tile's window. White is 1. training/finish.py explains the inputs.
type Finishing struct {
	Solution, ToPhoto planar.Stack // in the opponent basis
	Residual, Hint    planar.Stack // of green
	Clipped           planar.Stack // 1 where the photo's green is
	// Noise is its deviation. Width is that of the blur, and Thickness that of its path.
	Noise, Width, Thickness float32

	Finished planar.Stack // in the opponent basis
	Doubts   planar.Stack // as in network.Runner
}

type finisher struct {
	*Tile
	Finishing
	runner network.Runner
	light  planar.Stack // over the scene
	plan   *fft.Plan
	rough  []float32 // |D|² on that plan
	gains  []float32
}

// finish has a network keep what the solve got right, and take back what a wrong blur has made of it.
func finish(p *Plan) *Stage {
	if !p.Finish || !p.IsBlurred() {
		return nil
	}
	needs := Needs{Samples: 4, Pixels: 8, Network: network.Refiner(), Overlap: 8, Side: 448}
	psf := p.Blur.At(p.Crop.Min.Add(p.Crop.Max).Div(2))
	width, thickness := float32(survey.Width(psf)), float32(thicknessOf(psf))
	return &Stage{Needs: needs, Effort: 1, Start: func(t *Tile) Step {
		w := &finisher{Tile: t, runner: network.Runner{Threads: t.threads}}
		w.Finishing.Noise, w.Width, w.Thickness = float32(p.Levels.Noise)/p.Source.White(), width, thickness
		return w.finish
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

func (w *finisher) finish(ctx context.Context, _ func(float64)) error {
	w.show()
	in := network.Show(w.Solution, w.ToPhoto)
	in.Planes = append(in.Planes, w.Hint.Pix)
	size, thickness := 0.01*float32(math.Log1p(float64(w.Width))), 0.05*(min(w.Thickness, 2)-1)
	in.Maps = func(values []float32, i int) {
		values[0], values[1], values[2], values[3], values[4] = w.Residual.Pix[i], 0.05*w.Clipped.Pix[i], w.Finishing.Noise, size, thickness
	}
	w.Finished.Match(w.Solution)
	views := w.views(0, 4)
	if w.Watch != nil {
		views = views[:1] // a trial must be quick
	}
	if err := w.runner.Correct(ctx, network.Refiner(), w.Finished, in, views...); err != nil {
		return err
	}
	if w.Doubts = w.runner.Doubts; w.Watch != nil {
		w.Watch(&w.Finishing)
	}
	w.Finished.FromOpponent()
	vec.Combine(w.Finished.Pix, w.Source.White(), w.Finished.Pix, 0, w.Finished.Pix)
	if w.seen.Clipped > 0 && w.Watch == nil {
		keepWhites(w.Finished, w.input, w.Source.ClipLevel, w.Width)
	}
	w.scene.Copy(w.Finished)
	w.account.Outcomes = append(w.account.Outcomes, inverse.Outcome{Name: FinishName})
	return nil
}

// show sets the inputs of the network.
func (w *finisher) show() {
	const brightest = 1.1 // how far a lamp outshines white does not show
	white, green := w.Source.White(), w.input.Channels()/2
	w.Solution.Match(w.input)
	w.Solution.Copy(w.scene)
	vec.Combine(w.Solution.Pix, 1/white, w.Solution.Pix, 0, w.Solution.Pix)
	if w.Source.ClipLevel > 0 {
		vec.Clamp(w.Solution.Pix, w.Solution.Pix, 1-brightest, brightest)
	}
	w.ToPhoto.Match(w.input)
	vec.Combine(w.ToPhoto.Pix, 1/white, w.input.Pix, -1, w.Solution.Pix)
	w.Solution.ToOpponent()
	w.ToPhoto.ToOpponent()

	w.Clipped.Resize(w.window, 1)
	if clear(w.Clipped.Pix); w.seen.Clipped > 0 {
		w.Clipped.Copy(w.seen.Bounds.Part(green, green+1))
	}
	w.light.Set(w.scene.Part(green, green+1))
	w.Residual.Resize(w.window, 1)
	curve, r := w.Curve(), w.Residual.Pix
	curve.Decode(w.light.Pix)
	w.operator.Apply(w.Residual, w.light)
	if curve.Encode(r); w.Source.ClipLevel > 0 {
		vec.Clamp(r, r, -math.MaxFloat32, white)
	}
	vec.Combine(r, 1/white, w.input.Plane(green).Pix, -1/white, r)
	vec.Mul(r, r, w.pixelTrust().Pix)
	w.hint()
}

// hint is what a bold Wiener filter makes of the residual: the detail that the penalty has held back, with the noise.
func (w *finisher) hint() {
	const caution = 0.004
	size := w.light.Region.Size()
	if w.plan == nil || image.Pt(w.plan.Width, w.plan.Height) != image.Pt(fft.GoodWidth(size.X), fft.GoodHeight(size.Y)) {
		w.plan = fft.NewPlan(size.X, size.Y, w.threads)
		w.rough = w.plan.Laplacian()
	}
	w.gains = vec.Resize(w.gains, len(w.rough))
	vec.Reciprocals(w.gains, w.operator.Transfer(w.plan), w.rough, caution, 1e-4)
	w.operator.Adjoint(w.light, w.Residual)
	w.plan.Filter(w.light.Plane(0), w.light.Plane(0), w.gains)
	w.Hint.Match(w.Residual)
	w.Hint.Copy(w.light)
}
