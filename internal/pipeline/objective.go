package pipeline

import (
	"math"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/sky"
	"github.com/deblur/deblur/regularize"
)

// A recipe is the way to restore pictures in some terms.
type recipe interface {
	// adapt corrects the noise and the constants of a plan.
	adapt(*Plan)
	objective(*builder) objective
	// noise returns that of the picture as it was read, and the height of a photon if it counts any.
	noise(*Plan) (deviation, photon float64)
}

func recipeFor(terms observation.Terms) recipe {
	switch terms := terms.(type) {
	case observation.Camera:
		return camera{}
	case observation.Sky:
		return starry{terms: terms}
	case observation.Photons:
		return photons{photonCounter{terms.Curve}}
	case observation.Mosaic:
		return mosaic{photonCounter{terms.Curve}}
	case observation.Stabilised:
		return stabilised{photonCounter{terms.Curve}}
	}
	return gaussian{}
}

// A builder is the memory of the problems.
type builder struct {
	*Tile
	opponent  planar.Stack // y in the basis of the unknown
	channels  inverse.Channels
	roots     inverse.Roots
	camera    cameraWork
	sites     sitesWork
	photon    inverse.Photon
	sky       *sky.Model
	penalties struct{ whole, brightness, colour inverse.Penalty }
}

// An objective is the problems that take a first guess to the minimum, in order. Of them, data has the truest likelihood that the tile needs.
type objective struct {
	problems []inverse.Problem
	data     inverse.Problem
}

func newBuilder(t *Tile) *builder {
	const guided = 0.3 // edges of brightness loosen the penalty on colour by about so much
	b, weights := &builder{Tile: t}, []float32{1, float32(t.colourWeight), float32(t.colourWeight)}
	b.roots.Team = vec.NewTeam(t.threads)
	penalty := func(weights []float32) inverse.Penalty {
		return inverse.Penalty{Penalty: t.Penalty, Lambda: t.lambda, Weights: weights, OnGradient: t.onGradient, OnPixels: t.onPixels}
	}
	b.penalties.whole, b.penalties.brightness, b.penalties.colour = penalty(weights[:t.Reader.Picture.Channels()]), penalty(weights[:1]), penalty(weights[1:])
	b.penalties.colour.OnGradient *= guided
	return b
}

// objective sets the scene to a first guess, and returns what improves it.
func (w *builder) objective() objective {
	w.penalties.colour.Guide = w.scene.Part(0, 1)
	return w.recipe.objective(w)
}

// The names of problems.
const (
	pictureName    = "picture"
	brightnessName = "brightness"
	ColourName     = "colour"
	mosaicName     = "mosaic"
	highlightsName = "highlights"
	backgroundName = "ground" // as reports have it
)

// problem returns one on the tile in hand, which stops at a multiple of the plan's small step.
func (w *builder) problem(name string, x planar.Stack, likelihood inverse.Likelihood, prior inverse.Prior, step float64) inverse.Problem {
	problem := inverse.Problem{
		Name: name, X: x, Operator: w.operator, Likelihood: likelihood, Prior: prior,
		Watched: w.kept, SmallStep: step * w.smallStep, SmallGradient: w.smallGradient,
	}
	if w.stopsAtNoise {
		problem.SmallMisfit = w.noise * w.noise * float64(len(w.seen.Pix)) / 2
	}
	return problem
}

// gaussian is the recipe for observation.Stored.
type gaussian struct{}

func (gaussian) adapt(p *Plan) {
	switch {
	case p.Noise != nil:
		p.noise = *p.Noise / 255 * float64(p.Reader.Gain)
		p.colourNoise, p.correlated, p.profile = p.noise, 0, p.profile.WithDeviation(p.noise)
	case p.Refine:
		p.noise = math.Hypot(p.noise, refinedError*p.Levels.Contrast)
		p.colourNoise = p.noise
	case p.Inexact && p.IsBlurred():
		// The error of the PSF grows with the scene, and the spectrum shows only a part of it.
		p.noise = math.Hypot(p.noise, fitted.Estimated.Error*p.Levels.Contrast)
		p.colourNoise = p.noise
	}
}

func (gaussian) objective(w *builder) objective {
	w.Reader.Whiten(&w.seen, w.noise)
	return w.linearObjective()
}

