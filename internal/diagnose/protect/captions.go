package protect

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// crisp is the second difference from which an edge counts as drawn. One of half
// the range reaches it even if it is antialiased, and none does under a blur of a pixel.
const crisp = 0.25

// strokes counts the pixels of a cell that lie on crisp, straight edges.
type strokes struct{ upright, level uint8 }

// captions finds time stamps, captions and logos: tight groups of crisp strokes,
// both upright and level, towards the edges of a picture that has few others.
func captions(picture raster.Rows, inner image.Rectangle, gain float32, threads int) cells {
	const (
		gap         = 2    // cells; half of that between two letters
		leastPixels = 60   // of strokes each way, as in three small letters
		leastShare  = 0.15 // of a group's box that strokes run through; streaks of light are sparser
		mostArea    = 0.15 // of the picture
		mostOthers  = 0.02
	)
	drawn := newCells(picture.Bounds().Size())
	counts := make([]strokes, len(drawn.on))
	countStrokes(picture, picture.Channels()/2, inner, drawn, counts, crisp/gain, threads)
	found, others := drawn.blank(), drawn.count()
	if others == 0 || float64(others) > mostArea*float64(len(drawn.on)) {
		return cells{}
	}
	var lines []image.Rectangle
	middle := image.Rectangle{inner.Min.Add(inner.Size().Div(4)), inner.Max.Sub(inner.Size().Div(4))}
	for group := range drawn.closed(gap).groups() {
		var upright, level, filled int
		for _, i := range group {
			upright, level = upright+int(counts[i].upright), level+int(counts[i].level)
			if drawn.on[i] {
				filled++
			}
		}
		box := drawn.bounds(group)
		central := box.Min.Add(box.Max).Div(2).In(middle)
		if central || min(upright, level) < max(leastPixels, max(upright, level)/5) || float64(filled*cellSide*cellSide) < leastShare*float64(box.Dx()*box.Dy()) {
			continue
		}
		others -= filled
		lines = append(lines, image.Rect(inner.Min.X, box.Min.Y-cellSide, inner.Max.X, box.Max.Y+cellSide).Intersect(inner))
		found.include(group)
	}
	if lines == nil || float64(others) > mostOthers*float64(len(drawn.on)) {
		return cells{} // with many others, the picture is sharp
	}
	// A line goes on over a brighter background, and with dots and slanting letters.
	fainter := found.blank()
	for _, line := range lines {
		for c := range picture.Channels() {
			countStrokes(picture, c, line, fainter, counts, crisp/2/gain, threads)
		}
	}
	found = found.creeping(fainter.closed(3*gap), inner.Dx()/(4*cellSide)).closed(3 * gap).grown(1)
	if float64(found.count()) > mostArea*float64(len(found.on)) {
		return cells{}
	}
	return found
}

// countStrokes adds the strokes within inner to counts, and their cells to drawn.
// A stroke is at least three pixels long, which noise, stars and hot pixels are not.
func countStrokes(picture raster.Rows, channel int, inner image.Rectangle, drawn cells, counts []strokes, least float32, threads int) {
	r := inner.Inset(1)
	if r.Empty() {
		return
	}
	width := inner.Dx()
	work := make([][]float32, parallel.Threads(threads))
	parallel.For(threads, drawn.height, func(worker, j int) {
		top, bottom := max(j*cellSide, r.Min.Y), min((j+1)*cellSide, r.Max.Y)
		if top >= bottom {
			return
		}
		work[worker] = vec.Resize(work[worker], (cellSide+4)*width)
		across, down, rows := work[worker][:r.Dx()], work[worker][width:][:r.Dx()], work[worker][2*width:]
		for y := top - 1; y <= bottom; y++ {
			picture.ReadRow(rows[(y-top+1)*width:][:width], channel, inner.Min.X, y)
		}
		bend := func(i, step int) float32 { return rows[i-step] - 2*rows[i] + rows[i+step] }
		isStroke := func(i, across, along int) bool {
			here := bend(i, across)
			if !(abs(here) >= least) {
				return false
			}
			before, after := bend(i-along, across), bend(i+along, across)
			return min(here, before, after) >= least || max(here, before, after) <= -least
		}
		for y := top; y < bottom; y++ {
			start := (y-top+1)*width + 1
			vec.Mix3(across, rows[start-1:], rows[start:], rows[start+1:], 1, -2, 1)
			vec.Mix3(down, rows[start-width:], rows[start:], rows[start+width:], 1, -2, 1)
			for x := range vec.Large(across, least) {
				if cell := j*drawn.width + (r.Min.X+x)/cellSide; isStroke(start+x, 1, width) {
					counts[cell].upright++
					drawn.on[cell] = true
				}
			}
			for x := range vec.Large(down, least) {
				if cell := j*drawn.width + (r.Min.X+x)/cellSide; isStroke(start+x, width, 1) {
					counts[cell].level++
					drawn.on[cell] = true
				}
			}
		}
	})
}
