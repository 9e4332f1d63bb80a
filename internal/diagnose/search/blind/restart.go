package blind

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/parallel"
)

// A restart is a way to seek a path from a round blur of about its size.
//
// A kernel that grows from a point stops early on thin strokes, such as print and mortar, because a wide, faint stroke
// explains the rest. One that starts wide draws the strokes thin at once.
type restart struct {
	spread float64 // of the path on the level at which it starts
	width  float64 // the deviation of the round blur, as a share of that
	ink    bool
	pace   pace // of the kernel refiner; without rounds, least squares does all
}

// They fail on different scenes.
var restarts = []restart{
	{spread: 2, width: 0.75, pace: pace{rounds: 10, price: ramp{first: 0.1, last: 0.03}}},
	{spread: 2.8, width: 1.4, ink: true, pace: onward},
	{spread: 4, width: 0.75, ink: true},
}

// Restarted returns the most promising kernel that is found afresh, given only the size of a free one. ok is false for any other guess.
func (p *Pyramid) Restarted(ctx context.Context, g Guess) (_ Guess, ok bool, err error) {
	if g.Pix == nil {
		return g, false, nil
	}
	found, errs := make([]candidate, len(restarts)), make([]error, len(restarts))
	parallel.For(p.Threads, len(found), func(_, i int) { found[i], errs[i] = p.restart(ctx, restarts[i], g.candidate) })
	if err := cmp.Or(errs...); err != nil {
		return g, false, err
	}
	for i, features := range featuresOn(p.levels[g.depth], planesOf(found), p.Threads) {
		found[i].gain = features.of(found[i]).promise()
	}
	return p.guess(slices.MinFunc(found, byGain), p.tone), true, nil
}

// restart returns a kernel on the level of another.
func (p *Pyramid) restart(ctx context.Context, r restart, like candidate) (c candidate, err error) {
	steps := max(int(math.Round(math.Log(Spread(like.Plane)/r.spread)/math.Log(scaleStep))), 0)
	depth := min(like.depth+steps, len(p.levels)-1)
	round, err := blur.Gaussian(r.width*Spread(like.Plane)/scaleOf(depth-like.depth), 0)
	if err != nil {
		return c, err
	}
	marks := p.levels[like.depth].inkiness() > perhapsPrint
	c = candidate{Plane: round.Plane(), ink: r.ink && marks, starts: starts{points: 1 << depth}, depth: depth, doubt: usualDoubt}
	method := settling
	for pace := r.pace; pace.rounds > 0 && depth >= like.depth && err == nil; depth, pace = depth-1, finest {
		c.Plane = atDepth(c.Plane, c.depth, depth)
		err = p.refine(ctx, p.levels[depth], &c, pace, searchPixels, 1)
	}
	if method.pace = (pace{rounds: 12, price: ramp{first: 0.08, last: 0.02}}); r.pace.rounds == 0 {
		method.rounds *= 2
	}
	l := p.levels[like.depth]
	c.Plane, c.depth, c.ink = framed(atDepth(c.Plane, c.depth, like.depth), l.maxSide+2), like.depth, marks
	return c, cmp.Or(err, method.improve(ctx, l, c.Plane, searchPixels, marks, 1))
}
