package restore

import (
	"cmp"
	"fmt"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/tile"
)

// The peak memory of a restoration in bytes, as measured.
const (
	bytesPerTileSample   = 115 // of a worker whose tile needs every stage
	bytesPerTileDenoised = 230
	bytesPerStudySample  = 9   // of the blocks in which noise is measured
	bytesPerSearchPixel  = 28  // for its pyramids
	bytesPerSearchCrop   = 200 // of a pixel in which the blur is sought
	studyPixels          = 2_600_000
	searchPixels         = 400_000
)

// A MemoryError reports a restoration that does not fit in Options.MemoryLimit.
type MemoryError struct {
	// Need is the least limit that would do.
	Need int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("restoring it needs %d MB of memory, which is over the limit", e.Need>>20+1)
}

func (o *Options) checkMemory(need int64) error {
	if o.MemoryLimit > 0 && need > o.MemoryLimit {
		return &MemoryError{need}
	}
	return nil
}

// Memory returns about how many bytes it takes to restore a colour picture of the
// given size, beside the picture itself.
func (o Options) Memory(size image.Point) int64 {
	const bytesPerResultPixel = 12
	return o.WorkingMemory(size, 3) + bytesPerResultPixel*area(size)
}

// WorkingMemory returns the most bytes that a restoration takes, beside the picture and the result.
func (o Options) WorkingMemory(size image.Point, channels int) int64 {
	taps := o.blur().expectedSize()
	if s, searching := o.blur().(Search); searching {
		taps = s.largest(size)
	}
	most := max(o.divide(o.layout(size, taps), channels).bytes, o.studyMemory(size, channels))
	return max(min(most, cmp.Or(o.MemoryLimit, most)), o.LeastMemory(size, channels))
}

// LeastMemory returns the least MemoryLimit for a picture. If a Search finds a very long blur, that takes more.
func (o Options) LeastMemory(size image.Point, channels int) int64 {
	o.MemoryLimit = 1
	return max(o.divide(o.layout(size, o.blur().expectedSize()), channels).bytes, o.studyMemory(size, channels))
}

// studyMemory is what Prepare takes.
func (o *Options) studyMemory(size image.Point, channels int) int64 {
	taps := o.blur().expectedSize()
	blocks := max(min(4*area(size), studyPixels), min(area(size), area(taps.Mul(8))))
	bytes := bytesPerStudySample*blocks*int64(channels) + area(size)*3/2
	if _, searching := o.blur().(Search); searching {
		bytes = max(bytes, bytesPerSearchCrop*min(area(size), searchPixels)+bytesPerSearchPixel*area(size))
	}
	return bytes
}

func area(size image.Point) int64 { return int64(size.X) * int64(size.Y) }

// A division is a picture cut into tiles, with the workers that share them.
type division struct {
	tiles   []tile.Tile
	workers int
	bytes   int64
}

func (p *plan) tiles() (tiles []tile.Tile, workers int, err error) {
	l := p.layout(p.source.Image.Bounds().Size(), sizeOf(p.psf))
	if p.field != nil {
		l.Overlaps /= 2 // the less the blur varies within a tile, the better its preconditioner fits
	}
	if p.showsPoints() {
		l.Context += 40 // a point that is half seen throws rings further than an edge does
	}
	d := p.divide(l, p.source.Image.Channels())
	return d.tiles, d.workers, p.checkMemory(d.bytes)
}

// divide gives up workers to fit the memory, and only then shrinks the tiles.
// So the threads cannot change the result.
func (o *Options) divide(l tile.Layout, channels int) (d division) {
	perPixel := int64(bytesPerTileSample * (channels + 1) * 3 / 4)
	if o.quality() == Best {
		perPixel = int64(bytesPerTileDenoised * (channels + 1) * 3 / 4)
	}
	var scene image.Point
	for ; ; l.MostSide = min(l.MostSide, max(scene.X, scene.Y)) * 7 / 8 {
		if d.tiles = l.Cut(); len(d.tiles) == 0 {
			return division{}
		}
		scene = d.tiles[0].Window().Size().Add(l.Taps)
		if d.bytes = perPixel * area(scene); o.checkMemory(d.bytes) == nil || l.Side != 0 || l.MostSide < l.LeastSide {
			break
		}
	}
	d.workers = parallel.Threads(o.Threads)
	// Tiles that no cache can hold wait for memory, so two threads share one.
	if area(scene) > 1<<21 {
		d.workers = (d.workers + 1) / 2
	}
	d.workers = min(d.workers, len(d.tiles))
	if o.MemoryLimit > 0 {
		d.workers = int(max(min(int64(d.workers), o.MemoryLimit/d.bytes), 1))
	}
	d.bytes *= int64(d.workers)
	return d
}

// layout says how to cut a picture if memory is no concern.
func (o *Options) layout(size, taps image.Point) tile.Layout {
	l := tile.Layout{Size: size, Wanted: wanted(o.Crop, size), Taps: taps, Side: o.Tile, Context: 4, Overlaps: 10, LeastSide: 112, MostSide: 1024}
	if o.quality() == Best {
		l.Context, l.Overlaps, l.LeastSide = 10, 8, 384 // a denoiser looks further than a penalty
	}
	// In any smaller tile, the overlaps would be most of the work.
	l.MostSide = max(l.MostSide, 8*max(taps.X, taps.Y))
	if o.Boundary == blur.Periodic {
		l.Side = tile.Whole
	}
	return l
}
