package inverse

import (
	"cmp"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A Likelihood measures how badly a predicted picture explains the one that was
// seen: its negative log-likelihood, but for constants. It is scaled so that its
// curvature with respect to x is about that of ½‖A·x‖², which the preconditioner assumes.
type Likelihood interface {
	// Begin sees the prediction at the start of a problem, and the team that may share its sums.
	Begin(predicted planar.Stack, team vec.Team)
	// Evaluate returns the misfit, and sets force to its derivative for each sample.
	Evaluate(force, predicted planar.Stack) float64
	// Restrict prepares for Along. The path starts at the latest Evaluate, which gave force.
	Restrict(path *Path, force planar.Stack)
	// Along returns the misfit at a step along the path, and its derivative.
	Along(step float64) (value, slope float64)
}

// Gaussian is ½ Σ w·r², where r is the prediction less the observation. It can
// allow for clipping and for outliers.
type Gaussian struct {
	Observed planar.Stack
	// Weights has one channel for all, or one for each.
	Weights planar.Stack
	// Clipped, if not empty, is 1 for a sample that is only a lower bound and −1 for an
	// upper one. Such a sample costs nothing while the prediction lies beyond it.
	Clipped planar.Stack
	// Outlier, if not zero, is the |r| from which the cost grows only linearly, as Huber's does.
	Outlier float32

	sweep
	path                    *Path
	value, slope, curvature float64 // of the parabola along the path, if it is one
}

func (g *Gaussian) Begin(_ planar.Stack, team vec.Team) { g.team = team }

func (g *Gaussian) Evaluate(force, predicted planar.Stack) float64 {
	g.value = g.evaluate(g, force, predicted)
	return g.value
}

func (g *Gaussian) misfit(force, predicted run, at strip) (value float64) {
	observed, weights, bounds := at.of(g.Observed), at.of(g.Weights), at.of(g.Clipped)
	for c := range force.channels {
		value += vec.Misfit(force.samples[c], predicted.samples[c], observed.samples[c], weights.samples[c], bounds.samples[c], cmp.Or(g.Outlier, math.MaxFloat32))
	}
	return value
}

func (g *Gaussian) weights(channel int) []float32 {
	return g.Weights.Plane(channel % g.Weights.Channels()).Pix
}

func (g *Gaussian) isParabola() bool {
	return g.path.Straight && len(g.Clipped.Pix) == 0 && g.Outlier == 0
}

func (g *Gaussian) Restrict(path *Path, force planar.Stack) {
	g.path = path
	if !g.isParabola() {
		return
	}
	g.slope, g.curvature = 0, 0
	for c := range force.Channels() {
		slope, curvature := vec.Parabola(path.Tangent.Plane(c).Pix, force.Plane(c).Pix, g.weights(c))
		g.slope, g.curvature = g.slope+slope, g.curvature+curvature
	}
}

func (g *Gaussian) Along(step float64) (value, slope float64) {
	if g.isParabola() {
		return g.value + step*(g.slope+step*g.curvature/2), g.slope + step*g.curvature
	}
	return g.path.try(g, step)
}

// Photon is the likelihood of noise whose variance follows the light. Each problem
// weighs the samples by the precision that its first prediction gives them. At a
// fixed point, the gradient is that of Poisson's likelihood.
type Photon struct {
	Gaussian // whose Weights it sets
	// Trust has one channel for all, or one for each, and multiplies the weights.
	Trust planar.Stack
	// Precision returns the inverse of the variance at a level of light.
	Precision func(light float32) float32
}

func (p *Photon) Begin(predicted planar.Stack, team vec.Team) {
	p.Gaussian.Begin(predicted, team)
	p.Weights.Match(predicted)
	for c := range predicted.Channels() {
		weights, trust := p.weights(c), p.Trust.Plane(c%p.Trust.Channels()).Pix
		for i, light := range predicted.Plane(c).Pix {
			weights[i] = trust[i] * p.Precision(light)
		}
	}
}
