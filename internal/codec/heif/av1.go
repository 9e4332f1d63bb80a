package heif

import (
	"image"

	"github.com/deblur/deblur/internal/codec/av1"
)

// av1Options returns the layers that an item of a size selects. A layer may be twice as large as one that it leads to.
func (it *item) av1Options(size image.Point) av1.Options {
	const anyLayer = 0xffff
	point, _ := it.property("a1op", "")
	selector, selects := it.property("lsel", "")
	layer := selector.small(2)
	return av1.Options{
		Largest:        size.Add(image.Pt(max(size.X, mostPadding), max(size.Y, mostPadding))),
		OperatingPoint: point.small(1), OneLayer: selects && layer != anyLayer, Layer: layer,
	}
}

// av1Peak returns the bytes that each pixel of a picture takes while it is decoded, judged by its first tile.
func (f *file) av1Peak(it *item) float64 {
	if it == nil || it.firstTile().kind != "av01" {
		return 0
	}
	data, _ := f.data(it.firstTile()) // decoding will report that
	size := f.sizeOf(it.firstTile())
	return av1.Memory(data, it.firstTile().av1Options(size)) / max(float64(size.X)*float64(size.Y), 1)
}
