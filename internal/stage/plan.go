package stage

import (
	"cmp"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
)

// A Denoiser is the prior that follows the penalty, if any does.
type Denoiser int

// The denoisers.
const (
	NoDenoiser Denoiser = iota
	Learned
	Patches
)

// Settings have the meaning of those in restore.Options, but nothing in them is left to a default.
type Settings struct {
	Denoiser                  Denoiser
	Strength                  float64
	Noise, Lambda             *float64 // nil for automatic ones
	Estimated, Robust, Finish bool
	Penalty                   regularize.Penalty
	Boundary                  blur.Boundary
	Crop                      image.Rectangle

	Rule             optimize.Rule
	LineSearch       optimize.LineSearch
	NoPreconditioner bool
	MaxIterations    int
	Tolerance        *float64
	// ByGradient ends a solve at a small gradient. Short steps would flatter the rules that zigzag.
	ByGradient bool

	TileSide, Threads int
	MemoryLimit       int64
	Progress          func(fraction float64)
	// Watch, if not nil, sees the finishing of each tile.
	Watch func(*Finishing)
}

// A Plan is a restoration with every automatic choice made. All of them scale
// with the picture, so that its brightness range does not change the result.
type Plan struct {
	Settings
	survey.Findings
	recipe recipe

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
	smallStep, smallGradient float64 // as in inverse.Problem
	stopsAtNoise             bool    // see inverse.NoiseLevel
	losesFlux                bool    // whether a denoiser lowers the mean
}

// NewPlan makes the choices that the settings leave open.
func NewPlan(f survey.Findings, s Settings) *Plan {
	p := &Plan{
		Settings: s, Findings: f, recipe: recipeFor(f.Terms),
		noise: f.Levels.Noise, colourNoise: f.Levels.ColourNoise, correlated: f.Levels.Correlated, profile: f.Levels.Profile,
		usualStrength: 1, colourWeight: fitted.Variation.Colour, smoothing: fitted.Variation.Smoothing, firstStrength: fitted.Patches.First,
	}
	p.recipe.adapt(p)
	p.contrast = f.Contrast(p.noise)
	if p.smallStep = 0.01 * p.contrast; p.Finish && p.IsBlurred() && (p.Watch != nil || len(p.views(0, 2)) == 1) {
		p.smallStep *= finishedStep
	}
	p.Penalty.On, p.Penalty.Smoothing = p.Penalty.Domain(), cmp.Or(p.Penalty.Smoothing, p.smoothing*p.contrast)
	if p.Penalty.On == regularize.Gradient {
		p.weighGradient()
	} else {
		p.weighPixels()
	}
	if p.ByGradient {
		// The gradient must fall to a small part of the penalty's slope at an edge.
		p.smallStep, p.smallGradient = 0, 0.1*p.lambda*p.Penalty.Curvature(p.contrast)*p.contrast
		if p.Penalty.On == regularize.Pixels {
			p.smallGradient /= 10 // its λ is far larger, and its slope is as steep everywhere
		}
	}
	return p
}

// Choices returns λ, the noise in grey levels of 255, and the photons that give white, which are 0 for Gaussian noise.
func (p *Plan) Choices() (lambda, noise, photons float64) {
	noise, photon := p.recipe.noise(p)
	if photon > 0 {
		photons = float64(p.Source.Gain) / photon
	}
	return p.lambda, noise * 255 / float64(p.Source.Gain), photons
}

// weighGradient gives every potential the slope of total variation at a typical edge.
func (p *Plan) weighGradient() {
	edge, variation := 0.6*p.contrast, regularize.Penalty{Smoothing: p.Penalty.Smoothing}
	p.setLambda(p.usualStrength * p.UsualLambda(p.noise) * variation.Curvature(edge) / p.Penalty.Curvature(edge))
	p.onGradient = p.lambda * p.Penalty.Curvature(0.05*p.contrast)
}

func (p *Plan) weighPixels() {
	const midGrey = 0.5
	curvature, ratio, fit := p.Penalty.Curvature(midGrey), p.NoiseRatio(p.noise), fitted.Pixels
	p.setLambda(min(fit.Scale*math.Pow(ratio, fit.Exponent), fit.Limit) / curvature)
	p.onPixels = p.lambda * curvature
	if p.Lambda == nil && !holdsNoiseBack(p.Penalty) {
		// Stopping early does the penalty's work, best along smooth directions.
		p.stopsAtNoise = true
		p.onGradient, p.onPixels = 2*p.priorStrength*ratio*ratio, 0
		p.lambda /= 30
	}
}

// setLambda applies the settings to the usual λ.
func (p *Plan) setLambda(usual float64) {
	p.priorStrength = p.Strength
	if p.Finish && p.IsBlurred() {
		p.priorStrength *= finishedStrength
	} else if p.Estimated {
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

// extent returns the longer side of the blur.
func (p *Plan) extent() int {
	reach := inverse.Reach(p.Blur)
	return max(reach.X, reach.Y)
}
