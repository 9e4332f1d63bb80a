package av1

import "image"

// A workspace is the memory in which a block is rebuilt.
type workspace struct {
	indices [2][64][64]uint8 // into the palettes
	leaves  []leaf           // the transforms of the luma of a block that moves, if they differ in shape
	// lumaKinds has that of the transform at each cell of an area, for the colour of a block that moves.
	lumaKinds [areaCells][areaCells]kind

	magnitudes [(32 + reach) * (32 + reach)]uint8
	passes     [2][64 * 64]int32
	lines      [2][64][]int32
	edges      [2]edge
	lumaDetail [32 * 32]int
}

type leaf struct {
	at    image.Point
	shape shape
}

// split returns the next smaller shape of transform.
func (s shape) split() shape { return s.atMost(max(s.w, s.h, 3) - 1) }

// readTransformSize reads 5.11.15.
func (t *tile) readTransformSize() {
	_, colour := t.part(1)
	largest := t.shape.atMost(6)
	if t.transforms = [2]shape{largest, colour.atMost(5)}; t.lossless {
		t.transforms = [2]shape{{2, 2}, {2, 2}}
	}
	if !t.choosesTransform() || t.moves {
		return
	}
	extent := func(c *cell) shape {
		switch {
		case c == nil:
			return shape{}
		case c.moves:
			return c.shape
		}
		return c.transforms[0]
	}
	class := max(largest.w, largest.h) - 3
	for range t.symbol(t.odds.TransformDepth[class][count(extent(t.over).w >= largest.w)+count(extent(t.beside).h >= largest.h)][:min(3+class, 4)]) {
		t.transforms[0] = t.transforms[0].split()
	}
}

func (t *tile) choosesTransform() bool {
	return t.choosesTransforms && !t.lossless && t.shape != shape{2, 2}
}

// readTransformTree reads 5.11.17, which only a block that moves has.
func (t *tile) readTransformTree() {
	if t.leaves = t.leaves[:0]; t.moves && !t.skips && t.choosesTransform() {
		eachPart(t.at, t.shape, t.transforms[0], func(at image.Point) { t.readBranch(at, t.transforms[0], 0) })
	}
}

// eachPart calls use with the corner of each part of a rectangle, in cells.
func eachPart(at image.Point, whole, part shape, use func(image.Point)) {
	size, step := whole.cells(), part.cells()
	for y := 0; y < size.Y; y += step.Y {
		for x := 0; x < size.X; x += step.X {
			use(at.Add(image.Pt(x, y)))
		}
	}
}

func (t *tile) readBranch(at image.Point, s shape, depth int) {
	if !at.In(t.bounds) {
		return
	}
	extent := func(c *cell) shape {
		switch {
		case c == nil:
			return s
		case c.moves && c.skips:
			return c.shape
		}
		return c.transforms[0]
	}
	longest := min(max(t.shape.w, t.shape.h), 6)
	context := 6*int(6-longest) + 3*count(max(s.w, s.h) != longest) + count(extent(t.neighbour(at.X, at.Y-1)).w < s.w) + count(extent(t.neighbour(at.X-1, at.Y)).h < s.h)
	if depth < 2 && s != s.split() && t.flag(&t.odds.TransformSplit[context]) {
		eachPart(at, s, s.split(), func(at image.Point) { t.readBranch(at, s.split(), depth+1) })
		return
	}
	t.leaves = append(t.leaves, leaf{at, s})
	t.eachCell(at, s, func(c *cell) { c.transforms[0] = s })
}

// reconstruct predicts the block and adds its residual, an area at a time (5.11.34).
func (t *tile) reconstruct() {
	area := t.shape.atMost(6)
	eachPart(t.at, t.shape, area, func(corner image.Point) {
		for _, l := range t.leaves {
			if l.at.Sub(corner).In(image.Rectangle{Max: area.cells()}) {
				t.reconstructTransform(0, l.at, l.shape)
			}
		}
		for c := min(len(t.leaves), 1); c < t.componentCount; c++ {
			shift, s := t.shiftOf(c), t.transforms[min(c, 1)]
			part := shape{max(area.w-uint8(shift.X), 2), max(area.h-uint8(shift.Y), 2)}
			eachPart(image.Pt(corner.X>>shift.X, corner.Y>>shift.Y), part, s, func(at image.Point) { t.reconstructTransform(c, at, s) })
		}
	})
}

// reconstructTransform follows 5.11.35. The place is in the cells of the component.
func (t *tile) reconstructTransform(component int, at image.Point, s shape) {
	cells, room := s.cells(), t.shrunk(component, t.grid).Sub(at)
	if room.X <= 0 || room.Y <= 0 {
		return
	}
	side := t.shrunk(component, t.superblock.cells())
	r, marks, x, y := image.Rectangle{at.Mul(cellSide), at.Add(cells).Mul(cellSide)}, &t.decoded[component], at.X&(side.X-1)+1, at.Y&(side.Y-1)+1
	switch {
	case t.moves && t.hasCopies:
		t.copyPart(component, r)
	case t.moves: // the block has been predicted as a whole
	case t.palettes[component].size > 0:
		t.paint(component, r)
	default:
		t.predict(component, r, marks[y-1][x+cells.X], marks[y+cells.Y][x-1])
	}
	if component == 0 {
		t.lumaEnd = r.Max
	}
	above, left := t.borders(component, at, cells)
	inside, sum, sign := [2][]border{above[:min(cells.X, room.X)], left[:min(cells.Y, room.Y)]}, 0, 0
	if !t.skips {
		sum, sign = t.addResidual(component, at, s, inside)
	}
	for _, side := range inside {
		for i := range side {
			side[i].sums[component], side[i].signs[component] = uint8(min(sum, 63)), int8(sign)
		}
	}
	for i := range cells.Y {
		for j := range cells.X {
			marks[y+i][x+j] = true
		}
	}
}
