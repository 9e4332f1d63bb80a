package inverse

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A Path is the predicted picture along a line: Start + α·Tangent + α²·Bend.
type Path struct {
	Start, Tangent, Bend planar.Stack
	Straight             bool // whether Bend is zero, and so not set

	sweep
}

// follow turns the path towards d.
func (p *Path) follow(a Operator, e Encoding, d planar.Stack) {
	a.Apply(p.Tangent, e.Tangent(d))
	bend := e.Bend(d)
	p.Straight = bend.Pix == nil
	if !p.Straight {
		p.Bend.Match(p.Start)
		a.Apply(p.Bend, bend)
	}
}

// advance moves the start to α = step.
func (p *Path) advance(step float64) {
	p.position(p.Start.Pix, p.Start.Pix, p.Tangent.Pix, p.Bend.Pix, step)
}

func (p *Path) position(dst, start, tangent, bend []float32, step float64) {
	if p.Straight {
		p.team.Combine(dst, 1, start, float32(step), tangent)
		return
	}
	p.team.Mix3(dst, start, tangent, bend, 1, float32(step), float32(step*step))
}

// try is Likelihood.Along for any sum over pixels.
func (p *Path) try(l misfitter, step float64) (value, slope float64) {
	n := p.pixels(p.Start)
	if !vec.IsLong(n) {
		return p.tryPart(l, step, 0, 0, n)
	}
	sums := p.team.Sum(n, func(worker, from, to int) (s vec.Sums) {
		s[0], s[1] = p.tryPart(l, step, worker, from, to)
		return s
	})
	return sums[0], sums[1]
}

func (p *Path) tryPart(l misfitter, step float64, worker, from, to int) (value, slope float64) {
	for at := range p.strips(worker, from, to) {
		start, tangent, bend := at.of(p.Start), at.of(p.Tangent), run{}
		if !p.Straight {
			bend = at.of(p.Bend)
		}
		trial := at.trial.like(start)
		for c := range trial.channels {
			p.position(trial.samples[c], start.samples[c], tangent.samples[c], bend.samples[c], step)
		}
		value += l.misfit(trial, trial, at)
		for c, force := range trial.samples[:trial.channels] {
			if slope += vec.Dot(force, tangent.samples[c]); !p.Straight {
				slope += 2 * step * vec.Dot(force, bend.samples[c])
			}
		}
	}
	return value, slope
}
