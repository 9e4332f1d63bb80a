package hevc

import (
	"math/bits"
	"slices"
)

type place struct{ x, y uint8 }

// The orders in which coefficients are coded.
const diagonal, byRows, byColumns = 0, 1, 2

// scans are indexed by order and by the logarithm of a square's side (6.5.3 to 6.5.5).
var scans = func() (scans [3][4][]place) {
	for size := range 4 {
		side := uint8(1) << size
		for i := range side * side {
			scans[byRows][size] = append(scans[byRows][size], place{i % side, i / side})
			scans[byColumns][size] = append(scans[byColumns][size], place{i / side, i % side})
		}
		scans[diagonal][size] = slices.Clone(scans[byColumns][size])
		slices.SortStableFunc(scans[diagonal][size], func(a, b place) int { return int(a.x+a.y) - int(b.x+b.y) })
	}
	return scans
}()

// A residual is a block of coefficients, and then of samples.
type residual struct {
	component, size, depth, qp int
	skipsTransform             bool
	columns, rows              int // that hold any coefficient
	values, halfway            [32 * 32]int32
}

// parseResidual reads 7.3.8.11, and scales the coefficients. They come in groups of 4×4, from the last.
func (d *decoder) parseResidual(mode int) {
	r := &d.residual
	colour := min(r.component, 1)
	clear(r.values[:1<<(2*r.size)])
	r.columns, r.rows = 0, 0
	r.skipsTransform = d.slice.transformSkip && !d.unit.bypass && r.size <= d.slice.mostSkipped && d.flag(skipFlag+colour)
	order := diagonal
	if r.size == 2 || r.size == 3 && (colour == 0 || d.format == format444) {
		order = byColumns*count(abs(mode-horizontal) <= 4) + byRows*count(abs(mode-vertical) <= 4)
	}
	last := d.parseLast(colour)
	if order == byColumns {
		last.x, last.y = last.y, last.x
	}
	groups, within := scans[order][r.size-2], scans[order][2]
	lastGroup := slices.Index(groups, place{last.x / 4, last.y / 4})
	var coded [9][9]uint8
	hadLarge := false
	for i := lastGroup; i >= 0; i-- {
		g := groups[i]
		neighbours := int(coded[g.y][g.x+1] + 2*coded[g.y+1][g.x])
		between := i > 0 && i < lastGroup
		if between && !d.flag(codedGroup+2*colour+min(neighbours, 1)) {
			continue
		}
		coded[g.y][g.x] = 1
		found, from := uint16(0), 15
		if i == lastGroup {
			from = slices.Index(within, place{last.x % 4, last.y % 4}) - 1
			found = 1 << (from + 1)
		}
		first, pattern := r.significanceContexts(order, i > 0, neighbours)
		for n := from; n > 0; n-- {
			found |= uint16(d.bit(first+int(pattern[within[n].y&3][within[n].x&3]))) << n
		}
		corner := first + int(pattern[0][0])
		if i == 0 {
			corner = significant + 27*colour
		}
		if from >= 0 && (between && found == 0 || d.flag(corner)) {
			found |= 1
		}
		if found != 0 {
			hadLarge = d.parseLevels(g, within, found, 2*count(i > 0 && colour == 0)+count(hadLarge))
		}
	}
}

func (d *decoder) parseLast(colour int) place {
	size := d.residual.size
	offset, shift := 3*(size-2)+(size-1)>>2, (size+1)>>2
	if colour == 1 {
		offset, shift = 15, size-2
	}
	var at [2]int
	for axis, first := range [2]int{lastX, lastY} {
		for at[axis] < 2*size-1 && d.flag(first+offset+at[axis]>>shift) {
			at[axis]++
		}
	}
	for axis, prefix := range at {
		if prefix > 3 {
			at[axis] = (2+prefix&1)<<(prefix/2-1) + d.plain(prefix/2-1)
		}
	}
	return place{uint8(at[0]), uint8(at[1])}
}

