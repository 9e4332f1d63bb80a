package av1

import "image"

// A tile decodes a rectangle of the picture that needs no other.
type tile struct {
	*decoder
	symbols
	bounds image.Rectangle // in cells
	failed bool

	odds           modeOdds
	coefficients   coefficientOdds
	quantiserNow   int
	levelChanges   [4]int
	changesPending bool
	lastRestorers  [3]restorer

	// above and left hold what the last blocks have left along each column and row of cells.
	above, left []border
	// decoded marks the cells of each component in the superblock, with a rim of one.
	decoded [3][superblockCells + 2][superblockCells + 2]bool

	block
	workspace
	*mover // nil in a frame that is not predicted from others
}

// superblockCells is the side of the larger kind.
const superblockCells = 32

type border struct {
	sums     [3]uint8 // of the levels of a transform, by component
	signs    [3]int8  // of its mean
	palettes [2]palette
}

func (d *decoder) newTile(i int) *tile {
	column, row := i%(len(d.columns)-1), i/(len(d.columns)-1)
	t := &tile{
		decoder: d, symbols: newSymbols(d.tiles[i], d.adapts), bounds: image.Rect(d.columns[column], d.rows[row], d.columns[column+1], d.rows[row+1]),
		odds: d.before.modes, coefficients: d.before.coefficients, quantiserNow: d.quantiser,
	}
	t.above, t.left = make([]border, t.bounds.Dx()+superblockCells), make([]border, superblockCells)
	if d.isInter {
		t.mover = new(mover)
	}
	t.lastRestorers = [3]restorer{firstRestorer, firstRestorer, firstRestorer}
	return t
}

// borders returns those above and beside a rectangle, which is in the cells of a component.
func (t *tile) borders(component int, at, size image.Point) (above, left []border) {
	shift := t.shiftOf(component)
	return t.above[at.X-t.bounds.Min.X>>shift.X:][:size.X], t.left[at.Y%(t.superblock.cells().Y>>shift.Y):][:size.Y]
}

// decode reads 5.11.2.
func (t *tile) decode() error {
	side := t.superblock.cells().X
	for y := t.bounds.Min.Y; y < t.bounds.Max.Y; y += side {
		clear(t.left)
		for x := t.bounds.Min.X; x < t.bounds.Max.X; x += side {
			at := image.Pt(x, y)
			t.changesPending = t.stepChange.allowed
			t.markRim(at)
			t.readRestorers(at)
			if t.decodePartition(at, t.superblock.w); t.failed || t.overran() {
				return errDamaged
			}
		}
	}
	if !t.endsHere() {
		return errDamaged
	}
	return nil
}

// markRim starts a superblock with only its neighbours decoded (5.11.3).
func (t *tile) markRim(at image.Point) {
	for c := range t.components {
		marks, side, room := &t.decoded[c], t.shrunk(c, t.superblock.cells()), t.shrunk(c, t.bounds.Max.Sub(at))
		clear(marks[:])
		for x := range min(room.X, side.X+1) + 1 {
			marks[0][x] = true
		}
		for y := range min(room.Y, side.Y) + 1 {
			marks[y][0] = true
		}
	}
}

// neighbour returns a cell, or nil if it is outside the tile.
func (t *tile) neighbour(x, y int) *cell {
	if !image.Pt(x, y).In(t.bounds) {
		return nil
	}
	return t.cellAt(x, y)
}

const whole, twoRows, twoColumns, quartered = 0, 1, 2, 3

// partitions have the parts of a square: their places in quarters of its side, and how often its width and height are halved.
var partitions = [10][]struct{ x, y, w, h uint8 }{
	whole:      {{0, 0, 0, 0}},
	twoRows:    {{0, 0, 0, 1}, {0, 2, 0, 1}},
	twoColumns: {{0, 0, 1, 0}, {2, 0, 1, 0}},
	quartered:  {{0, 0, 1, 1}, {2, 0, 1, 1}, {0, 2, 1, 1}, {2, 2, 1, 1}},
	{{0, 0, 1, 1}, {2, 0, 1, 1}, {0, 2, 0, 1}},
	{{0, 0, 0, 1}, {0, 2, 1, 1}, {2, 2, 1, 1}},
	{{0, 0, 1, 1}, {0, 2, 1, 1}, {2, 0, 1, 0}},
	{{0, 0, 1, 0}, {2, 0, 1, 1}, {2, 2, 1, 1}},
	{{0, 0, 0, 2}, {0, 1, 0, 2}, {0, 2, 0, 2}, {0, 3, 0, 2}},
	{{0, 0, 2, 0}, {1, 0, 2, 0}, {2, 0, 2, 0}, {3, 0, 2, 0}},
}

// decodePartition reads 5.11.4, for a square of 2^side samples.
func (t *tile) decodePartition(at image.Point, side uint8) {
	partition := t.readPartition(at, side)
	for _, part := range partitions[partition] {
		corner, s := at.Add(image.Pt(int(part.x), int(part.y)).Mul(1<<side).Div(4*cellSide)), shape{side - part.w, side - part.h}
		switch {
		case !corner.In(t.bounds):
		case t.shift.X > t.shift.Y && s.w < s.h:
			t.failed = true // its colour would be too narrow
		case partition == quartered && side > 3:
			t.decodePartition(corner, side-1)
		case !t.failed:
			t.decodeBlock(corner, s)
		}
	}
}

func (t *tile) readPartition(at image.Point, side uint8) int {
	above, left, half := t.neighbour(at.X, at.Y-1), t.neighbour(at.X-1, at.Y), 1<<side/(2*cellSide)
	context := count(above != nil && above.shape.w < side) + 2*count(left != nil && left.shape.h < side)
	odds := t.odds.Partition[side-3][context][:1+[...]int{4, 10, 10, 10, 8}[side-3]]
	// At the picture's edge only one cut is in doubt. Its odds are those of all partitions that make it.
	choose := func(otherwise int, cutting ...int) int {
		var sum uint16
		for _, partition := range cutting {
			if partition < len(odds)-1 {
				sum += odds[partition-1] - odds[partition]
			}
		}
		if t.chance(uint32(sum)) == 1 {
			return quartered
		}
		return otherwise
	}
	switch hasColumns, hasRows := at.X+half < t.grid.X, at.Y+half < t.grid.Y; {
	case hasColumns && hasRows:
		return t.symbol(odds)
	case hasColumns:
		return choose(twoRows, twoColumns, quartered, 4, 6, 7, 9)
	case hasRows:
		return choose(twoColumns, twoRows, quartered, 4, 5, 6, 8)
	}
	return quartered
}
