package blind

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// Turning returns the blur of a camera that also rolled, starting from a uniform guess. It returns none if the roll is slight.
func (p *Pyramid) Turning(ctx context.Context, from Guess) ([]Guess, error) {
	levels, best, depth := p.levels, from.candidate, from.depth
	if best.Pix == nil || min(levels[depth].Width, levels[depth].Height) < int(turningRoom*Spread(best.Plane)) {
		return nil, nil
	}
	// A kernel that holds for most of the frame needs only spreading over rolls.
	// Without one, the search starts again on a level that shows a roll as a slight blur.
	const startingSide = 250
	start := min(depth+2, len(levels)-1)
	s := shakeOf(best.Plane).scaled(1 / scaleOf(start-depth))
	if best.gain < sureGain-0.5 {
		s = shakeOf(point()).scaled(1)
		for start < len(levels)-1 && max(levels[start].Width, levels[start].Height) > startingSide {
			start++
		}
	}
	s, found, err := turning(ctx, levels[depth:start+1], s, p.Threads)
	if s == nil {
		return nil, err
	}
	if found += depth; found > 0 {
		s = s.scaled(scaleOf(found))
	}
	field, err := s.field(levels[0].Bounds().Size())
	return []Guess{{PSF: toPSF(s.kernel(lever{})), Field: field, Tone: p.tone, Promise: from.Promise}}, err
}

// turning carries a shake from the last of some levels towards the first, until it is so large that
// finer ones would add little. It returns the depth reached, and nil if the roll is too slight to matter.
func turning(ctx context.Context, levels []*level, s shake, threads int) (_ shake, depth int, err error) {
	const slight, largeEnough = 1.1, 24
	for depth = len(levels) - 1; ; depth-- {
		shift, roll, _ := s.reach()
		m, last := posing, depth == 0 || float64(max(shift.X, shift.Y))+roll/2 > largeEnough && depth < len(levels)-1
		if last {
			m = closingPoses
		}
		if s, err = alternatePoses(ctx, levels[depth], s, m, threads); err != nil {
			return nil, 0, err
		}
		_, _, typical := s.reach()
		switch {
		case (last || depth <= 1) && typical < slight:
			return nil, 0, nil
		case last:
			return s, depth, nil
		}
		s = s.scaled(scaleStep)
	}
}

// A manner is a way of alternating between cartoons and poses.
type manner struct {
	pace
	// The ridge penalises ‖k‖², in units of the Hessian's diagonal. Alternation
	// favours no blur, and a strong ridge drives it out of that trap.
	ridge [2]float64
	// flatten is the power to which weights are raised on entering a level. A camera
	// lingers nowhere for long, but a trapped kernel has one bright point.
	flatten float64
}

var (
	posing       = manner{pace{6, [2]float64{0.3, 0.08}}, [2]float64{1.5, 0.4}, 0.5}
	closingPoses = manner{pace{7, [2]float64{0.08, 0.015}}, [2]float64{0.5, 0.025}, 0.7}
)

// faintPose is the share of the peak below which poses are dropped.
const faintPose = 0.08

// patches returns regions all over the level that are small enough to have one kernel each.
func (l *level) patches(s shake) (regions []image.Rectangle, levers []lever) {
	const mostAcross, leastCell, enough = 6, 36, 100
	shift, roll, _ := s.reach()
	reach, size := max(shift.X, shift.Y)+int(roll/2), l.Bounds().Size()
	cell := max(max(size.X, size.Y)/mostAcross, leastCell, 3*reach)
	columns, rows := max((size.X+cell/2)/cell, 1), max((size.Y+cell/2)/cell, 1)
	side := min(cell, max(enough, 4*reach)) + 5*reach/2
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
				cartoons[i].ignoreRim(v.frame.X / 4)
			}
			c, q := cartoons[i], parts[i]
			c.sharpen(k, m.between(m.price, round))
			q.expand(c)
			q.recentre(k)
			q.penalise(m.between(m.ridge, round)*q.diagonal(), 2*c.noise*float64(c.size.X*c.size.Y))
		})
		v.minimise(parts, threads)
		v.clean(faintPose)
	}
	return v.shake(), nil
}
