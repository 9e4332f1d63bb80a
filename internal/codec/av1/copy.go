package av1

import (
	"cmp"
	"image"
)

// readCopy reads the vector to an earlier part of the frame (5.11.26).
func (t *tile) readCopy() {
	const delay = 256
	var list candidates
	t.findCandidates(&list)
	side := int16(t.superblock.size().X)
	otherwise := vector{0, -8 * side}
	if t.at.Y-t.superblock.cells().Y < t.bounds.Min.Y {
		otherwise = vector{-8 * (side + delay), 0}
	}
	t.vectors[0] = t.readVector(cmp.Or(list.all[0].vectors[0], list.all[1].vectors[0], otherwise))
}

// copyPart predicts a rectangle from an earlier part of the tile. Colour may come from between samples.
func (t *tile) copyPart(component int, r image.Rectangle) {
	p, shift := &t.planes[component], t.shiftOf(component)
	low, high := t.shrunk(component, t.bounds.Min.Mul(cellSide)), t.shrunk(component, t.bounds.Max.Mul(cellSide))
	across, down := int(t.vectors[0][0]>>3), int(t.vectors[0][1]>>3)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		upper, lower, row := p.Row(clip(y+down>>shift.Y, low.Y, high.Y-1)), p.Row(clip(y+round(down, shift.Y), low.Y, high.Y-1)), p.Row(y)
		for x := r.Min.X; x < r.Max.X; x++ {
			left, right := clip(x+across>>shift.X, low.X, high.X-1), clip(x+round(across, shift.X), low.X, high.X-1)
			row[x] = (upper[left] + upper[right] + lower[left] + lower[right] + 2) / 4
		}
	}
}
