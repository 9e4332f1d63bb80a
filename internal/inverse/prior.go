package inverse

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/regularize"
)

// A Prior says which scenes are likely.
type Prior interface {
	// Begin returns the term that stands for the prior in a problem that starts from x.
	Begin(x planar.Stack) (regularize.Term, error)
	// Curvature describes the term of a channel as ½·onGradient·|∇x|² + ½·onPixels·x².
	Curvature(channel int) (onGradient, onPixels float32)
	// End sees the minimum, and may change it.
	End(ctx context.Context, x planar.Stack) error
}

// A Penalty is the prior λ·φ(x). Its settings must not change after its first problem.
type Penalty struct {
	regularize.Penalty
	Lambda float64
	// Weights is as in regularize.Shape. Three of them mean that x is in the opponent basis.
	Weights []float32
	// OnGradient and OnPixels are λ times the typical curvature of φ.
	OnGradient, OnPixels float64
	// Guide, if not empty, is a channel whose edges loosen the penalty. It may change between problems.
	Guide planar.Stack

	term  regularize.Term
	size  image.Point // that term was made for
	guide planar.Stack
}

func (p *Penalty) Begin(x planar.Stack) (term regularize.Term, err error) {
	p.guide.Set(p.Guide)
	if size := x.Region.Size(); size != p.size {
		p.term, err = p.Term(p.Lambda, regularize.Shape{Width: size.X, Height: size.Y, Weights: p.Weights, Guide: p.guide.Pix})
		if err != nil {
			return nil, err
		}
		if p.Domain() == regularize.Pixels && len(p.Weights) == 3 {
			p.term = &onChannels{Term: p.term, region: x.Region}
		}
		p.size = size
	}
	return p.term, nil
}

func (p *Penalty) Curvature(channel int) (onGradient, onPixels float32) {
	return float32(p.OnGradient) * p.Weights[channel], float32(p.OnPixels)
}

func (p *Penalty) End(context.Context, planar.Stack) error { return nil }

// onChannels applies a term to the red, green and blue of an x in the opponent basis.
type onChannels struct {
	regularize.Term
	region           image.Rectangle
	point, direction Channels
}

func (t *onChannels) Accumulate(x, grad []float32) float64 {
	gradient := planar.Stack{Pix: grad, Region: t.region}
	gradient.FromOpponent()
	defer gradient.ToOpponent()
	return t.Term.Accumulate(t.point.Light(gradient.With(x)).Pix, grad)
}

func (t *onChannels) Restrict(_, d []float32) {
	t.Term.Restrict(t.point.light.Pix, t.direction.Light(t.point.light.With(d)).Pix)
}
