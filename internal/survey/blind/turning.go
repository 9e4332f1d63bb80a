package blind

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// turning estimates the shake of a camera that may have rolled, from a uniform kernel
// of some depth. It starts again on a level so coarse that the two differ little.
// It returns nil if the roll is too slight to matter.
func turning(ctx context.Context, levels []*level, k raster.Plane, depth, threads int) (shake, error) {
	const slight = 0.7
	_, _, xx, yy, _ := moments(k)
	coarser := int(math.Ceil(math.Log(math.Sqrt(xx+yy)/P.B) / math.Log(scaleStep)))
	start := min(depth+max(coarser, int(P.C)), len(levels)-1)
	s := shakeOf(k).scaled(math.Pow(scaleStep, float64(depth-start)))
	for d := start; ; d-- {
		m := manner{rounds: int(P.D), price: [2]float64{0.3 * P.Lev, 0.08 * P.Lev}, ridge: [2]float64{P.E, P.E / 4}, faint: P.F, flatten: P.G}
		if d == depth {
			m = closing
			m.faint, m.rounds, m.flatten, m.ridge[0] = P.F, int(P.CR), P.Cap, P.UCap
		}
		var err error
		if s, err = alternatePoses(ctx, levels[d], s, m, threads); err != nil {
			return nil, err
		}
		_, _, roll := s.reach()
		if Debug {
			fmt.Printf("[%d: %.2f %d] ", d, roll, len(s))
		}
		if d <= depth+1 && d < start && roll < slight*P.H {
			return nil, nil
		}
		if d == depth {
			return s, nil
		}
		s = s.scaled(scaleStep)
	}
}

// patches returns regions all over the level that are small enough to have one kernel each.
func (l *level) patches(s shake) (regions []image.Rectangle, levers []lever) {
	const leastCell, enough = 36, 80
	mostAcross := int(P.Across)
	shift, roll, _ := s.reach()
	reach, size := max(shift.X, shift.Y)+int(roll/2), l.Bounds().Size()
	cell := max(max(size.X, size.Y)/mostAcross, leastCell, 3*reach)
	columns, rows := max((size.X+cell/2)/cell, 1), max((size.Y+cell/2)/cell, 1)
	side := min(cell, max(enough, 4*reach)) + reach
	for i := range columns * rows {
		area := image.Rect(i%columns*size.X/columns, i/columns*size.Y/rows, (i%columns+1)*size.X/columns, (i/columns+1)*size.Y/rows)
		region := l.busiest(area, image.Pt(min(side, size.X), min(side, size.Y)))
		middle := region.Min.Add(region.Max)
		regions, levers = append(regions, region), append(levers, leverAt(float64(middle.X)/2, float64(middle.Y)/2, size))
	}
	return regions, levers
}

// alternatePoses is alternateCartoons for a shake.
func alternatePoses(ctx context.Context, l *level, s shake, m manner, threads int) (shake, error) {
	regions, levers := l.patches(s)
	v := newVolume(s, levers)
	v.weights = flattened(raster.Plane{Pix: v.weights}, m.flatten).Pix
	cartoons, parts := make([]*cartoon, len(regions)), make([]*quadratic, len(regions))
	for round := range m.rounds {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		parallel.For(threads, len(regions), func(_, i int) {
			k := raster.NewPlane(v.frame.X, v.frame.Y)
			v.kernel(k, v.weights, i)
			if round == 0 {
				cartoons[i], parts[i] = newCartoon(l, regions[i], v.frame.Mul(2).Div(3), false), newQuadratic(k)
			}
			c, q := cartoons[i], parts[i]
			c.sharpen(k, m.at(m.price, round))
			q.expand(c)
			q.recentre(k)
			q.penalise(m.at(m.ridge, round)*q.diagonal(), P.Rough*c.noise*float64(c.size.X*c.size.Y))
		})
		v.minimise(parts, threads)
		v.clean(m.faint)
	}
	return v.shake(), nil
}

// gainOver returns what the judge expects of s, and of a uniform kernel on the same patches.
func (s shake) gainOver(l *level, uniform raster.Plane, threads int) (varying, same float64) {
	regions, levers := l.patches(s)
	trials := make([]trial, len(regions))
	parallel.For(threads, len(regions), func(_, i int) {
		trials[i] = try(l, regions[i], []raster.Plane{s.kernel(levers[i]), uniform}, 1)
	})
	signs := signsOf(trials)
	return trained().Gain(signs[0]), trained().Gain(signs[1])
}
