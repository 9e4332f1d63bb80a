package inverse

import (
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/regularize"
)

// A Floor is ½ Σ Stiffness·min(x − Level, 0)² on the first channel of x. It holds
// nothing while Level is empty.
type Floor struct {
	Level, Stiffness planar.Stack

	rest             regularize.Term
	above, direction []float32
}

// Floored is a Prior with a Floor.
type Floored struct {
	Prior
	Floor *Floor
}

func (p Floored) Begin(x planar.Stack) (term regularize.Term, err error) {
	p.Floor.rest, err = p.Prior.Begin(x)
	if len(p.Floor.Level.Pix) == 0 {
		return p.Floor.rest, err
	}
	return p.Floor, err
}

func (f *Floor) Accumulate(x, grad []float32) float64 {
	n := len(f.Level.Pix)
	f.above = vec.Resize(f.above, n)
	vec.Combine(f.above, 1, x[:n], -1, f.Level.Pix)
	return f.rest.Accumulate(x, grad) + vec.AddHinge(grad[:n], f.Stiffness.Pix, f.above)/2
}

func (f *Floor) Restrict(x, d []float32) {
	f.direction = d[:len(f.above)]
	f.rest.Restrict(x, d)
}

func (f *Floor) Along(step float64) (value, slope float64) {
	value, slope = f.rest.Along(step)
	sum, hingeSlope := vec.HingeAlong(f.Stiffness.Pix, f.above, f.direction, float32(step))
	return value + sum/2, slope + hingeSlope
}
