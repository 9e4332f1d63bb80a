package inverse

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// Poisson is half the deviance of counts y under their prediction μ: Σ w·(μ − y − y·log(μ/y)). It has one channel.
type Poisson struct {
	// Observed are the counts, to which Rest has been added. None is negative.
	Observed planar.Stack
	// Rest is added to the prediction. A sensor's own noise counts as that many photons more. It must be above zero.
	Rest float32
	// Weights is empty if all are 1.
	Weights planar.Stack
	// Ceiling, if not zero, is the Observed from which on a count is only a lower bound. It costs nothing while the prediction lies above it.
	Ceiling float32

	path *Path
	sweep
}

func (p *Poisson) Begin(_ planar.Stack, team vec.Team) { p.team = team }

func (p *Poisson) Evaluate(force, predicted planar.Stack) float64 {
	return p.evaluate(p, force, predicted)
}

func (p *Poisson) Restrict(path *Path, _ planar.Stack) { p.path = path }

func (p *Poisson) Along(step float64) (value, slope float64) { return p.path.try(p, step) }

func (p *Poisson) misfit(force, predicted run, at strip) float64 {
	const least = 1e-30 // 0·log 0 is 0
	y, slopes, work := at.of(p.Observed).samples[0], force.samples[0], at.work.like(force)
	mean, ratio, terms := work.samples[0], work.samples[1], work.samples[2]
	vec.Clamp(mean, predicted.samples[0], 0, 1/least) // rounding may leave it below zero
	if vec.Shift(mean, p.Rest); p.Ceiling > 0 {
		for i := range vec.Large(y, p.Ceiling) {
			mean[i] = min(mean[i], y[i])
		}
	}
	vec.Reciprocals(ratio, mean, mean, 0, 0)
	vec.Mul(ratio, ratio, y)
	vec.Combine(slopes, -1, ratio, 0, ratio)
	vec.Shift(slopes, 1)
	vec.Shift(ratio, least)
	vec.Log(ratio)
	vec.Mul(terms, ratio, y)
	vec.Combine(mean, 1, mean, -1, y)
	vec.Combine(terms, 1, terms, 1, mean)
	if weights := at.of(p.Weights).samples[0]; weights != nil {
		vec.Mul(slopes, slopes, weights)
		return vec.Dot(terms, weights)
	}
	return vec.Sum(terms)
}
