package tiff

import (
	"bytes"
	"image"
	"io"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// subsampling returns the pixels that share their colour, outside a JPEG.
func (p *Page) subsampling() image.Point {
	if p.interpretation != yCbCr || p.Int(compression, 1) == jpegScheme {
		return image.Pt(1, 1)
	}
	return p.statedSubsampling()
}

func (d Directory) statedSubsampling() image.Point {
	factors := append(d[yCbCrSubsampling].integers(), 2, 2)
	return image.Pt(int(min(factors[0], 8)), int(min(factors[1], 8)))
}

// spreadColour reads units of luma followed by one colour, and returns whole pixels.
func spreadColour(stored io.Reader, size, unit image.Point) (io.Reader, error) {
	area, across := unit.X*unit.Y, (size.X+unit.X-1)/unit.X
	units, pixels := make([]byte, across*(area+2)), make([]byte, 0, 3*size.X*size.Y)
	for y := range size.Y {
		if y%unit.Y == 0 {
			if _, err := io.ReadFull(stored, units); err != nil {
				return nil, err
			}
		}
		for x := range size.X {
			u := units[x/unit.X*(area+2):]
			pixels = append(pixels, u[y%unit.Y*unit.X+x%unit.X], u[area], u[area+1])
		}
	}
	return bytes.NewReader(pixels), nil
}

// fromYCbCr converts 8-bit samples, in place.
func (p *Page) fromYCbCr(planes []raster.Plane) {
	shares, levels := p.rationals(yCbCrShares, 0.299, 0.587, 0.114), p.rationals(blackAndWhite, 0, 255, 128, 255, 128, 255)
	for c, plane := range planes {
		span := max(levels[2*c+1]-levels[2*c], 1) * [3]float32{1, 255.0 / 127, 255.0 / 127}[c]
		vec.Combine(plane.Pix, 255/span, plane.Pix, 0, plane.Pix)
		vec.Shift(plane.Pix, -levels[2*c]/span)
	}
	vec.Mix(planes[0].Pix, planes[1].Pix, planes[2].Pix, codec.ToRGB(min(shares[0], 0.45), min(shares[2], 0.45)))
	for _, plane := range planes {
		vec.Clamp(plane.Pix, plane.Pix, 0, 1)
	}
}

// rationals returns the values of a tag, or the usual ones if it has not as many.
func (d Directory) rationals(tag Tag, usual ...float32) []float32 {
	if f := d[tag]; f.kind == typeRational && len(f.Data) == 8*len(usual) {
		for i := range usual {
			usual[i] = float32(little.Uint32(f.Data[8*i:])) / float32(max(little.Uint32(f.Data[8*i+4:]), 1))
		}
	}
	return usual
}

// lookUp turns scaled palette indices into grey or colour planes.
func (p *Page) lookUp(indices raster.Plane) (planes []raster.Plane, depth int) {
	entries := p.Directory[colorMap].integers()
	white, depth := float32(0xffff), 16
	// Writers widen 8-bit palettes by 257 or by 256, or forget to.
	for _, factor := range []int64{256, 257} {
		if !slices.ContainsFunc(entries, func(v int64) bool { return v%factor != 0 }) {
			white, depth = float32(255*factor), 8
		}
	}
	if slices.Max(entries) <= 0xff {
		white, depth = 0xff, 8
	}
	tables := slices.CompactFunc(slices.Collect(slices.Chunk(entries, max(len(entries)/3, 1))), slices.Equal)
	if len(tables) > 1 {
		tables = slices.Collect(slices.Chunk(entries, len(entries)/3))
	}
	for _, table := range tables {
		plane := raster.NewPlane(p.Width, p.Height)
		for i, v := range indices.Pix {
			plane.Pix[i] = float32(table[int(v*float32(len(table)-1)+0.5)]) / white
		}
		planes = append(planes, plane)
	}
	return planes, depth
}
