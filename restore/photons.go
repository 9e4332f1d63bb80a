package restore

import (
	"errors"
	"fmt"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/noise"
)

// Under photon noise the unknown is u = √x. The scene u² cannot be negative,
// the noise of u is the same at every brightness, and a penalty on u lets
// stars keep their peaks.

// photonCounter is what the two recipes for photon noise share.
type photonCounter struct{ curve noise.Curve }

// newPhotonRecipe also returns the height of one photon.
func newPhotonRecipe(source *survey.Source, psf blur.PSF, options *Options) (r recipe, photon float64) {
	if options.Photons > 0 {
		photon = float64(source.Gain) / options.Photons
	}
	counter := photonCounter{source.PhotonCurve(psf, photon)}
	if options.Noise != nil {
		counter.curve.Rest = math.Pow(*options.Noise/255*float64(source.Gain), 2)
	}
	if psf.IsIdentity() {
		return stabilised{counter}, counter.curve.Photon
	}
	return photons{counter}, counter.curve.Photon
}

func (photonCounter) basis() planar.Basis { return planar.Basis{} }

func (photonCounter) check(levels survey.Levels) error {
	if levels.Mean < 0 {
		return errors.New("the picture is mostly negative, so it does not count photons; add its black level back, or use the Gaussian model")
	}
	return nil
}

func (r photonCounter) describe(result *Result, p *plan) {
	result.Photons = float64(p.source.Gain) / r.curve.Photon
	result.Noise = math.Sqrt(r.curve.Variance(p.levels.Mean)) * 255 / float64(p.source.Gain)
}

// photons is the recipe for a blurred picture, in which u² is what the blur mixed.
type photons struct{ photonCounter }

func (r photons) transform(samples []float32) { takeRoots(samples, 0, r.curve.Photon/8) }

func (r photons) adapt(p *plan) {
	p.noise = math.Sqrt(r.curve.Variance(p.levels.Mean) / (4 * max(p.levels.Mean, r.curve.Photon/2)))
	p.colourNoise, p.correlated = p.noise, 0
	p.smoothing *= fitted.Photons.Smoothing // stars and cells are rounder than everyday things
	p.firstStrength = fitted.Photons.First  // more would wipe out faint stars for good
}

func (r photons) stages(w *worker) (stages []inverse.Stage) {
	w.scene.Spread(w.seen.Stack)
	w.scene.Soften()                             // or the noise would be there from the start
	takeRoots(w.scene.Pix, 0, r.curve.Photon/20) // at zero there would be no gradient
	w.scene.ToOpponent()

	w.photon.Observed, w.photon.Clipped, w.photon.Trust = w.seen.Stack, w.seen.Bounds, w.trust()
	w.photon.Precision = func(light float32) float32 {
		// What stands far above the ground, as a star does, is steeper than the one λ allows for.
		relief := min(math.Sqrt(max(float64(light)/(2*w.levels.Mean+r.curve.Photon/1000), 1)), fitted.Photons.Relief)
		return float32(relief * w.noise * w.noise / r.curve.Variance(float64(light)))
	}
	stage := w.stage("", w.scene, &w.photon, &w.penalties.whole, weightedStep)
	stage.Encoding = &w.roots
	for round := range 3 {
		stage.Name = fmt.Sprint("picture ", round+1)
		stages = append(stages, stage)
	}
	if w.Quality == Fast {
		return stages
	}
	stage.Likelihood = &w.photon.Gaussian
	stages = append(stages, w.denoiserStages(stage)...)
	// Smoothing u lowers the mean of u². One more data step puts that light back.
	last := stages[len(stages)-1]
	round := last.Prior.(inverse.Round)
	round.Memory, round.Last = 0, false
	stages[len(stages)-1].Prior = round
	round.Denoise = nil
	last.Name, last.Prior, last.Effort = fmt.Sprint(w.Denoiser, " flux"), round, 0.1
	return append(stages, last)
}

func (photons) finish(u []float32) { vec.Mul(u, u, u) }

// stabilised is the recipe without a blur. The root of the picture is then simply u with Gaussian noise.
type stabilised struct{ photonCounter }

func (r stabilised) adapt(p *plan) {
	p.noise = math.Sqrt(r.curve.Photon) / 2
	p.colourNoise, p.profile = p.noise, noise.White(p.noise, p.noise)
}

func (r stabilised) stages(w *worker) []inverse.Stage {
	r.transform(w.seen.Pix)
	return w.linearStages()
}

// takeRoots replaces each sample v by √(max(v + offset, 0) + floor).
func takeRoots(samples []float32, offset, floor float64) {
	for i, v := range samples {
		samples[i] = float32(math.Sqrt(max(float64(v)+offset, 0) + floor))
	}
}

// transform is Anscombe's transform, which leaves noise of variance Photon/4.
func (r stabilised) transform(samples []float32) {
	takeRoots(samples, r.curve.Rest/r.curve.Photon, 3*r.curve.Photon/8)
}

// finish takes the mean of stabilised samples back to the mean of the
// samples, by the formula of Mäkitalo and Foi (2011).
func (r stabilised) finish(samples []float32) {
	root, unit := math.Sqrt(1.5), math.Sqrt(r.curve.Photon)/2
	for i, v := range samples {
		d := max(float64(v)/unit, root)
		photons := d*d/4 - 1.0/8 + (root/4+(-11.0/8+5*root/(8*d))/d)/d
		samples[i] = float32(max(photons*r.curve.Photon-r.curve.Rest/r.curve.Photon, 0))
	}
}
