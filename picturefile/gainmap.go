package picturefile

import (
	"bytes"
	"image"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/raster"
)

// movedGainMap turns and crops a gain map as a view does its picture. One that stays in place is not encoded again.
func movedGainMap(g *codec.GainMap, view codec.View) (*codec.GainMap, error) {
	if !view.Moves() {
		return g, nil
	}
	page, err := jpeg.DecodeGainMap(g.File, view.Stored)
	if err != nil {
		return nil, err
	}
	if page.Image = upright(page.Image, view.Orientation, page.Depth); view.Cropped() {
		page.Image = partOfMap{page.Image, view.Upright(), view.Part}
	}
	var file bytes.Buffer
	err = jpeg.Encode(&file, page, codec.Options{})
	return &codec.GainMap{File: file.Bytes(), Segments: g.Segments}, err
}

// partOfMap is what lies under a part of a picture of some size. A map is often coarser than its
// picture, and a crop need not fall on its grid, so the part has a sample for every pixel. They are
// interpolated linearly, as a viewer would.
type partOfMap struct {
	raster.Rows
	size image.Point
	part image.Rectangle
}

func (m partOfMap) Bounds() image.Rectangle { return image.Rectangle{Max: m.part.Size()} }

func (m partOfMap) ReadRow(dst []float32, channel, x, y int) {
	// between returns the two samples of the map around a pixel, and the share of the second.
	between := func(pixel, pixels, samples int) (before, after int, share float32) {
		at := min(max((float64(pixel)+0.5)*float64(samples)/float64(pixels)-0.5, 0), float64(samples-1))
		return int(at), min(int(at)+1, samples-1), float32(at - float64(int(at)))
	}
	own := m.Rows.Bounds().Size()
	above, below, down := between(m.part.Min.Y+y, m.size.Y, own.Y)
	upper, lower := make([]float32, own.X), make([]float32, own.X)
	m.Rows.ReadRow(upper, channel, 0, above)
	m.Rows.ReadRow(lower, channel, 0, below)
	for i := range dst {
		left, right, across := between(m.part.Min.X+x+i, m.size.X, own.X)
		dst[i] = (1-down)*((1-across)*upper[left]+across*upper[right]) + down*((1-across)*lower[left]+across*lower[right])
	}
}
