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
	// Begin sees the prediction at the start of a stage.
	Begin(predicted planar.Stack)
	// Evaluate returns the misfit, and sets force to its derivative for each sample.
	Evaluate(force, predicted planar.Stack) float64
	// Restrict prepares for Along. The path starts at the latest Evaluate, which
	// gave force. That is work space from here until the next.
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

	path                    *Path
	work                    planar.Stack
	value, slope, curvature float64 // of the parabola along the path, if it is one
}

func (g *Gaussian) Begin(planar.Stack) {}

func (g *Gaussian) Evaluate(force, predicted planar.Stack) float64 {
	g.value = 0
	for c := range force.Channels() {
		var bounds []float32
		if len(g.Clipped.Pix) > 0 {
			bounds = g.Clipped.Plane(c).Pix
		}
		g.value += vec.Misfit(force.Plane(c).Pix, predicted.Plane(c).Pix, g.Observed.Plane(c).Pix, g.weights(c), bounds, cmp.Or(g.Outlier, math.MaxFloat32))
	}
	return g.value
}

func (g *Gaussian) weights(channel int) []float32 {
	return g.Weights.Plane(channel % g.Weights.Channels()).Pix
}

func (g *Gaussian) isParabola() bool {
	return g.path.Straight && len(g.Clipped.Pix) == 0 && g.Outlier == 0
}

func (g *Gaussian) Restrict(path *Path, force planar.Stack) {
	g.path, g.work = path, force
	if !g.isParabola() {
		return
	}
	g.slope, g.curvature = vec.Dot(force.Pix, path.Tangent.Pix), 0
	weighted := force.Plane(0).Pix
	for c := range force.Channels() {
		tangent := path.Tangent.Plane(c).Pix
		vec.Mul(weighted, g.weights(c), tangent)
		g.curvature += vec.Dot(weighted, tangent)
	}
}

func (g *Gaussian) Along(step float64) (value, slope float64) {
	if g.isParabola() {
		return g.value + step*(g.slope+step*g.curvature/2), g.slope + step*g.curvature
	}
	return g.path.try(g, g.work, step)
}

// Photon is the likelihood of noise whose variance follows the light. Each stage
// weighs the samples by the precision that its first prediction gives them. At a
// fixed point, the gradient is that of Poisson's likelihood.
type Photon struct {
	Gaussian // whose Weights it sets
	// Trust has one channel for all, or one for each, and multiplies the weights.
	Trust planar.Stack
	// Precision returns the inverse of the variance at a level of light.
	Precision func(light float32) float32
}

func (p *Photon) Begin(predicted planar.Stack) {
	p.Weights.Match(predicted)
	for c := range predicted.Channels() {
		weights, trust := p.weights(c), p.Trust.Plane(c%p.Trust.Channels()).Pix
		for i, light := range predicted.Plane(c).Pix {
			weights[i] = trust[i] * p.Precision(light)
		}
	}
}
