package stage

import (
	"math"

	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/regularize"
)

// A recipe is the way to restore pictures in some terms.
type recipe interface {
	// adapt corrects the noise and the constants of a plan.
	adapt(*Plan)
	// pose sets the scene to a first guess, and the tile's problems to those that improve it.
	pose(*poser)
	// noise returns that of the picture as it was read, and the height of a photon if it counts any.
	noise(*Plan) (deviation, photon float64)
}

func recipeFor(terms survey.Terms) recipe {
	switch terms := terms.(type) {
	case survey.Camera:
		return camera{}
	case survey.Photons:
		return photons{photonCounter{terms.Curve}}
	case survey.Stabilised:
		return stabilised{photonCounter{terms.Curve}}
	}
	return gaussian{}
}

// A poser is the memory of the problems.
type poser struct {
	*Tile
	opponent  planar.Stack // y in the basis of the unknown
	channels  inverse.Channels
	roots     inverse.Roots
	camera    cameraWork
	photon    inverse.Photon
	penalties struct{ whole, brightness, colour inverse.Penalty }
}

// pose forms the objective.
func pose(p *Plan) *Stage {
	if p.Parts != nil {
		return nil
	}
	needs := Needs{Samples: 3, Pixels: 4} // the second for the penalties
	if _, plain := p.Terms.(survey.Stored); !plain {
		needs.Samples += 5
	}
	return &Stage{Needs: needs, Start: func(t *Tile) Step {
		w, weights := &poser{Tile: t}, []float32{1, float32(p.colourWeight), float32(p.colourWeight)}
		penalty := func(weights []float32) inverse.Penalty {
			return inverse.Penalty{Penalty: p.Penalty, Lambda: p.lambda, Weights: weights, OnGradient: p.onGradient, OnPixels: p.onPixels}
		}
		w.penalties.whole, w.penalties.brightness, w.penalties.colour = penalty(weights[:p.Source.Image.Channels()]), penalty(weights[:1]), penalty(weights[1:])
		w.penalties.colour.OnGradient *= 0.3 // edges of brightness loosen the penalty on colour
		return quick(func(*Tile) {
			w.penalties.colour.Guide = w.scene.Part(0, 1)
			p.recipe.pose(w)
		})(t)
	}}
}

// The names of problems.
const (
	pictureName    = "picture"
	brightnessName = "brightness"
	ColourName     = "colour"
	highlightsName = "highlights"
	groundName     = "ground"
)

// problem returns one on the tile in hand, which stops at a multiple of the plan's small step.
func (w *poser) problem(name string, x planar.Stack, likelihood inverse.Likelihood, prior inverse.Prior, step float64) inverse.Problem {
	problem := inverse.Problem{
		Name: name, X: x, Operator: w.operator, Likelihood: likelihood, Prior: prior,
		Watched: w.kept, SmallStep: step * w.smallStep, SmallGradient: w.smallGradient,
	}
	if w.stopsAtNoise {
		problem.SmallMisfit = w.noise * w.noise * float64(len(w.seen.Pix)) / 2
	}
	return problem
}

// gaussian is the recipe for survey.Stored.
type gaussian struct{}

func (gaussian) adapt(p *Plan) {
	switch {
	case p.Noise != nil:
		p.noise = *p.Noise / 255 * float64(p.Source.Gain)
		p.colourNoise, p.correlated, p.profile = p.noise, 0, p.profile.WithDeviation(p.noise)
	case p.Finish && p.IsBlurred():
		p.noise = math.Hypot(p.noise, finishedError*p.Levels.Contrast)
		p.colourNoise = p.noise
	case p.Estimated && p.IsBlurred():
		// The error of the PSF grows with the scene, and the spectrum shows only a part of it.
		p.noise = math.Hypot(p.noise, fitted.Estimated.Error*p.Levels.Contrast)
		p.colourNoise = p.noise
	}
}

func (gaussian) pose(w *poser) {
	w.Source.Whiten(&w.seen, w.noise)
	w.poseLinear()
}