func (gaussian) noise(p *Plan) (deviation, photon float64) {
	if p.Noise != nil {
		return p.noise, 0
	}
	return p.Levels.Noise, 0
}

// The steps at which problems stop, as multiples of the plan's.
const (
	colourStep     = 1.3
	cameraStep     = 0.8  // the root squeezes the steps of bright parts
	weightedStep   = 0.4  // a few lamps or holes hardly show in the mean step
	backgroundStep = 0.06 // nor do rings, which must fall below the noise
	roundStep      = 5    // the next round moves the minimum anyway
)

// linearObjective seeks a scene whose blur is what was seen.
func (w *builder) linearObjective() (o objective) {
	const brighter = 1.25 // than white, for what is a lamp rather than paper
	w.scene.Spread(w.seen.Stack)
	if w.stopsAtNoise {
		w.scene.Soften() // or the noise would be there from the start
	}
	w.scene.ToOpponent()
	w.opponent.Set(w.seen.Stack)
	w.opponent.ToOpponent()

	o.data = w.plainProblem(pictureName, 0, w.scene.Channels(), &w.penalties.whole, 1)
	switch {
	case w.seen.HolesMatter():
		o.data = w.flawedProblem(pictureName)
		o.problems = []inverse.Problem{o.data}
	case w.Denoiser != NoDenoiser && !w.IsBlurred():
		o.data.Likelihood = nil
	case w.solvesColourApart():
		o.problems = []inverse.Problem{
			w.plainProblem(brightnessName, 0, 1, &w.penalties.brightness, 1),
			w.plainProblem(ColourName, 1, 3, &w.penalties.colour, colourStep),
		}
	default:
		o.problems = []inverse.Problem{o.data}
	}
	if w.seen.Clipped > 0 && !w.seen.HolesMatter() && w.IsBlurred() {
		o.data = w.flawedProblem(highlightsName)
		o.problems = append(o.problems, w.highlights(o.data, &w.channels, brighter))
	}
	if w.Penalty.On == regularize.Pixels && w.IsBlurred() {
		o.data.Ready = w.mendRim
	}
	return o
}

// solvesColourApart reports whether to find brightness first, and then colour along
// its edges. That is far less work, but does not reach the minimum exactly.
func (w *builder) solvesColourApart() bool {
	return w.scene.Channels() == 3 && w.onPixels == 0 && !w.stopsAtNoise && w.Tolerance == nil && w.smallStep > 0
}

// plainProblem takes every sample at its word, so it can work on some channels of the opponent basis.
func (w *builder) plainProblem(name string, first, end int, prior inverse.Prior, step float64) inverse.Problem {
	likelihood := &inverse.Gaussian{Observed: w.opponent.Part(first, end), Weights: w.taper}
	return w.problem(name, w.scene.Part(first, end), likelihood, prior, step)
}

// flawedProblem allows for holes and clipping, which differ between red, green and blue.
func (w *builder) flawedProblem(name string) inverse.Problem {
	likelihood := &inverse.Gaussian{Observed: w.seen.Stack, Weights: w.trust(), Clipped: w.seen.Bounds}
	problem := w.problem(name, w.scene, likelihood, &w.penalties.whole, weightedStep)
	problem.Encoding = &w.channels
	return problem
}

// highlights returns a problem for the clipped samples, to be solved if they seem to be
// a factor brighter than they say. White paper is not, and needs none.
func (w *builder) highlights(problem inverse.Problem, channels *inverse.Channels, factor float32) inverse.Problem {
	problem.Name = highlightsName
	problem.Ready = func() bool {
		return vec.Largest(channels.Light(w.scene).Pix) > factor*w.Reader.ClipLevel && w.Reader.Ablation.Keeps("stage: highlights")
	}
	return problem
}

// mendRim replaces the scene within reach of the frame's edges by the picture. A
// penalty on pixels has drawn it towards black, as little data holds it there.
func (w *builder) mendRim() bool {
	var inner planar.Stack
	inner.Resize(w.seen.Region.Inset(w.extent()/2), w.scene.Channels())
	inner.Copy(w.scene)
	w.scene.Spread(w.opponent)
	w.scene.Copy(inner)
	return true
}
