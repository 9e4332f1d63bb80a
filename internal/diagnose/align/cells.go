package align

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// cellSide is that of the squares in which two pictures are compared, in pixels of a level.
const cellSide = 8

// A template is one level of the reference, cut into cells.
type template struct {
	luma   raster.Plane
	level  int
	corner image.Point // of the first cell, on the level
	grid   image.Point
}

func newTemplate(luma raster.Plane, focus image.Rectangle, level int) template {
	r := image.Rectangle{focus.Min.Div(1 << level), focus.Max.Div(1 << level)}.Intersect(luma.Bounds().Inset(1))
	grid := r.Size().Div(cellSide)
	return template{luma, level, r.Min.Add(r.Size().Sub(grid.Mul(cellSide)).Div(2)), grid}
}

// A clue is what one place says of the displacement d that would align it: the cost ½·dᵀ·[xx xy; xy yy]·d − [bx by]·d, in full-size pixels.
type clue struct {
	x, y               float64
	xx, xy, yy, bx, by float64
}

// moments are the sums of products in a cell of the template t, its slopes x and y, and the frame f, each less its mean.
// So a brightness that varies slowly does not matter. They are zero if a sample is not known.
type moments struct{ tt, ff, tf, xx, xy, yy, xt, yt, xf, yf float32 }

// measure compares a level of a frame with the template. The likeness is their correlation, in which all cells with detail count about alike.
func (t *template) measure(frame raster.Plane, w *Warp, threads int) (clues []clue, likeness float64) {
	const block = 24 // cells a side
	scale := float64(int(1) << t.level)
	shrunk := Warp{scaling(1 / scale).After(w.Homography), w.flow}
	cells, blocks := make([]moments, t.grid.X*t.grid.Y), planar.Pieces(image.Rectangle{Max: t.grid}, block)
	work := make([]struct {
		Resampler
		warped planar.Stack
	}, parallel.Threads(threads))
	parallel.For(threads, len(blocks), func(worker, i int) {
		b, own := blocks[i], &work[worker]
		own.warped.Resize(image.Rectangle{b.Min.Mul(cellSide), b.Max.Mul(cellSide)}.Add(t.corner), 1)
		own.Resample(own.warped, SourceOf(stackOf(frame)), &shrunk, scale)
		for y := b.Min.Y; y < b.Max.Y; y++ {
			for x := b.Min.X; x < b.Max.X; x++ {
				cells[y*t.grid.X+x] = t.momentsAt(image.Pt(x, y).Mul(cellSide).Add(t.corner), own.warped)
			}
		}
	})
	return t.cluesOf(cells)
}

func (t *template) momentsAt(corner image.Point, warped planar.Stack) (m moments) {
	var sumT, sumF, sumX, sumY float32
	// Without an offset, the squares of a faint scene on a bright ground would lose their digits.
	firstT, firstF := t.luma.Row(corner.Y)[corner.X], warped.Row(0, corner.X, corner.Y)[0]
	for y := corner.Y; y < corner.Y+cellSide; y++ {
		above, row, below := t.luma.Row(y - 1)[corner.X:][:cellSide], t.luma.Row(y)[corner.X-1:][:cellSide+2], t.luma.Row(y + 1)[corner.X:][:cellSide]
		for i, f := range warped.Row(0, corner.X, y)[:cellSide] {
			v, f, dx, dy := row[i+1]-firstT, f-firstF, (row[i+2]-row[i])/2, (below[i]-above[i])/2
			sumT, sumF, sumX, sumY = sumT+v, sumF+f, sumX+dx, sumY+dy
			m.tt, m.ff, m.tf, m.xx, m.xy = m.tt+v*v, m.ff+f*f, m.tf+v*f, m.xx+dx*dx, m.xy+dx*dy
			m.yy, m.xt, m.yt, m.xf, m.yf = m.yy+dy*dy, m.xt+dx*v, m.yt+dy*v, m.xf+dx*f, m.yf+dy*f
		}
	}
	if all := sumT + sumF + sumX + sumY; all != all {
		return moments{}
	}
	const n = cellSide * cellSide
	return moments{
		m.tt - sumT*sumT/n, m.ff - sumF*sumF/n, m.tf - sumT*sumF/n, m.xx - sumX*sumX/n, m.xy - sumX*sumY/n,
		m.yy - sumY*sumY/n, m.xt - sumX*sumT/n, m.yt - sumY*sumT/n, m.xf - sumX*sumF/n, m.yf - sumY*sumF/n,
	}
}

