package heif

import (
	"cmp"
	"errors"
	"image"
	"strings"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/av1"
	"github.com/deblur/deblur/internal/codec/hevc"
	"github.com/deblur/deblur/internal/codec/video"
	"github.com/deblur/deblur/internal/parallel"
)

var errTiles = errors.New("its tiles do not fit its size")

// A mosaic is a picture of equal tiles, row by row.
type mosaic struct {
	tiles      []*video.Picture
	columns    int
	size, tile image.Point
	signal     video.Signal
	disputed   bool // whether the container and the stream give different ranges
}

// decodeMosaic decodes a picture that is no larger than the main one, and notes on page if it looks damaged.
func (f *file) decodeMosaic(it *item, page *codec.Page) (*mosaic, error) {
	m, tiles, rows := &mosaic{columns: 1, size: f.sizeOf(it), tile: f.sizeOf(it.firstTile())}, []*item{it.firstTile()}, 1
	if it.kind == "grid" {
		data, err := f.data(it)
		if err != nil {
			return nil, err
		}
		c := cursor{data, new(bool)}
		c.number(2)
		tiles, rows, m.columns = it.references["dimg"], c.small(1)+1, c.small(1)+1
	} else if it != it.firstTile() && it.kind != "iden" {
		return nil, codec.UnsupportedError("pictures laid over each other")
	}
	// An encoder may pad a small picture to its own size of tile.
	fits := func(length, tile, count int) bool {
		return tile*(count-1) < length && length <= tile*count && tile <= max(2*length, 1024)
	}
	if len(tiles) != rows*m.columns || m.size != f.primary.size() || !fits(m.size.X, m.tile.X, m.columns) || !fits(m.size.Y, m.tile.Y, rows) {
		return nil, errTiles
	}
	m.tiles = make([]*video.Picture, len(tiles))
	failures := make([]error, len(tiles))
	parallel.For(0, len(tiles), func(_, i int) { m.tiles[i], failures[i] = f.decodeTile(tiles[i], m.tile) })
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	first := m.tiles[0]
	for i, t := range m.tiles {
		if tiles[i].kind == "av01" && t.Visible.Max != m.tile {
			stretch(t, m.tile)
			page.Warn("the picture is stored at another size than the file gives, and is resized to that")
		}
		if len(t.Planes) != len(first.Planes) || t.Subsampling != first.Subsampling || t.Visible.Dx() < m.tile.X || t.Visible.Dy() < m.tile.Y ||
			m.columns > 1 && m.tile.X%t.Subsampling.X != 0 || rows > 1 && m.tile.Y%t.Subsampling.Y != 0 {
			return nil, errTiles
		}
		page.Suspect(t.Damage)
	}
	m.signal, m.disputed = it.signal(first.Signal)
	return m, nil
}

// sizeOf returns that of a picture. Early writers gave none for alpha.
func (f *file) sizeOf(it *item) image.Point {
	if it.isAlpha() {
		return cmp.Or(it.size(), f.primary.size())
	}
	return it.size()
}

// mostPadding is how much larger than its item a coded picture may be.
const mostPadding = 256

func (f *file) decodeTile(it *item, size image.Point) (*video.Picture, error) {
	data, err := f.data(it)
	switch {
	case err != nil:
		return nil, err
	case it.kind == "av01":
		return av1.Decode(data, it.av1Options(size))
	case it.kind != "hvc1":
		return nil, codec.UnsupportedError("pictures of the type " + strings.ToValidUTF8(it.kind, "?"))
	}
	var units [][]byte
	c, _ := it.property("hvcC", "")
	c.take(21)
	lengthSize := c.small(1)&3 + 1
	for range c.small(1) {
		c.number(1)
		for n := c.number(2); n > 0 && !*c.failed; n-- {
			units = append(units, c.take(uint64(c.number(2))))
		}
	}
	for c.rest = data; len(c.rest) > 0; {
		if unit := c.take(uint64(c.number(lengthSize))); len(unit) > 0 {
			units = append(units, unit)
		}
	}
	if *c.failed {
		return nil, errBoxes
	}
	return hevc.Decode(units, size.Add(image.Pt(mostPadding, mostPadding)))
}

// shrunk returns how many samples a size has, where each stands for so many pixels.
func shrunk(size, pixels image.Point) image.Point {
	return image.Pt((size.X+pixels.X-1)/pixels.X, (size.Y+pixels.Y-1)/pixels.Y)
}

// component reads luma from 0 to 1, or a colour difference around 0.
func (m *mosaic) component(c int, isDifference bool) codec.Component {
	pixels := image.Pt(1, 1)
	if c > 0 {
		pixels = m.tiles[0].Subsampling
	}
	tile := shrunk(m.tile, pixels)
	return codec.Component{Size: shrunk(m.size, pixels), Samples: image.Pt(1, 1), Pixels: pixels, ReadRow: func(dst []float32, y int) {
		for _, t := range m.tiles[y/tile.Y*m.columns:][:m.columns] {
			p, corner, n := t.Planes[c], shrunk(t.Visible.Min, pixels), min(tile.X, len(dst))
			zero, span := m.levels(p.Depth, isDifference)
			scale := 1 / span
			for x, level := range p.Pix[(corner.Y+y%tile.Y)*p.Width+corner.X:][:n] {
				dst[x] = (float32(level) - zero) * scale
			}
			dst = dst[n:]
		}
	}}
}
