// Package protect finds the parts of a picture that do not follow its blur: a fill of zeros, bars,
// captions, and whatever is sharp already. They are best kept as they are.
package protect

import (
	"image"
	"iter"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Mask says which pixels to keep. The zero Mask keeps none.
type Mask struct {
	frame, inner image.Rectangle // bars lie between the two
	border       border
	cells        cells // empty if none is kept
	fill         fill
}

// OnlyFill returns m without all else.
func (m Mask) OnlyFill() Mask { return Mask{fill: m.fill} }

// WithOverlays returns a Mask that also keeps the bars, the border and the captions of a picture whose range is near 1/gain.
func (m Mask) WithOverlays(picture raster.Rows, gain float32, threads int) Mask {
	m.frame, m.inner = picture.Bounds(), withinBars(picture, gain)
	m.border = borderOf(picture, m.frame, gain)
	return m.with(captions(picture, m.Inner(), gain, threads))
}

// Inner returns a region that is clear of bars and borders. It is empty for the zero Mask.
func (m Mask) Inner() image.Rectangle {
	if within := m.border.inner().Intersect(m.inner); !within.Empty() {
		return within
	}
	return m.inner
}

// Empty reports whether nothing is kept.
func (m Mask) Empty() bool { return m.Inner() == m.frame && m.cells.on == nil && m.fill == nil }

// with returns a Mask that keeps more cells.
func (m Mask) with(more cells) Mask {
	if more.count() > 0 {
		more.add(m.cells)
		m.cells = more
	}
	return m
}

// Runs yields the start and end of the stretches of row y that are kept between two columns. They may overlap.
func (m Mask) Runs(y, from, to int) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start, end := range m.fill.near(y, from, to) {
			if !yield(start, end) {
				return
			}
		}
		if m.frame.Empty() {
			return
		}
		left, right := min(max(from, m.inner.Min.X), to), max(min(to, m.inner.Max.X), from)
		if y < m.inner.Min.Y || y >= m.inner.Max.Y {
			left, right = to, to
		}
		if left, right = m.border.span(y, left, max(left, right)); from < left && !yield(from, left) {
			return
		}
		for x := left; x < right && m.cells.on != nil; {
			end := min((x/cellSide+1)*cellSide, right)
			if m.cells.at(x/cellSide, y/cellSide) && !yield(x, end) {
				return
			}
			x = end
		}
		if right < to {
			yield(right, to)
		}
	}
}

// Shares sets dst to how much of each pixel is kept, from (x, y) to the right, and
// reports whether any is. That is all of a kept pixel. Around cells it fades out, to hide the seam.
func (m Mask) Shares(dst []float32, x, y int) (some bool) {
	if m.Empty() {
		return false
	}
	clear(dst)
	corner := func(i, j int) float32 {
		if m.cells.at(i, j) || m.cells.at(i-1, j) || m.cells.at(i, j-1) || m.cells.at(i-1, j-1) {
			return 1
		}
		return 0
	}
	j, down := y/cellSide, (float32(y%cellSide)+0.5)/cellSide
	side := func(i int) float32 { return (1-down)*corner(i, j) + down*corner(i, j+1) }
	if m.cells.anyIn(j-1, j+2) {
		for i := x / cellSide; i*cellSide < x+len(dst); i++ {
			left, right := side(i), side(i+1)
			for at := max(i*cellSide, x); at < min((i+1)*cellSide, x+len(dst)) && left+right > 0; at++ {
				dst[at-x], some = left+(right-left)*(float32(at%cellSide)+0.5)/cellSide, true
			}
		}
	}
	for start, end := range m.Runs(y, x, x+len(dst)) {
		for at := start; at < end; at++ {
			dst[at-x], some = 1, true
		}
	}
	return some
}

// Mark sets dst to NaN where the picture is kept.
func (m Mask) Mark(dst planar.Stack) {
	r := dst.Region
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for start, end := range m.Runs(y, r.Min.X, r.Max.X) {
			for c := range dst.Channels() {
				vec.Fill(dst.Row(c, start, y)[:end-start], float32(math.NaN()))
			}
		}
	}
}
