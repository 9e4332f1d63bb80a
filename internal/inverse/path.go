package inverse

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A Path is the predicted picture along a line: Start + α·Tangent + α²·Bend.
type Path struct {
	Start, Tangent, Bend planar.Stack
	Straight             bool // whether Bend is zero, and so not set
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

// position sets dst to the picture at α = step.
func (p *Path) position(dst planar.Stack, step float64) {
	if p.Straight {
		vec.Combine(dst.Pix, 1, p.Start.Pix, float32(step), p.Tangent.Pix)
		return
	}
	vec.Mix3(dst.Pix, p.Start.Pix, p.Tangent.Pix, p.Bend.Pix, 1, float32(step), float32(step*step))
}

// try is Likelihood.Along for a likelihood whose Evaluate can work in place.
func (p *Path) try(l Likelihood, work planar.Stack, step float64) (value, slope float64) {
	p.position(work, step)
	value = l.Evaluate(work, work)
	slope = vec.Dot(work.Pix, p.Tangent.Pix)
	if !p.Straight {
		slope += 2 * step * vec.Dot(work.Pix, p.Bend.Pix)
	}
	return value, slope
}
