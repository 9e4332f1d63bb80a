package av1

import "image"

// A trail is the motion of 8×8 samples, back over a number of frames. That is 0 for none.
type trail struct {
	vector vector
	frames int16
}

// farthest is the most frames over which motion is carried on.
const farthest = 31

// over returns the motion over another number of frames (7.9.3).
func (t trail) over(frames int) image.Point {
	const most = 1<<14 - 1
	p := t.vector.point().Mul(clip(frames, -farthest, farthest) * (1 << 14 / int(t.frames)))
	return image.Pt(clip(roundAway(p.X, 14), -most, most), clip(roundAway(p.Y, 14), -most, most))
}

// trails returns those that the frame leaves (7.19).
func (d *decoder) trails() []trail {
	if !d.isInter {
		return nil
	}
	size := d.grid.Div(2)
	all := make([]trail, size.X*size.Y)
	for i := range all {
		m := &d.motions[(i/size.X*2+1)*d.grid.X+i%size.X*2+1]
		for j, source := range m.from {
			if v := m.vectors[j].point(); source > 0 && d.lead(source) < 0 && max(abs(v.X), abs(v.Y)) < 1<<12 {
				all[i] = trail{m.vectors[j], int16(-d.lead(source))}
			}
		}
	}
	return all
}

// motionField carries the trails of up to three sources on to where they cross the frame (7.9).
func (f *frame) motionField() []trail {
	if !f.usesTrails {
		return nil
	}
	field, room := make([]trail, f.grid.X*f.grid.Y/4), 2
	if before := f.sources[last].sources[altRef]; before != nil && before.order != f.sources[golden].order {
		f.project(field, last)
	}
	for _, source := range []uint8{backward, altRef2, altRef, last2} {
		if room > 0 && (source == last2 || f.lead(source) > 0) && f.project(field, source) {
			room--
		}
	}
	return field
}

// project reports whether the source has trails that fit.
func (f *frame) project(field []trail, source uint8) bool {
	s, size, lead := f.sources[source], f.grid.Div(2), f.lead(source)
	if !s.isInter || s.grid != f.grid {
		return false
	}
	for i, trail := range s.legacy.trails {
		if trail.frames == 0 || max(int(trail.frames), abs(lead)) > farthest {
			continue
		}
		// A trail stays in its row of areas, and within one area to either side.
		from := image.Pt(i%size.X, i/size.X)
		reach := image.Rect(-8, 0, 16, 8).Add(from.Div(8).Mul(8)).Intersect(image.Rectangle{Max: size})
		if to := from.Add(trail.over(lead).Div(64)); to.In(reach) {
			field[to.Y*size.X+to.X] = trail
		}
	}
	return true
}

// scanField adds the trails in the block and just beyond it (7.10.2.5).
func (t *tile) scanField(list *candidates) {
	list.globalContext = 1
	add := func(at image.Point) {
		if !at.In(t.bounds) {
			return
		}
		trail := t.field[at.Y/2*(t.grid.X/2)+at.X/2]
		if trail.frames == 0 {
			return
		}
		var vectors [2]vector
		gap := 0
		for i, source := range t.from[:t.vectorCount()] {
			vectors[i] = t.coarsened(trail.over(t.since(t.sources[source])))
			off := vectors[i].point().Sub(list.global[i].point())
			gap = max(gap, abs(off.X), abs(off.Y))
		}
		if list.add(vectors, 2); at == t.at {
			list.globalContext = count(gap >= 16)
		}
	}
	step := func(side uint8) uint8 { return 3 + uint8(count(side >= 6)) }
	eachPart(t.at, t.shape.atMost(6), shape{step(t.shape.w), step(t.shape.h)}, add)
	if cells := t.shape.cells(); t.shape.group() > 0 && max(cells.X, cells.Y) < areaCells {
		for _, offset := range []image.Point{{-2, cells.Y}, cells, {cells.X, cells.Y - 2}} {
			if at := t.at.Add(offset); at.X&-areaCells == t.at.X&-areaCells && at.Y&-areaCells == t.at.Y&-areaCells {
				add(at)
			}
		}
	}
}