func (gaussian) noise(p *Plan) (deviation, photon float64) { return p.noise, 0 }

// The steps at which problems stop, as multiples of the plan's.
const (
	colourStep   = 1.3
	weightedStep = 0.4  // a few lamps or holes hardly show in the mean step
	groundStep   = 0.06 // nor do rings, which must fall below the noise
	roundStep    = 5    // the next round moves the minimum anyway
)

// poseLinear seeks a scene whose blur is what was seen.
func (w *poser) poseLinear() {
	w.scene.Spread(w.seen.Stack)
	if w.stopsAtNoise {
		w.scene.Soften() // or the noise would be there from the start
	}
	w.scene.ToOpponent()
	w.opponent.Set(w.seen.Stack)
	w.opponent.ToOpponent()

	w.data = w.plainProblem(pictureName, 0, w.scene.Channels(), &w.penalties.whole, 1)
	switch {
	case w.seen.HolesMatter():
		w.data = w.flawedProblem(pictureName)
		w.problems = []inverse.Problem{w.data}
	case w.Denoiser != NoDenoiser && !w.IsBlurred():
		w.data.Likelihood, w.problems = nil, nil
	case w.solvesColourApart():
		w.problems = []inverse.Problem{
			w.plainProblem(brightnessName, 0, 1, &w.penalties.brightness, 1),
			w.plainProblem(ColourName, 1, 3, &w.penalties.colour, colourStep),
		}
	default:
		w.problems = []inverse.Problem{w.data}
	}
	if w.seen.Clipped > 0 && !w.seen.HolesMatter() && w.IsBlurred() {
		w.data = w.flawedProblem(highlightsName)
		w.addHighlights(w.data, &w.channels, 1.25)
	}
	if w.Penalty.On == regularize.Pixels && w.IsBlurred() {
		w.data.Ready = w.mendRim
	}
}

// solvesColourApart reports whether to find brightness first, and then colour along
// its edges. That is far less work, but does not reach the minimum exactly.
func (w *poser) solvesColourApart() bool {
	return w.scene.Channels() == 3 && w.onPixels == 0 && !w.stopsAtNoise && w.Tolerance == nil && w.smallStep > 0
}

// plainProblem takes every sample at its word, so it can work on some channels of the opponent basis.
func (w *poser) plainProblem(name string, first, end int, prior inverse.Prior, step float64) inverse.Problem {
	likelihood := &inverse.Gaussian{Observed: w.opponent.Part(first, end), Weights: w.taper}
	return w.problem(name, w.scene.Part(first, end), likelihood, prior, step)
}

// flawedProblem allows for holes and clipping, which differ between red, green and blue.
func (w *poser) flawedProblem(name string) inverse.Problem {
	likelihood := &inverse.Gaussian{Observed: w.seen.Stack, Weights: w.trust(), Clipped: w.seen.Bounds}
	problem := w.problem(name, w.scene, likelihood, &w.penalties.whole, weightedStep)
	problem.Encoding = &w.channels
	return problem
}

// addHighlights adds a problem for the clipped samples, to be solved if they seem to be
// a factor brighter than they say. White paper is not, and needs none.
func (w *poser) addHighlights(problem inverse.Problem, channels *inverse.Channels, factor float32) {
	problem.Name = highlightsName
	problem.Ready = func() bool { return vec.Largest(channels.Light(w.scene).Pix) > factor*w.Source.ClipLevel }
	w.problems = append(w.problems, problem)
}

// mendRim replaces the scene within reach of the frame's edges by the picture. A
// penalty on pixels has drawn it towards black, as little data holds it there.
func (w *poser) mendRim() bool {
	var inner planar.Stack
	inner.Resize(w.seen.Region.Inset(w.extent()/2), w.scene.Channels())
	inner.Copy(w.scene)
	w.scene.Spread(w.opponent)
	w.scene.Copy(inner)
	return true
}
