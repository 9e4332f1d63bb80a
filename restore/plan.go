package restore

import (
	"cmp"
	"math"

	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/regularize"
)

// A plan is a restoration with every automatic choice made. All of them scale
// with the picture, so that its brightness range does not change the result.
type plan struct {
	Options
	findings

	// As in survey.Levels, but with what the options and the recipe say.
	noise, colourNoise, correlated, contrast float64
	profile                                  noise.Profile

	lambda        float64
	smoothing     float64 // the automatic ε over the contrast
	colourWeight  float64 // as in fitted.Variation
	usualStrength float64 // the recipe's factor on the automatic λ
	priorStrength float64 // λ over the usual one, which a denoiser follows
	firstStrength float64 // as in fitted.Patches

	onGradient, onPixels     float64 // as in inverse.Penalty
	smallStep, smallGradient float64 // as in inverse.Stage
	stopsAtNoise             bool    // see NoiseLevel
}

func newPlan(f findings, options Options) *plan {
	p := &plan{
		Options: options, findings: f,
		noise: f.levels.Noise, colourNoise: f.levels.ColourNoise, correlated: f.levels.Correlated, profile: f.levels.Profile,
		usualStrength: 1, colourWeight: fitted.Variation.Colour, smoothing: fitted.Variation.Smoothing, firstStrength: fitted.Patches.First,
	}
	if p.Crop.Empty() {
		p.Crop = f.source.Image.Bounds()
	}
	p.Quality, p.MaxIterations = options.quality(), cmp.Or(p.MaxIterations, defaultMaxIterations)
	p.Denoiser = cmp.Or(p.Denoiser, Learned)
	f.recipe.adapt(p)
	// A scene that is lost in its noise still needs a finite λ.
	p.contrast = max(f.levels.Contrast, p.noise/2, 1e-6)
	p.smallStep = 0.01 * p.contrast
	p.Penalty.On, p.Penalty.Smoothing = p.Penalty.Domain(), cmp.Or(p.Penalty.Smoothing, p.smoothing*p.contrast)
	if p.Penalty.On == regularize.Gradient {
		p.weighGradient()
	} else {
		p.weighPixels()
	}
	return p
}

// noiseRatio is σ/c. Below its floor, convergence slows and nothing is gained.
func (p *plan) noiseRatio() float64 { return max(p.noise/p.contrast, 1e-3) }

// weighGradient gives every potential the slope of total variation at a typical edge.
func (p *plan) weighGradient() {
	edge, variation := 0.6*p.contrast, regularize.Penalty{Smoothing: p.Penalty.Smoothing}
	fit := fitted.Variation
	lambda := fit.Scale * (1 + fit.Sharpness*p.sharpness()) * p.contrast * math.Pow(p.noiseRatio(), fit.Exponent)
	p.setLambda(p.usualStrength * lambda * variation.Curvature(edge) / p.Penalty.Curvature(edge))
	p.onGradient = p.lambda * p.Penalty.Curvature(0.05*p.contrast)
}

func (p *plan) weighPixels() {
	const midGrey = 0.5
	curvature, ratio, fit := p.Penalty.Curvature(midGrey), p.noiseRatio(), fitted.Pixels
	p.setLambda(min(fit.Scale*math.Pow(ratio, fit.Exponent), fit.Limit) / curvature)
	p.onPixels = p.lambda * curvature
	if p.Lambda == nil && !holdsNoiseBack(p.Penalty) {
		// Stopping early does the penalty's work, best along smooth directions.
		p.stopsAtNoise = true
		p.onGradient, p.onPixels = 2*p.priorStrength*ratio*ratio, 0
		p.lambda /= 30
	}
}

// setLambda applies the options to the usual λ.
func (p *plan) setLambda(usual float64) {
	p.priorStrength = cmp.Or(p.Strength, 1)
	if p.EstimatedPSF {
		p.priorStrength *= fitted.Estimated.Strength
	}
	p.lambda = usual * p.priorStrength
	if p.Lambda != nil {
		p.lambda, p.priorStrength = *p.Lambda, *p.Lambda/usual
	}
}

// holdsNoiseBack reports whether a penalty on pixels curves upwards from black
// to white. If not, the objective's minimum is a picture of noise for any λ.
func holdsNoiseBack(p regularize.Penalty) bool {
	return p.Kind == regularize.Tikhonov || p.Kind == regularize.Entropy || p.Kind == regularize.PNorm && p.Power >= 2
}
