package av1

import "github.com/deblur/deblur/internal/parallel"

// levelOffsets are added to the levels of a block: one for its source, and if it moves, one for whether it does so globally.
type levelOffsets [sourceCount + 2]int

var firstLevelOffsets = levelOffsets{0: 1, golden: -1, altRef2: -1, altRef: -1}

// parseDeblocking reads 5.9.11.
func (f *frame) parseDeblocking(r *bitReader) {
	if f.baseLevels = [4]int{r.bits(6), r.bits(6)}; f.components > 1 && f.baseLevels != [4]int{} {
		f.baseLevels[2], f.baseLevels[3] = r.bits(6), r.bits(6)
	}
	if f.primary != nil {
		f.levelOffsets = f.primary.levelOffsets
	}
	if f.sharpness, f.offsetsLevels = r.bits(3), r.flag(); f.offsetsLevels && r.flag() {
		for i := range f.levelOffsets {
			if r.flag() {
				f.levelOffsets[i] = r.signed(7)
			}
		}
	}
}

// deblockingLevels returns those of the block (7.14.4).
func (t *tile) deblockingLevels() (levels [4]uint8) {
	offset := count(t.offsetsLevels) * (t.levelOffsets[t.from[0]] + count(t.moves)*t.levelOffsets[sourceCount+count(!t.isGlobal)])
	for i, level := range t.baseLevels {
		level = clip(level+t.levelChanges[i*count(t.changedLevels > 1)], 0, mostLevel)
		level = clip(level+t.segmentation.values[t.segment][levelFeature+i], 0, mostLevel)
		levels[i] = uint8(clip(level+offset<<(level>>5), 0, mostLevel))
	}
	return levels
}

// deblock smooths the edges of the transforms, first the upright ones (7.14).
func (d *decoder) deblock() {
	for c := range d.planes {
		if d.baseLevels[0]+d.baseLevels[1] == 0 || c > 0 && d.baseLevels[1+c] == 0 {
			continue
		}
		cells, shift := d.shrunk(c, d.coded), d.shiftOf(c)
		cells.X, cells.Y = (cells.X+cellSide-1)/cellSide, (cells.Y+cellSide-1)/cellSide
		at := func(x, y int) *cell { return d.cellAt(x<<shift.X|shift.X, y<<shift.Y|shift.Y) }
		p, i := &d.planes[c], min(c, 1)
		parallel.For(0, cells.Y, func(_, y int) {
			for x := 1; x < cells.X; x++ {
				if own, other := at(x, y), at(x-1, y); own.hasEdge(x, own.transforms[i].w, own.shape.w-uint8(shift.X)) {
					d.deblockEdge(c, cellSide*(y*p.Width+x), 1, p.Width, min(own.transforms[i].w, other.transforms[i].w), own.levels[c+i], other.levels[c+i])
				}
			}
		})
		parallel.For(0, (cells.X+areaCells-1)/areaCells, func(_, band int) {
			for y := 1; y < cells.Y; y++ {
				for x := band * areaCells; x < min((band+1)*areaCells, cells.X); x++ {
					if own, other := at(x, y), at(x, y-1); own.hasEdge(y, own.transforms[i].h, own.shape.h-uint8(shift.Y)) {
						d.deblockEdge(c, cellSide*(y*p.Width+x), p.Width, 1, min(own.transforms[i].h, other.transforms[i].h), own.levels[c+1], other.levels[c+1])
					}
				}
			}
		})
	}
}

// hasEdge reports whether a transform starts at a place. A block that only moves has no edges within.
func (c *cell) hasEdge(at int, transformSide, blockSide uint8) bool {
	if c.moves && c.skips {
		transformSide = blockSide
	}
	return at*cellSide&(1<<transformSide-1) == 0
}

// deblockEdge filters one side of a cell, between transforms of at least 2^side samples (7.14.6).
func (d *decoder) deblockEdge(component, at, across, along int, side, ownLevel, otherLevel uint8) {
	level := int(ownLevel)
	if level == 0 {
		if level = int(otherLevel); level == 0 {
			return
		}
	}
	limit := max(level>>((d.sharpness+3)/4), 1)
	if d.sharpness > 0 {
		limit = min(limit, 9-d.sharpness)
	}
	unit, pix := 1<<(d.depth-8), d.planes[component].Pix
	// inner is how many samples on each side decide whether to filter.
	inner := 2 + count(side > 2)*(2-min(component, 1))
	for range cellSide {
		start := at
		at += along
		var before, after [7]int
		// spread reads samples on both sides, and returns how far they are from those at the edge and from their neighbours.
		spread := func(from, to int) (far, near int) {
			for i := from; i < to; i++ {
				before[i], after[i] = int(pix[start-(i+1)*across]), int(pix[start+i*across])
				far = max(far, abs(before[i]-before[0]), abs(after[i]-after[0]))
				near = max(near, abs(before[i]-before[max(i-1, 0)]), abs(after[i]-after[max(i-1, 0)]))
			}
			return far, near
		}
		far, near := spread(0, inner)
		if near > limit*unit || 2*abs(before[0]-after[0])+abs(before[1]-after[1])/2 > (2*level+4+limit)*unit {
			continue
		}
		if inner == 2 || far > unit {
			d.easeStep(pix, start, across, max(abs(before[1]-before[0]), abs(after[1]-after[0])) > level>>4*unit)
			continue
		}
		n := inner - 1
		if component == 0 && side > 3 {
			if far, _ := spread(inner, len(before)); far <= unit {
				n = len(before) - 1
			}
		}
		blend(pix, start, across, n, &before, &after)
		blend(pix, start-across, -across, n, &after, &before)
	}
}

// easeStep lessens the step at an edge that has detail beside it (7.14.6.3).
func (d *decoder) easeStep(pix []uint16, at, step int, isBusy bool) {
	half := 1 << (d.depth - 1)
	signed := func(v int) int { return clip(v, -half, half-1) }
	outerBefore, before, after, outerAfter := int(pix[at-2*step]), int(pix[at-step]), int(pix[at]), int(pix[at+step])
	jump := signed(count(isBusy)*signed(outerBefore-outerAfter) + 3*(after-before))
	move := signed(jump+4) >> 3
	pix[at-step], pix[at] = d.sample(before+signed(jump+3)>>3), d.sample(after-move)
	if !isBusy {
		pix[at-2*step], pix[at+step] = d.sample(outerBefore+round(move, 1)), d.sample(outerAfter-round(move, 1))
	}
}

// blend replaces n samples on the near side of a flat edge by running means (7.14.6.4).
func blend(pix []uint16, at, step, n int, far, near *[7]int) {
	sum := near[n]
	for i := range n {
		sum += near[i] + far[i]
	}
	inner := far[0]
	for i := range n {
		// The middle counts twice, and so do its neighbours if that brings the weights to a power of two.
		v := sum + near[i]
		if n != 3 {
			v += inner + near[i+1]
		}
		pix[at+i*step] = uint16(round(v, 3+n/6))
		sum, inner = sum+near[n]-far[n-1-i], near[i]
	}
}
