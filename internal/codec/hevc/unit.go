package hevc

import (
	"iter"
	"slices"
)

// The modes of prediction. Those from 2 to 34 are directions.
const planar, flat, horizontal, vertical = 0, 1, 10, 26

// A codingUnit is the one in hand, with the state of its quantisation group.
type codingUnit struct {
	x, y, size       int
	bypass, quarters bool
	colourModes      [4]int

	qp        int
	qpIsFinal bool
}

// cellsOf yields the cells of a square.
func (d *decoder) cellsOf(x, y, size int) iter.Seq[*cell] {
	return func(yield func(*cell) bool) {
		for i := range 1 << (2*size - 4) {
			if !yield(d.cellAt(x+4*(i&(1<<(size-2)-1)), y+4*(i>>(size-2)))) {
				return
			}
		}
	}
}

// decodeTree reads a coding quadtree (7.3.8.4).
func (d *decoder) decodeTree(x, y, size int) {
	if x >= d.size.X || y >= d.size.Y {
		return
	}
	depth, split := d.treeBlock-size, size > d.leastUnit
	if split && x+1<<size <= d.size.X && y+1<<size <= d.size.Y {
		deeper := func(otherX, otherY int) int {
			return count(d.available(x, y, otherX, otherY) && int(d.cellAt(otherX, otherY).depth) > depth)
		}
		split = d.flag(splitUnit + deeper(x-1, y) + deeper(x, y-1))
	}
	if depth <= d.slice.qpGroupDepth && (!split || depth == d.slice.qpGroupDepth) {
		d.startGroup(x, y)
	}
	if !split {
		d.decodeUnit(x, y, size)
		return
	}
	for i := range 4 {
		d.decodeTree(x+i%2<<(size-1), y+i/2<<(size-1), size-1)
	}
}

// startGroup predicts the QP of a quantisation group (8.6.1).
func (d *decoder) startGroup(x, y int) {
	left, above := d.unit.qp, d.unit.qp
	if x%(1<<d.treeBlock) > 0 {
		left = int(d.cellAt(x-1, y).qp)
	}
	if y%(1<<d.treeBlock) > 0 {
		above = int(d.cellAt(x, y-1).qp)
	}
	d.unit.qp, d.unit.qpIsFinal = (left+above+1)>>1, !d.slice.qpChanges
}

func (d *decoder) decodeUnit(x, y, size int) {
	u := &d.unit
	u.x, u.y, u.size = x, y, size
	u.bypass = d.slice.bypass && d.flag(bypassFlag)
	u.quarters = size == d.leastUnit && !d.flag(partMode)
	raw := !u.quarters && size >= d.leastRaw && size <= d.mostRaw && d.ends()
	if raw {
		d.readRaw()
	} else {
		d.parseModes()
		d.decodeTransforms(x, y, size, 0, [3][2]bool{1: {true}, 2: {true}})
	}
	for c := range d.cellsOf(x, y, size) {
		c.depth, c.qp, c.unfiltered = uint8(d.treeBlock-size), int8(u.qp), u.bypass || raw && d.rawIsUnfiltered
	}
}

// readRaw reads a unit of PCM samples.
func (d *decoder) readRaw() {
	u, r := &d.unit, bitReader{data: d.data, at: 8 * d.nextByte()}
	length := 0
	for c, p := range d.planes {
		shift := d.shiftOf(c)
		for y := u.y >> shift.Y; y < (u.y+1<<u.size)>>shift.Y; y++ {
			for x := u.x >> shift.X; x < (u.x+1<<u.size)>>shift.X; x++ {
				p.Pix[y*p.Width+x], length = uint16(r.bits(d.rawDepths[c])<<(p.Depth-d.rawDepths[c])), length+d.rawDepths[c]
			}
		}
	}
	d.start(d.nextByte() + length/8)
	d.markEdges(u.x, u.y, u.size)
	for c := range d.cellsOf(u.x, u.y, u.size) {
		c.mode = flat
	}
}

func (d *decoder) markEdges(x, y, size int) {
	for i := 0; i < 1<<size; i += 4 {
		d.cellAt(x, y+i).edges[0], d.cellAt(x+i, y).edges[1] = true, true
	}
}

// modes422 are the directions in a plane of half the width (table 8-3).
var modes422 = [35]int{0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 12, 13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24, 25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31}

// parseModes reads how the unit is predicted (8.4.2 and 8.4.3).
func (d *decoder) parseModes() {
	u := &d.unit
	parts, size := 1+3*count(u.quarters), u.size-count(u.quarters)
	var isLikely [4]bool
	for i := range parts {
		isLikely[i] = d.flag(likelyMode)
	}
	var modes [4]int
	for i := range parts {
		x, y := u.x+i%2<<size, u.y+i/2<<size
		if likely := d.likelyModes(x, y); isLikely[i] {
			modes[i] = likely[d.ones(2)]
		} else {
			modes[i] = d.plain(5)
			slices.Sort(likely[:])
			for _, mode := range likely {
				modes[i] += count(modes[i] >= mode)
			}
		}
		for c := range d.cellsOf(x, y, size) {
			c.mode = uint8(modes[i])
		}
	}
	for i := 0; i < parts && d.format > 0; i++ {
		mode := modes[i]
		switch {
		case i > 0 && d.format != format444:
			u.colourModes[i] = u.colourModes[0]
			continue
		case d.flag(colourMode):
			if mode = [4]int{planar, vertical, horizontal, flat}[d.plain(2)]; mode == modes[i] {
				mode = 34
			}
		}
		if u.colourModes[i] = mode; d.format == format422 {
			u.colourModes[i] = modes422[mode]
		}
	}
}

