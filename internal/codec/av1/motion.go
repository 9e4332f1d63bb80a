package av1

import "image"

// A vector leads across and down, in eighths of a sample of luma.
type vector [2]int16

func (v vector) point() image.Point { return image.Pt(int(v[0]), int(v[1])) }

// A motion says where the samples of a block come from.
type motion struct {
	vectors [2]vector
	from    [2]uint8 // its sources; a copy has none
	filters [2]uint8 // down and across

	isNew, isGlobal                             bool // whether a vector was coded, and whether they follow the frame's warps
	isUsual, mixesIntra, isMasked, keepsSegment bool
	isWeighed                                   bool // whether the nearer source counts for more
}

func (m *motion) vectorCount() int { return 1 + count(m.isPair()) }

// motionAt returns that of a cell, or nil if it is outside the tile.
func (t *tile) motionAt(at image.Point) *motion {
	if !at.In(t.bounds) {
		return nil
	}
	return &t.motions[at.Y*t.grid.X+at.X]
}

func (t *tile) keepMotion() {
	r := image.Rectangle{t.at, t.at.Add(t.shape.cells())}.Intersect(t.bounds)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := t.motions[y*t.grid.X:][r.Min.X:r.Max.X]
		for x := range row {
			row[x] = t.motion
		}
	}
}

// The ways to get a vector: the best candidate, one of the next, the frame's warp, or a difference from a candidate.
const nearestVector, nearVector, globalVector, newVector = 0, 1, 2, 3

var pairModes = [8][2]int{
	{nearestVector, nearestVector}, {nearVector, nearVector}, {nearestVector, newVector}, {newVector, nearestVector},
	{nearVector, newVector}, {newVector, nearVector}, {globalVector, globalVector}, {newVector, newVector},
}

// readMotion reads 5.11.23.
func (t *tile) readMotion() {
	t.from = t.readSources()
	var list candidates
	t.findCandidates(&list)
	ways := t.readWays(&list)
	rank := count(ways[0] == nearVector || ways[1] == nearVector)
	if end := min(rank+2, list.n-1); rank == 1 || ways == [2]int{newVector, newVector} {
		for rank < end && t.flag(&t.odds.IsFarther[count(rank+1 >= list.touching)+count(rank >= list.touching)]) {
			rank++
		}
	}
	for i, way := range ways[:t.vectorCount()] {
		switch t.vectors[i] = list.all[rank].vectors[i]; way {
		case globalVector:
			t.vectors[i], t.isGlobal = list.global[i], true
		case newVector:
			t.vectors[i], t.isNew = t.readVector(t.vectors[i]), true
		}
		t.failed = t.failed || !t.canUse(t.from[i])
	}
	switch {
	case t.isUsual:
	case t.isPair():
		t.readPairMixing()
	default:
		t.readIntraMixing()
		t.readRefinement()
	}
	t.readFilters()
}

// readWays returns the same way twice for a single vector.
func (t *tile) readWays(list *candidates) [2]int {
	way := nearestVector
	switch o := &t.odds; {
	case t.isUsual:
	case t.has(skipFeature) || t.has(globalFeature):
		way = globalVector
	case t.isPair():
		context := [3][6]int{{0, 1, 1, 1, 1, 1}, {1, 2, 3, 4, 4, 4}, {4, 4, 5, 6, 7, 7}}[list.nearContext/2][list.newContext]
		return pairModes[t.symbol(o.PairMode[context][:])]
	case !t.flag(&o.IsNotNew[list.newContext]):
		way = newVector
	case !t.flag(&o.IsNotGlobal[list.globalContext]):
		way = globalVector
	case t.flag(&o.IsNotNearest[list.nearContext]):
		way = nearVector
	}
	return [2]int{way, way}
}

// readVector reads a difference from a vector (5.11.31).
func (t *tile) readVector(v vector) vector {
	all := &t.odds.Vectors[count(t.hasCopies)]
	differs := t.symbol(all.Joint[:])
	for i := range all.Parts {
		if differs>>(1-i)&1 == 0 {
			continue
		}
		odds := &all.Parts[i]
		sign, class := 1-2*t.symbol(odds.Sign[:]), t.symbol(odds.Class[:])
		size, quarters, eighth := 1<<class, 3, 1
		if class == 0 {
			size = t.symbol(odds.Least[:])
		}
		for bit := range class {
			size += t.symbol(odds.Bits[bit][:]) << bit
		}
		if !t.onlyWhole {
			quarters = t.symbol(odds.Quarters[min(size, 2)][:])
		}
		if t.hasEighths {
			eighth = t.symbol(odds.Eighth[min(class, 1)][:])
		}
		v[1-i] += int16(sign * (8*size + 2*quarters + eighth + 1))
	}
	return v
}

// A single motion may be refined by those of the neighbours.
const overlapped, warped = 1, 2

// readRefinement reads 5.11.27.
func (t *tile) readRefinement() {
	if !t.hasRefinements || t.shape.group() == 0 || t.mixesIntra || t.isGlobal && !t.onlyWhole && t.globalWarps[t.from[0]].kind > translation || !t.canOverlap() {
		return
	}
	odds := t.odds.Overlaps[t.shape.number()][:]
	if t.hasWarps && !t.onlyWhole && !t.isScaled(t.from[0]) && t.findLandmarks() {
		odds = t.odds.Refinement[t.shape.number()][:]
	}
	t.refinement = t.symbol(odds)
}

func (t *tile) readFilters() {
	if t.filter != anyFilter {
		t.filters = [2]uint8{t.filter, t.filter}
		return
	}
	translates := func(i int) bool { return t.globalWarps[t.from[i]].kind == translation }
	if t.isUsual || t.refinement == warped || t.isGlobal && t.shape.group() > 0 && !translates(0) && !translates(1) {
		return
	}
	for axis := range 1 + count(t.hasTwoFilters) {
		const unknown = 3
		context := unknown
		for _, m := range t.near {
			if m == nil || m.from[0] != t.from[0] && m.from[1] != t.from[0] {
				continue
			}
			if filter := int(m.filters[axis]); context == unknown || context == filter {
				context = filter
			} else {
				context = unknown
			}
		}
		t.filters[axis] = uint8(t.symbol(t.odds.Filter[8*axis+4*count(t.isPair())+context][:]))
		t.filters[1] = t.filters[axis]
	}
}
