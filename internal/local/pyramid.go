package local

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A Picture can be read in any region. Its white is about 1.
type Picture struct {
	Size     image.Point
	Channels int
	// Read fills dst, whose region lies within the picture. It must be safe for concurrent use.
	Read func(dst planar.Stack)
}

// A level is the picture at half the size of the one before.
type level struct {
	bounds image.Rectangle
	stored planar.Stack // empty for the large levels, which are read as they are needed
	cells  grid
}

const (
	mostLevels  = 4
	firstStored = 2
)

func halved(r image.Rectangle) image.Rectangle {
	return image.Rect(r.Min.X>>1, r.Min.Y>>1, (r.Max.X+1)>>1, (r.Max.Y+1)>>1)
}

// Halved returns the picture at half its size.
func (p Picture) Halved() Picture {
	whole := image.Rectangle{Max: p.Size}
	m := &Map{picture: p, levels: []level{{bounds: whole}, {}}}
	return Picture{halved(whole).Size(), p.Channels, func(dst planar.Stack) { m.read(&dst, 1, dst.Region) }}
}

// read sets dst to a region of a level.
func (m *Map) read(dst *planar.Stack, depth int, region image.Rectangle) {
	const stripRows = 16
	dst.Resize(region, m.picture.Channels)
	switch l := m.levels[depth]; {
	case depth == 0:
		m.picture.Read(*dst)
		return
	case l.stored.Pix != nil:
		dst.Copy(l.stored)
		return
	}
	var fine, even planar.Stack
	for top := region.Min.Y; top < region.Max.Y; top += stripRows {
		whole := image.Rect(2*region.Min.X, 2*top, 2*region.Max.X, 2*min(top+stripRows, region.Max.Y))
		m.read(&fine, depth-1, whole.Intersect(m.levels[depth-1].bounds))
		if fine.Region != whole {
			even.Resize(whole, fine.Channels())
			even.Spread(fine)
			fine, even = even, fine
		}
		for c := range dst.Channels() {
			for y := top; y < whole.Max.Y/2; y++ {
				vec.PairMeans(dst.Row(c, region.Min.X, y), fine.Row(c, whole.Min.X, 2*y), fine.Row(c, whole.Min.X, 2*y+1))
			}
		}
	}
}

// roughness sets dst to minus the Laplacian of src, and to zero on the outermost pixels.
// Unlike the picture itself, that can be cut off anywhere without a step.
func roughness(dst *planar.Stack, src planar.Stack) {
	dst.Match(src)
	clear(dst.Pix)
	width := src.Region.Dx()
	offsets, weights := []int32{1, int32(width), int32(width + 1), int32(width + 2), int32(2*width + 1)}, []float32{-1, -1, 4, -1, -1}
	for c, p := range src.Planes() {
		for y := 1; y < p.Height-1 && width > 2; y++ {
			vec.Taps(dst.Plane(c).Row(y)[1:width-1], p.Pix[(y-1)*width:], offsets, weights)
		}
	}
}

// cut sets the one channel of dst to that of src times a window, and to zero beyond src.
func cut(dst, src planar.Stack, window []float32) {
	r := dst.Region.Intersect(src.Region)
	if r != dst.Region {
		clear(dst.Pix)
	}
	for y := r.Min.Y; y < r.Max.Y; y++ {
		vec.Product(dst.Row(0, r.Min.X, y)[:r.Dx()], window[y-dst.Region.Min.Y], src.Row(0, r.Min.X, y), window[r.Min.X-dst.Region.Min.X:])
	}
}
