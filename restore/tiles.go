package restore

import (
	"image"
	"math"
	"sync"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A span is one tile's extent along x or y.
type span struct {
	start, end int       // the pixels that it is solved from
	first      int       // the first pixel that it contributes to
	share      []float32 // its part in each pixel from there on
}

// A tile is a piece of the picture that is solved on its own.
type tile struct{ across, down *span }

func (t tile) window() image.Rectangle {
	return image.Rect(t.across.start, t.down.start, t.across.end, t.down.end)
}

// kept returns the pixels that t contributes to.
func (t tile) kept() image.Rectangle {
	return image.Rect(0, 0, len(t.across.share), len(t.down.share)).Add(image.Pt(t.across.first, t.down.first))
}

// An axisLayout says how to cut one axis into spans.
type axisLayout struct {
	length   int           // of the picture
	from, to int           // the pixels that are wanted
	taps     int           // of the PSF
	margin   int           // how far the error of a cut edge reaches
	side     int           // the preferred length of a span's scene
	good     func(int) int // rounds up to a length that transforms quickly
}

// spans covers the wanted pixels with spans of one length, which fade into
// each other in the middle of their overlaps.
func (a axisLayout) spans() []span {
	// No neighbour shares the error at the edge of a crop, so it needs more room.
	start, end := max(a.from-3*a.margin, 0), min(a.to+3*a.margin, a.length)
	count, size := a.cheapestCut(end - start)
	spans := make([]span, count)
	for i := range spans {
		spans[i].start = start + i*(end-start-size)/max(count-1, 1)
		spans[i].end = spans[i].start + size
	}
	fade := max(a.margin/2, 1)
	// passed returns how much of pixel x belongs to span i and those after it.
	passed := func(i, x int) float32 {
		switch i {
		case 0:
			return 1
		case count:
			return 0
		}
		middle := float64(spans[i].start+spans[i-1].end) / 2
		t := min(max((float64(x)+0.5-middle)/float64(2*fade)+0.5, 0), 1)
		return float32(t * t * (3 - 2*t))
	}
	for i := range spans {
		s := &spans[i]
		for x := max(s.start, a.from); x < min(s.end, a.to); x++ {
			if share := passed(i, x) - passed(i+1, x); share > 0 {
				if s.share == nil {
					s.first = x
				}
				s.share = append(s.share, share)
			}
		}
	}
	return spans
}

// cheapestCut returns the number and length of the spans that cover so many
// pixels with the least work.
func (a axisLayout) cheapestCut(pixels int) (count, size int) {
	overlap, reach := 2*a.margin, a.taps-1
	side := max(a.side, 2*overlap+reach)
	if pixels+reach <= side*3/2 {
		return 1, pixels
	}
	least := math.MaxInt
	for scene := a.good(max(side*3/4, 2*overlap+reach)); count == 0 || scene <= side*9/8; scene = a.good(scene + 1) {
		step := scene - reach - overlap
		if n := (pixels - overlap + step - 1) / step; n*scene < least {
			least, count, size = n*scene, n, min(scene-reach, pixels)
		}
	}
	return count, size
}

// tiles cuts the region to restore. The cut depends on nothing but the model,
// so that the number of threads cannot change the result.
func (m *model) tiles() []tile {
	bounds := m.picture.Bounds()
	layout := func(length, from, to, taps int, good func(int) int) []span {
		a := axisLayout{length: length, from: from, to: to, taps: taps, good: good, margin: m.margin(taps), side: m.Tile}
		switch m.Tile {
		case 0:
			if a.side = max(112, 10*(2*a.margin+taps)); m.Quality == Best {
				a.side = max(384, 8*(2*a.margin+taps))
			}
		case NoTiles:
			a.margin, a.side = length, math.MaxInt32/4
		}
		return a.spans()
	}
	across := layout(bounds.Dx(), m.Crop.Min.X, m.Crop.Max.X, m.psf.Width(), fft.GoodWidth)
	down := layout(bounds.Dy(), m.Crop.Min.Y, m.Crop.Max.Y, m.psf.Height(), fft.GoodHeight)
	var tiles []tile
	for j := range down {
		for i := range across {
			if across[i].share != nil && down[j].share != nil {
				tiles = append(tiles, tile{&across[i], &down[j]})
			}
		}
	}
	return tiles
}

// margin returns how far from a cut edge the solution is disturbed, along an
// axis on which the PSF has so many taps.
func (m *model) margin(taps int) int {
	if m.Quality == Best {
		return taps + 10 // patches near the edge lack some of their matches
	}
	return taps + 4
}

// A mosaic blends solved tiles into a picture. It adds them in their order,
// whichever finishes first, because a float32 sum depends on its order.
type mosaic struct {
	picture *raster.Image
	corner  image.Point // of picture, in the coordinates of the tiles
	gain    float32
	tiles   []tile

	mutex   sync.Mutex
	next    int
	waiting map[int]stack
	spare   [][]float32
}

// place takes the scene of tile i, and returns memory for the next one.
func (m *mosaic) place(i int, scene stack) (spare []float32) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.waiting[i] = scene
	for scene, ok := m.waiting[m.next]; ok; scene, ok = m.waiting[m.next] {
		m.blend(m.tiles[m.next], scene)
		m.spare = append(m.spare, scene.pix)
		delete(m.waiting, m.next)
		m.next++
	}
	if last := len(m.spare) - 1; last >= 0 {
		spare, m.spare = m.spare[last], m.spare[:last]
	}
	return spare
}

func (m *mosaic) blend(t tile, scene stack) {
	x, width := t.across.first, len(t.across.share)
	for c, p := range m.picture.Planes {
		for j, share := range t.down.share {
			y := t.down.first + j
			dst, src := p.Row(y - m.corner.Y)[x-m.corner.X:][:width], scene.row(c, x, y)[:width]
			vec.Mul(src, src, t.across.share)
			vec.Combine(dst, 1, dst, share*m.gain, src)
		}
	}
}
