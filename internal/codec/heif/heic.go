package heif

import (
	"cmp"
	"errors"
	"fmt"
	"image"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/hevc"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

var errTiles = errors.New("its tiles do not fit its size")

// A mosaic is a picture of equal tiles, row by row.
type mosaic struct {
	tiles      []*hevc.Picture
	columns    int
	size, tile image.Point
	signal     hevc.Signal
}

// decodeMosaic decodes a picture that is no larger than the main one.
func (f *file) decodeMosaic(it *item) (*mosaic, error) {
	m, tiles, rows := &mosaic{columns: 1, size: it.size(), tile: it.firstTile().size()}, []*item{it.firstTile()}, 1
	if it.kind == "grid" {
		data, err := f.data(it)
		if err != nil {
			return nil, err
		}
		c := cursor{data, new(bool)}
		c.number(2)
		tiles, rows, m.columns = it.references["dimg"], c.small(1)+1, c.small(1)+1
	} else if it.kind != "hvc1" && it.kind != "iden" {
		return nil, codec.UnsupportedError("pictures laid over each other")
	}
	// An encoder may pad a small picture to its own size of tile.
	fits := func(length, tile, count int) bool {
		return tile*(count-1) < length && length <= tile*count && tile <= max(2*length, 1024)
	}
	if len(tiles) != rows*m.columns || m.size != f.primary.size() || !fits(m.size.X, m.tile.X, m.columns) || !fits(m.size.Y, m.tile.Y, rows) {
		return nil, errTiles
	}
	m.tiles = make([]*hevc.Picture, len(tiles))
	failures := make([]error, len(tiles))
	parallel.For(0, len(tiles), func(_, i int) { m.tiles[i], failures[i] = f.decodeTile(tiles[i], m.tile) })
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	first := m.tiles[0]
	for _, t := range m.tiles {
		if len(t.Planes) != len(first.Planes) || t.Subsampling != first.Subsampling || t.Visible.Dx() < m.tile.X || t.Visible.Dy() < m.tile.Y ||
			m.columns > 1 && m.tile.X%t.Subsampling.X != 0 || rows > 1 && m.tile.Y%t.Subsampling.Y != 0 {
			return nil, errTiles
		}
	}
	m.signal = *cmp.Or(it.signal(), first.Signal, &hevc.Signal{Matrix: 2, FullRange: true})
	return m, nil
}

func (f *file) decodeTile(it *item, size image.Point) (*hevc.Picture, error) {
	data, err := f.data(it)
	if err != nil {
		return nil, err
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
	const mostPadding = 256
	return hevc.Decode(units, size.Add(image.Pt(mostPadding, mostPadding)))
}

// component reads luma from 0 to 1, or a colour difference around 0.
func (m *mosaic) component(c int, isDifference bool) codec.Component {
	pixels := image.Pt(1, 1)
	if c > 0 {
		pixels = m.tiles[0].Subsampling
	}
	shrunk := func(p image.Point) image.Point { return image.Pt((p.X+pixels.X-1)/pixels.X, (p.Y+pixels.Y-1)/pixels.Y) }
	tile := shrunk(m.tile)
	return codec.Component{Size: shrunk(m.size), Samples: image.Pt(1, 1), Pixels: pixels, ReadRow: func(dst []float32, y int) {
		for _, t := range m.tiles[y/tile.Y*m.columns:][:m.columns] {
			p, corner, n := t.Planes[c], shrunk(t.Visible.Min), min(tile.X, len(dst))
			zero, span := m.levels(p.Depth, isDifference)
			scale := 1 / span
			for x, level := range p.Pix[(corner.Y+y%tile.Y)*p.Width+corner.X:][:n] {
				dst[x] = (float32(level) - zero) * scale
			}
			dst = dst[n:]
		}
	}}
}

// levels returns that of zero, and how many make one.
func (m *mosaic) levels(depth int, isDifference bool) (zero, span float32) {
	unit := float32(int(1) << (depth - 8))
	zero, span = 16*unit, 219*unit
	if m.signal.FullRange {
		zero, span = 0, 256*unit-1
	} else if isDifference {
		span = 224 * unit
	}
	if isDifference {
		zero = 128 * unit
	}
	return zero, span
}

// toRGB returns a matrix of ITU-T H.273.
func toRGB(code int) (*[3][3]float32, error) {
	switch code {
	case 0:
		return &[3][3]float32{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}, nil
	case 1:
		return codec.ToRGB(0.2126, 0.0722), nil
	case 2, 5, 6:
		return codec.ToRGB(0.299, 0.114), nil
	case 8:
		return &[3][3]float32{{1, -1, 1}, {1, 1, 0}, {1, -1, -1}}, nil
	case 9:
		return codec.ToRGB(0.2627, 0.0593), nil
	}
	return nil, codec.UnsupportedError(fmt.Sprint("colour matrix ", code))
}

func (f *file) decodeHEVC(page *codec.Page) (raster.Rows, error) {
	m, err := f.decodeMosaic(f.primary)
	if err != nil {
		return nil, err
	}
	channels := len(m.tiles[0].Planes)
	matrix, err := toRGB(m.signal.Matrix)
	if err != nil && channels == 3 {
		return nil, err
	}
	var components []codec.Component
	for c := range channels {
		components = append(components, m.component(c, c > 0 && m.signal.Matrix != 0))
	}
	alpha := f.alpha()
	if alpha != nil {
		opacity, err := f.decodeMosaic(alpha)
		if err != nil {
			return nil, err
		}
		components = append(components, opacity.component(0, false))
	}
	page.Subsampling = m.tiles[0].Subsampling
	picture, premultiplied := raster.NewPacked(m.size, channels, alpha != nil, page.Depth), f.primary.refersTo("prem", alpha)
	codec.EachRow(components, m.size, func(y int, rows [][]float32) {
		if channels == 3 {
			vec.Mix(rows[0], rows[1], rows[2], matrix)
		}
		for c, row := range rows {
			for x := 0; premultiplied && c < channels && x < len(row); x++ {
				row[x] /= max(rows[channels][x], 1e-6)
			}
			picture.WriteRow(row, c, 0, y)
		}
	})
	return picture, nil
}
