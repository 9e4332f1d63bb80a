package av1

import (
	"image"

	"github.com/deblur/deblur/internal/codec/video"
)

// A sheet holds a prediction before it is rounded to samples.
type sheet [128][128]int32

// A mover is the memory in which a block is predicted from other frames.
type mover struct {
	sheets    [2]sheet
	mask      [128][128]uint8       // the share of one prediction, in 64ths
	across    [2*128 + 8][128]int32 // rows that have been filtered; a source may be twice as large
	line      [2*128 + 8]uint16
	landmarks []landmark
}

// predictMotion follows 5.11.33.
func (t *tile) predictMotion() {
	for c := range t.componentCount {
		at, s := t.part(c)
		r := image.Rectangle{Max: s.size()}.Add(at.Mul(cellSide))
		if t.predictShared(c, r) {
			continue
		}
		for i := range t.vectorCount() {
			if w, ok := t.warpOf(i); ok && s.group() > 0 {
				t.warp(&t.sheets[i], c, r, t.from[i], w)
			} else {
				t.interpolate(&t.sheets[i], c, r, &t.motion, i)
			}
		}
		if t.mix(c, r); t.refinement == overlapped {
			t.overlap(c, r)
		}
	}
}

// predictShared predicts colour that small blocks share, each part by its own motion, if they all have one.
func (t *tile) predictShared(component int, r image.Rectangle) bool {
	shift := t.shiftOf(component)
	before := image.Pt(shift.X*count(t.shape.w == 2), shift.Y*count(t.shape.h == 2))
	corner := t.at.Sub(before)
	if corner == t.at || !t.cellAt(corner.X, corner.Y).moves || !t.cellAt(corner.X, t.at.Y).moves || !t.cellAt(t.at.X, corner.Y).moves {
		return false
	}
	size := t.shrunk(component, t.shape.size())
	for y := range before.Y + 1 {
		for x := range before.X + 1 {
			part := image.Rectangle{Max: size}.Add(r.Min).Add(image.Pt(x*size.X, y*size.Y))
			t.interpolate(&t.sheets[0], component, part, t.motionAt(corner.Add(image.Pt(x, y))), 0)
			t.mix(component, part)
		}
	}
	return true
}

// within returns the size of as much of a rectangle as is in the frame's cells.
func (t *tile) within(component int, r image.Rectangle) image.Point {
	return r.Intersect(image.Rectangle{Max: t.shrunk(component, t.grid.Mul(cellSide))}).Size()
}

// roundings returns the bits that are dropped after the first filter and after the second, and those that are left (7.11.3.2).
func (t *tile) roundings() (across, down, left int) {
	if across = 3 + 2*count(t.depth == 12); t.isPair() {
		return across, 7, 7 - across
	}
	return across, 14 - across, 0
}

// sourceLine returns n samples from a place on. The edges of the plane go on for ever.
func (t *tile) sourceLine(p *video.Plane, size image.Point, x, y, n int) []uint16 {
	row := p.Row(clip(y, 0, size.Y-1))[:size.X]
	if x >= 0 && x+n <= len(row) {
		return row[x:][:n]
	}
	for i := range n {
		t.line[i] = row[clip(x+i, 0, len(row)-1)]
	}
	return t.line[:n]
}

func filtered(line []uint16, taps *[8]int16) int32 {
	v := (*[8]uint16)(line)
	return int32(taps[0])*int32(v[0]) + int32(taps[1])*int32(v[1]) + int32(taps[2])*int32(v[2]) + int32(taps[3])*int32(v[3]) +
		int32(taps[4])*int32(v[4]) + int32(taps[5])*int32(v[5]) + int32(taps[6])*int32(v[6]) + int32(taps[7])*int32(v[7])
}

// interpolate predicts a rectangle by one vector of a motion (7.11.3.3 and 7.11.3.4).
func (t *tile) interpolate(dst *sheet, component int, r image.Rectangle, m *motion, i int) {
	const fraction = 10 // bits of a place
	source, shift, scale, size := t.sources[m.from[i]], t.shiftOf(component), t.scaleOf(m.from[i]), t.within(component, r)
	// along returns where a side starts in the source, its step, and the taps. Short sides have short filters.
	along := func(corner, length, shift, scale int, vector int16, filter uint8) (start, step int, taps *[16][8]int16) {
		if length <= 4 {
			filter = [...]uint8{4, 5, 4, 3}[filter]
		}
		centre := 16*corner + 2*int(vector)>>shift + 8
		return roundAway(centre*scale-8*sameScale, 8) + 32, round(scale, 4), &t.ShiftTaps[filter]
	}
	left, stepX, tapsX := along(r.Min.X, r.Dx(), shift.X, scale.X, m.vectors[i][0], m.filters[1])
	top, stepY, tapsY := along(r.Min.Y, r.Dy(), shift.Y, scale.Y, m.vectors[i][1], m.filters[0])
	corner := image.Pt(left>>fraction-3, top>>fraction-3)
	left, top = left&(1<<fraction-1), top&(1<<fraction-1)
	firstShift, secondShift, _ := t.roundings()
	plane, planeSize := &source.legacy.planes[component], t.shrunk(component, source.size)
	for y := range (top+(size.Y-1)*stepY)>>fraction + 8 {
		line, row := t.sourceLine(plane, planeSize, corner.X, corner.Y+y, (left+(size.X-1)*stepX)>>fraction+8), t.across[y][:size.X]
		if stepX == 1<<fraction && left>>6 == 0 { // as where a layer only adds detail
			for x, v := range line[3:][:len(row)] {
				row[x] = int32(v) << ((7 - firstShift) & 7)
			}
			continue
		}
		for x := range row {
			place := left + x*stepX
			row[x] = int32(round(int(filtered(line[place>>fraction:], &tapsX[place>>6&15])), firstShift))
		}
	}
	for y := range size.Y {
		place, row := top+y*stepY, dst[y][:size.X]
		clear(row)
		for j, tap := range &tapsY[place>>6&15] {
			if tap != 0 {
				for x, v := range t.across[place>>fraction+j][:len(row)] {
					row[x] += int32(tap) * v
				}
			}
		}
		for x, v := range row {
			row[x] = int32(round(int(v), secondShift))
		}
	}
}
