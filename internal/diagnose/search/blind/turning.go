package blind

import (
	"cmp"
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
	const holdingGain, startingSide = sureGain - 0.5, 250
	start := min(depth+2, len(levels)-1)
	s := shakeOf(best.Plane).scaled(1 / scaleOf(start-depth))
	if best.gain < holdingGain {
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
		// Each of the two gets out of traps that hold the other.
		for _, m := range []manner{refiningPoses, m} {
			if s, err = alternatePoses(ctx, levels[depth], s, m, threads); err != nil {
				return nil, 0, err
			}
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

// A manner is a way of alternating between latent images and poses.
type manner struct {
	pace
	// The ridge penalises ‖k‖², in units of the Hessian's diagonal. Alternation
	// favours no blur, and a strong ridge drives it out of that trap.
	ridge ramp
	// flatten is the power to which weights are raised on entering a level. A camera
	// lingers nowhere for long, but a trapped kernel has one bright point.
	flatten float64
	// refined says that the poses follow what the kernel refiner makes of each patch, rather than its least squares.
	refined bool
}

var (
	refiningPoses = manner{pace: pace{rounds: 2, price: ramp{first: 0.2, last: 0.1}}, ridge: ramp{first: 0.1, last: 0.1}, flatten: 1, refined: true}
	posing        = manner{pace: pace{rounds: 4, price: ramp{first: 0.3, last: 0.08}}, ridge: ramp{first: 1.5, last: 0.4}, flatten: 0.5}
	closingPoses  = manner{pace: pace{rounds: 5, price: ramp{first: 0.08, last: 0.015}}, ridge: ramp{first: 0.5, last: 0.025}, flatten: 0.7}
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

// alternatePoses improves a shake by turns with the latent images of a level's patches.
func alternatePoses(ctx context.Context, l *level, s shake, m manner, threads int) (shake, error) {
	regions, levers := l.patches(s)
	v := newPoseGrid(s, levers)
	v.weights = flattened(raster.Plane{Pix: v.weights}, m.flatten).Pix
	fittings, parts, errs := make([]*fitting, len(regions)), make([]*quadratic, len(regions)), make([]error, len(regions))
	for round := range m.rounds {
		parallel.For(threads, len(regions), func(_, i int) {
			if round == 0 {
				fittings[i] = newFitting(l, raster.NewPlane(v.frame.X, v.frame.Y), regions[i:i+1], false, 1)
			}
			v.kernel(fittings[i].k, v.weights, i)
			parts[i], errs[i] = m.misfit(ctx, fittings[i], round)
		})
		if err := cmp.Or(append(errs, ctx.Err())...); err != nil {
			return nil, err
		}
		v.minimise(parts, threads)
		v.clean(faintPose)
	}
	return v.shake(), nil
}

// misfit returns that of one patch, as a function of its kernel.
func (m manner) misfit(ctx context.Context, f *fitting, round int) (q *quadratic, err error) {
	c, q, price, roughness := f.latents[0], f.whole[0], m.between(m.price, round), 0.0
	if m.refined {
		_, err = f.answer(ctx, f.show(price))
		q.aimAt(f.k)
	} else {
		c.ignoreRim(f.k.Width / 4)
		c.sharpen(f.k, price)
		q.expand(c)
		q.recentre(f.k)
		roughness = 2 * c.noise * float64(c.size.X*c.size.Y)
	}
	q.penalise(m.between(m.ridge, round)*q.diagonal(), roughness)
	return q, err
}