func (m *moments) isEmpty() bool { return !(m.tt > 0 && m.ff > 0) }

// misfit is the sum of the squared differences, if the frame is multiplied by a gain.
func (m *moments) misfit(gain float64) float64 {
	return max(float64(m.tt)-2*gain*float64(m.tf)+gain*gain*float64(m.ff), 0)
}

// cluesOf weighs each cell by its own misfit, so that what has moved by itself has little say.
func (t *template) cluesOf(cells []moments) (clues []clue, likeness float64) {
	const (
		independent = 10 // of the samples of a cell, after the smoothing
		// leastOverlap is the share of the reference without which a likeness may be chance.
		leastOverlap = 0.3
	)
	gain, detail, usualMisfit := typicalOf(cells)
	scale := float64(int(1) << t.level)
	clues = make([]clue, len(cells))
	var tt, ff, tf, seen float64
	for i, m := range cells {
		c := &clues[i]
		c.x, c.y = scale*float64(t.corner.X+i%t.grid.X*cellSide+cellSide/2), scale*float64(t.corner.Y+i/t.grid.X*cellSide+cellSide/2)
		if m == (moments{}) {
			continue
		}
		say := 1 / (detail + float64(m.tt) + gain*gain*float64(m.ff))
		tt, ff, tf, seen = tt+say*float64(m.tt), ff+say*float64(m.ff), tf+say*float64(m.tf), seen+1
		if m.isEmpty() || m.tf <= 0 {
			continue
		}
		// The slopes of mere noise would hold the frame where it is, and those do not correlate.
		shared := float64(m.tf) / float64(m.tt) * float64(m.tf) / float64(m.ff)
		w := shared * independent / (m.misfit(gain) + usualMisfit) / scale
		c.xx, c.xy, c.yy = w*float64(m.xx)/scale, w*float64(m.xy)/scale, w*float64(m.yy)/scale
		c.bx, c.by = w*(float64(m.xt)-gain*float64(m.xf)), w*(float64(m.yt)-gain*float64(m.yf))
	}
	if !(tt*ff > 0) {
		return clues, 0
	}
	return clues, tf / math.Sqrt(tt*ff) * min(seen/float64(len(cells))/leastOverlap, 1)
}

// typicalOf returns the gain that gives a frame the template's contrast, the mean of that contrast's square, and the usual misfit of a cell.
func typicalOf(cells []moments) (gain, detail, misfit float64) {
	const enough, exact = 2000, 1e-4 // the second is a share of the detail, and keeps the weights finite
	var some []moments
	var gains []stats.Weighted[float64]
	for _, m := range stats.Thinned(cells, enough) {
		if !m.isEmpty() {
			some, gains = append(some, m), append(gains, stats.Weighted[float64]{Value: math.Sqrt(float64(m.tt) / float64(m.ff)), Weight: math.Sqrt(float64(m.tt))})
			detail += float64(m.tt)
		}
	}
	if len(some) == 0 {
		return 1, 1, 1
	}
	gain, detail = stats.InterquartileMean(gains), detail/float64(len(some))
	misfits := make([]float64, len(some))
	for i, m := range some {
		misfits[i] = m.misfit(gain)
	}
	return gain, detail, stats.Median(misfits) + exact*detail
}