func (d *decoder) likelyModes(x, y int) [3]int {
	left, above := flat, flat
	if d.available(x, y, x-1, y) {
		left = int(d.cellAt(x-1, y).mode)
	}
	if y%(1<<d.treeBlock) > 0 {
		above = int(d.cellAt(x, y-1).mode)
	}
	switch {
	case left == above && left <= flat:
		return [3]int{planar, flat, vertical}
	case left == above:
		return [3]int{left, 2 + (left+29)%32, 2 + (left-1)%32}
	case left != planar && above != planar:
		return [3]int{left, above, planar}
	case left != flat && above != flat:
		return [3]int{left, above, flat}
	}
	return [3]int{left, above, vertical}
}

// decodeTransforms reads a transform tree (7.3.8.8). coded says which blocks of its parent
// have a residual: one for each component, or two for colour in 4:2:2.
func (d *decoder) decodeTransforms(x, y, size, depth int, coded [3][2]bool) {
	u := &d.unit
	split := size > d.mostTransform || u.quarters && depth == 0
	if !split && size > d.leastTransform && depth < d.transformDepth+count(u.quarters) {
		split = d.flag(splitBlock + 5 - size)
	}
	for c := 1; c < 3 && (size > 2 || d.format == format444); c++ {
		if coded[c][0] = coded[c][0] && d.format > 0; coded[c][0] {
			coded[c][0] = d.flag(codedColour + depth)
			coded[c][1] = d.format == format422 && (!split || size == 3) && d.flag(codedColour+depth)
		}
	}
	if split {
		for i := range 4 {
			d.decodeTransforms(x+i%2<<(size-1), y+i/2<<(size-1), size-1, depth+1, coded)
		}
		return
	}
	coded[0][0] = d.flag(codedLuma + count(depth == 0))
	if !u.qpIsFinal && coded != [3][2]bool{} {
		d.parseQPChange()
	}
	d.markEdges(x, y, size)
	d.reconstruct(0, x, y, size, int(d.cellAt(x, y).mode), coded[0][0])

	mode := u.colourModes[0]
	if u.quarters {
		mode = u.colourModes[(x-u.x)>>(u.size-1)+(y-u.y)>>(u.size-1)*2]
	}
	if size == 2 && d.format != format444 {
		// The colour of four smallest blocks comes with the last.
		if x&y&4 == 0 {
			return
		}
		x, y, size = x-4, y-4, 3
	}
	for c := 1; c < len(d.planes); c++ {
		for half := range 1 + count(d.format == format422) {
			d.reconstruct(c, x>>d.shift.X, y>>d.shift.Y+half<<(size-1), size-d.shift.X, mode, coded[c][half])
		}
	}
}

func (d *decoder) parseQPChange() {
	change := 0
	for change < 5 && d.flag(qpChange+min(change, 1)) {
		change++
	}
	if change == 5 {
		length := d.ones(8)
		change += 1<<length - 1 + d.plain(length)
	}
	if change > 0 && d.plain(1) == 1 {
		change = -change
	}
	below := 6 * (d.depths[0] - 8)
	d.unit.qp, d.unit.qpIsFinal = (d.unit.qp+change+below+16*(52+below))%(52+below)-below, true
}

// colourQP is table 8-10.
func (d *decoder) colourQP(index int) int {
	switch {
	case d.format != 1:
		return min(index, 51)
	case index < 30:
		return index
	case index > 43:
		return index - 6
	}
	return [...]int{29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37}[index-30]
}

// reconstruct predicts a block of a component, and adds its residual if it has one.
func (d *decoder) reconstruct(component, x, y, size, mode int, coded bool) {
	d.predict(component, x, y, size, mode)
	if !coded {
		return
	}
	p, qp := &d.planes[component], d.unit.qp
	below := 6 * (p.Depth - 8)
	if component > 0 {
		qp = d.colourQP(clip(qp+d.slice.colourOffsets[component], -below, 57))
	}
	r := &d.residual
	r.component, r.size, r.depth, r.qp = component, size, p.Depth, qp+below
	d.parseResidual(mode)
	r.transform(d.unit.bypass)
	side, white := 1<<size, int32(1)<<p.Depth-1
	for j := range side {
		row := p.Pix[(y+j)*p.Width+x:][:side]
		for i, v := range r.values[j*side:][:side] {
			row[i] = uint16(min(max(int32(row[i])+v, 0), white))
		}
	}
}
