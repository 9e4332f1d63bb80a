package restore

import (
	"math"

	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/regularize"
)

// A recipe is the way to restore pictures with one kind of noise. It decides what
// the unknown stands for, and lists the stages that find it.
type recipe interface {
	// transform takes samples to the terms of the unknown, in which levels are measured.
	transform(samples []float32)
	// basis is that of the unknown.
	basis() planar.Basis
	// check returns an error if a picture with those levels cannot be of this kind.
	check(survey.Levels) error
	// adapt corrects the noise and the constants of a plan.
	adapt(*plan)
	// stages sets a worker's scene to a first guess, and returns the stages that improve it.
	stages(*worker) []inverse.Stage
	// finish takes the unknown back to samples.
	finish(unknown []float32)
	// describe adds what a result has to say of the noise.
	describe(*Result, *plan)
}

// gaussian is the recipe for a blur of the samples themselves, with noise that does not depend on them.
type gaussian struct{}

func (gaussian) basis() planar.Basis       { return planar.Basis{} }
func (gaussian) transform([]float32)       {}
func (gaussian) check(survey.Levels) error { return nil }
func (gaussian) finish([]float32)          {}

func (gaussian) adapt(p *plan) {
	switch {
	case p.Noise != nil:
		p.noise = *p.Noise / 255 * float64(p.source.Gain)
		p.colourNoise, p.correlated, p.profile = p.noise, 0, p.profile.WithDeviation(p.noise)
	case p.EstimatedPSF && !p.psf.IsIdentity():
		// The error of the PSF grows with the scene, and the spectrum shows only a part of it.
		p.noise = math.Hypot(p.noise, fitted.Estimated.Error*p.levels.Contrast)
		p.colourNoise = p.noise
	}
}

func (gaussian) stages(w *worker) []inverse.Stage {
	w.source.Whiten(&w.seen, w.noise)
	return w.linearStages()
}

func (gaussian) describe(result *Result, p *plan) {
	result.Noise = p.noise * 255 / float64(p.source.Gain)
}

// The steps at which stages stop, as multiples of the plan's.
const (
	colourStep   = 1.3
	weightedStep = 0.4  // a few lamps or holes hardly show in the mean step
	groundStep   = 0.06 // nor do rings, which must fall below the noise
	roundStep    = 5    // the next round moves the minimum anyway
)

// linearStages finds a scene whose blur is what the worker has seen.
func (w *worker) linearStages() (stages []inverse.Stage) {
	w.scene.Spread(w.seen.Stack)
	if w.stopsAtNoise {
		w.scene.Soften() // or the noise would be there from the start
	}
	w.scene.ToOpponent()
	w.opponent.Set(w.seen.Stack)
	w.opponent.ToOpponent()

	// last is the stage with the truest likelihood that the tile needs.
	last := w.plainStage(pictureName, 0, w.scene.Channels(), &w.penalties.whole, 1)
	switch {
	case w.seen.HolesMatter():
		last = w.flawedStage(pictureName)
		stages = []inverse.Stage{last}
	case w.Quality == Best && w.psf.IsIdentity():
		last.Likelihood = nil
	case w.solvesColourApart():
		stages = []inverse.Stage{
			w.plainStage(brightnessName, 0, 1, &w.penalties.brightness, 1),
			w.plainStage(colourName, 1, 3, &w.penalties.colour, colourStep),
		}
	default:
		stages = []inverse.Stage{last}
	}
	if w.seen.Clipped > 0 && !w.seen.HolesMatter() && !w.psf.IsIdentity() {
		last = w.flawedStage(highlightsName)
		last.Ready = func() bool { return w.outshinesWhite(&w.channels, 1.25) }
		stages = append(stages, last)
	}
	if w.Quality == Best {
		rounds := w.denoiserStages(last)
		if w.Penalty.On == regularize.Pixels && !w.psf.IsIdentity() {
			rounds[0].Ready = w.mendRim
		}
		stages = append(stages, rounds...)
	}
	return stages
}

// denoiserStages returns stages like data, with a denoiser for their prior.
func (w *worker) denoiserStages(data inverse.Stage) []inverse.Stage {
	data.Ready, data.SmallStep, data.SmallMisfit = nil, roundStep*w.smallStep, 0
	if w.Denoiser == Patches {
		return w.patchStages(data)
	}
	return w.learnedStages(data)
}

// solvesColourApart reports whether to find brightness first, and then colour along
// its edges. That is far less work, but does not reach the minimum exactly.
func (w *worker) solvesColourApart() bool {
	return w.scene.Channels() == 3 && w.onPixels == 0 && !w.stopsAtNoise && w.Tolerance == nil && w.smallStep > 0
}

// plainStage takes every sample at its word, so it can work on some channels of the opponent basis.
func (w *worker) plainStage(name string, first, end int, prior inverse.Prior, step float64) inverse.Stage {
	likelihood := &inverse.Gaussian{Observed: w.opponent.Part(first, end), Weights: w.taper}
	return w.stage(name, w.scene.Part(first, end), likelihood, prior, step)
}

// flawedStage allows for holes and clipping, which differ between red, green and blue.
func (w *worker) flawedStage(name string) inverse.Stage {
	likelihood := &inverse.Gaussian{Observed: w.seen.Stack, Weights: w.trust(), Clipped: w.seen.Bounds}
	stage := w.stage(name, w.scene, likelihood, &w.penalties.whole, weightedStep)
	stage.Encoding = &w.channels
	return stage
}

// outshinesWhite reports whether the clipped samples seem to be a factor brighter
// than they say. White paper does not, and needs no stage for its highlights.
func (w *worker) outshinesWhite(channels *inverse.Channels, factor float32) bool {
	return vec.Largest(channels.Light(w.scene).Pix) > factor*w.source.ClipLevel
}

// mendRim replaces the scene within reach of the frame's edges by the picture. A
// penalty on pixels has drawn it towards black, as little data holds it there.
func (w *worker) mendRim() bool {
	var inner planar.Stack
	inner.Resize(w.seen.Region.Inset(max(w.psf.Width(), w.psf.Height())/2), w.scene.Channels())
	inner.Copy(w.scene)
	w.scene.Spread(w.opponent)
	w.scene.Copy(inner)
	return true
}
