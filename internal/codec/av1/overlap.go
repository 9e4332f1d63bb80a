package av1

import (
	"image"
	"iter"
)

// overlapping yields the neighbours that move, along the top (axis 0) or the left, with the cells of the block that they reach.
func (t *tile) overlapping(axis int) iter.Seq2[image.Rectangle, *motion] {
	return func(yield func(image.Rectangle, *motion) bool) {
		length := turned(t.shape.cells(), axis).X
		for i, room := 0, min(log2(length), 4); i < length && room > 0; {
			at := t.at.Add(turned(image.Pt(i+1, -1), axis))
			c := t.neighbour(at.X, at.Y)
			if c == nil {
				return
			}
			step := clip(turned(c.shape.cells(), axis).X, 2, min(length, areaCells))
			depth := min(turned(t.shape.cells(), axis).Y, areaCells) / 2
			if c.moves && !yield(image.Rectangle{turned(image.Pt(i, 0), axis), turned(image.Pt(i+step, depth), axis)}, t.motionAt(at)) {
				return
			}
			i, room = i+step, room-count(c.moves)
		}
	}
}

func (t *tile) canOverlap() bool {
	for axis := range 2 {
		for range t.overlapping(axis) {
			return true
		}
	}
	return false
}

// overlap fades the predictions of the neighbours' motions into the block's (7.11.3.9).
func (t *tile) overlap(component int, block image.Rectangle) {
	_, s := t.part(component)
	for axis := count(s.w+s.h < 6); axis < 2; axis++ {
		for cells, m := range t.overlapping(axis) {
			r := image.Rectangle{t.shrunk(component, cells.Min.Mul(cellSide)), t.shrunk(component, cells.Max.Mul(cellSide))}.Add(block.Min)
			t.interpolate(&t.sheets[0], component, r, m, 0)
			size, weights := t.within(component, r), t.OverlapWeights[turned(r.Size(), axis).Y-2:]
			for y := range size.Y {
				row := t.planes[component].Row(r.Min.Y + y)[r.Min.X:][:size.X]
				for x, own := range row {
					weight := int(weights[y+axis*(x-y)])
					row[x] = uint16(round(weight*int(own)+(64-weight)*int(t.sample(int(t.sheets[0][y][x]))), 6))
				}
			}
		}
	}
}
