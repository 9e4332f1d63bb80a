package av1

import "image"

// A landmark is the centre of a neighbour and its vector, both less the block's own and in eighths of a sample.
type landmark struct{ place, vector image.Point }

// findLandmarks gathers the neighbours that have only the block's source, and reports whether there are any (7.10.4).
func (t *tile) findLandmarks() bool {
	const most = 8
	cells, seen, first := t.shape.cells(), 0, landmark{}
	t.landmarks = t.landmarks[:0]
	add := func(at image.Point) {
		m := t.motionAt(at)
		if seen == most || m == nil || m.from != t.from || m.mixesIntra {
			return
		}
		s := t.cellAt(at.X, at.Y).shape
		corner := image.Pt(at.X&-s.cells().X, at.Y&-s.cells().Y)
		l := landmark{centre(corner, s).Sub(centre(t.at, t.shape)).Mul(8), m.vectors[0].point().Sub(t.vectors[0].point())}
		if seen++; seen == 1 {
			first = l
		}
		if abs(l.vector.X)+abs(l.vector.Y) <= clip(cellSide*max(cells.X, cells.Y), 16, 112) {
			t.landmarks = append(t.landmarks, l)
		}
	}
	for axis := range 2 {
		for at := range t.adjoining(axis, turned(cells, axis).X) {
			add(at)
		}
	}
	// The corners count unless they are of blocks that have been seen.
	startsAt := func(c *cell, axis, place int) bool { return c == nil || place%turned(c.shape.cells(), axis).X == 0 }
	if startsAt(t.over, 0, t.at.X) && startsAt(t.beside, 1, t.at.Y) {
		add(t.at.Sub(image.Pt(1, 1)))
	}
	if startsAt(t.over, 0, t.at.X+cells.X) && max(cells.X, cells.Y) <= areaCells {
		add(t.at.Add(image.Pt(cells.X, -1)))
	}
	if len(t.landmarks) == 0 {
		t.landmarks = append(t.landmarks, first)
	}
	return seen > 0
}

// fitWarp fits one to the landmarks by least squares (7.11.3.8).
func (t *tile) fitWarp() (w warp, ok bool) {
	var xx, xy, yy int
	var across, down image.Point
	product := func(a, b, bias int) int { return a*b>>2 + a + b + bias }
	for _, l := range t.landmarks {
		if from, to := l.place, l.place.Add(l.vector); max(abs(l.vector.X), abs(l.vector.Y)) < 256 {
			xx, xy, yy = xx+product(from.X, from.X, 8), xy+product(from.X, from.Y, 4), yy+product(from.Y, from.Y, 8)
			across = across.Add(image.Pt(product(from.X, to.X, 8), product(from.Y, to.X, 4)))
			down = down.Add(image.Pt(product(from.X, to.Y, 4), product(from.Y, to.Y, 8)))
		}
	}
	if xx*yy == xy*xy {
		return w, false
	}
	factor, shift := reciprocal(xx*yy - xy*xy)
	if shift -= warpBits; shift < 1 {
		factor, shift = factor<<(1-shift), 1
	}
	solved := func(v, diagonal int) int {
		return clip(roundAway(v*factor, shift)-diagonal<<warpBits, 1-1<<13, 1<<13-1)
	}
	w = warp{2: solved(yy*across.X-xy*across.Y, 1), solved(xx*across.Y-xy*across.X, 0), solved(yy*down.X-xy*down.Y, 0), solved(xx*down.Y-xy*down.X, 1)}
	rest := t.vectors[0].point().Mul(1 << (warpBits - 3)).Sub(w.displacement(centre(t.at, t.shape)))
	w[0], w[1] = clip(rest.X, -1<<23, 1<<23-1), clip(rest.Y, -1<<23, 1<<23-1)
	return w, true
}