// significancePatterns are indexed by which of the groups to the right and below are coded. The last is for 4×4 blocks.
var significancePatterns = [5][4][4]uint8{
	{{2, 1, 1, 0}, {1, 1, 0, 0}, {1, 0, 0, 0}, {0, 0, 0, 0}},
	{{2, 2, 2, 2}, {1, 1, 1, 1}, {0, 0, 0, 0}, {0, 0, 0, 0}},
	{{2, 1, 0, 0}, {2, 1, 0, 0}, {2, 1, 0, 0}, {2, 1, 0, 0}},
	{{2, 2, 2, 2}, {2, 2, 2, 2}, {2, 2, 2, 2}, {2, 2, 2, 2}},
	{{0, 1, 4, 5}, {2, 3, 4, 5}, {6, 6, 8, 8}, {7, 7, 8, 8}},
}

// significanceContexts is 9.3.4.2.5.
func (r *residual) significanceContexts(order int, laterGroup bool, neighbours int) (first int, pattern *[4][4]uint8) {
	first, pattern = significant+27*min(r.component, 1), &significancePatterns[neighbours]
	switch {
	case r.size == 2:
		return first, &significancePatterns[4]
	case r.component > 0:
		return first + 9 + 3*count(r.size > 3), pattern
	case r.size == 3:
		return first + 3*count(laterGroup) + 9 + 6*count(order != diagonal), pattern
	}
	return first + 3*count(laterGroup) + 21, pattern
}

// parseLevels reads the coefficients of a group that have a bit in found. It reports whether one of the first eight is above 1.
func (d *decoder) parseLevels(group place, within []place, found uint16, set int) bool {
	colour, total := min(d.residual.component, 1), bits.OnesCount16(found)
	var levels [16]int
	context, firstLarge := 1, -1
	for k := range min(total, 8) {
		if d.flag(aboveOne + 16*colour + 4*set + context) {
			if levels[k], context = 1, 0; firstLarge < 0 {
				firstLarge = k
			}
		} else if context > 0 {
			context = min(context+1, 3)
		}
	}
	if firstLarge >= 0 {
		levels[firstLarge] += d.bit(aboveTwo + 4*colour + set)
	}
	// The last sign may be hidden in the parity of the sum.
	hidden := count(d.slice.signHiding && !d.unit.bypass && bits.Len16(found)-1-bits.TrailingZeros16(found) > 3)
	signs, rice, sum := d.plain(total-hidden)<<hidden, 0, 0
	for k := range total {
		level := 1 + levels[k]
		if level == 1+count(k < 8)+count(k == firstLarge) {
			level += d.parseRemainder(rice)
			rice = min(rice+count(level > 3<<rice), 4)
		}
		sum += level
		if signs>>(total-1-k)&1 == 1 || hidden == 1 && k == total-1 && sum%2 == 1 {
			level = -level
		}
		n := bits.Len16(found) - 1
		found &^= 1 << n
		d.setCoefficient(int(4*group.x+within[n].x), int(4*group.y+within[n].y), level)
	}
	return firstLarge >= 0
}

func (d *decoder) parseRemainder(rice int) int {
	prefix := d.ones(22)
	if prefix <= 3 {
		return prefix<<rice + d.plain(rice)
	}
	return (1<<(prefix-3)+2)<<rice + d.plain(prefix-3+rice)
}

// setCoefficient is 8.6.4.2.
func (d *decoder) setCoefficient(x, y, level int) {
	r := &d.residual
	value := int64(clip(level, -1<<15, 1<<15-1))
	if !d.unit.bypass {
		weight, shift := 16, r.depth+r.size-5
		if lists := d.slice.scaling; lists != nil && (!r.skipsTransform || r.size == 2) {
			weight = lists.weight(r.size, r.component, x, y)
		}
		value = (value*int64(weight)*[6]int64{40, 45, 51, 57, 64, 72}[r.qp%6]<<(r.qp/6) + 1<<(shift-1)) >> shift
	}
	r.values[y<<r.size+x], r.columns, r.rows = int32(min(max(value, -1<<15), 1<<15-1)), max(r.columns, x+1), max(r.rows, y+1)
}
