package picturefile

import (
	"cmp"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// settle turns a freshly decoded page upright and makes its parts agree.
func settle(p *codec.Page) {
	tags := tiff.ParseEXIF(p.EXIF)
	if r := tags.Resolution(); r.Known() && (!p.Resolution.Known() || p.Resolution.Unit == codec.NoUnit) {
		p.Resolution = r
	}
	p.StoredDepth, p.View = p.Depth, codec.View{Stored: p.Image.Bounds().Size(), Orientation: cmp.Or(p.Orientation, tags.Orientation())}
	if orientation := p.View.Orientation; orientation != 1 {
		if p.Inks != nil {
			p.Inks = &codec.Inks{Colours: upright(p.Inks.Colours, orientation, p.Depth), Black: upright(p.Inks.Black, orientation, p.Depth)}
			p.Image = *p.Inks
		} else {
			p.Image = upright(p.Image, orientation, p.Depth)
		}
		if p.Sensor.IsBayer() {
			p.Sensor.Red = uprightSite(p.Sensor.Red, p.View)
		}
		if p.View.Transposed() {
			p.Resolution.X, p.Resolution.Y = p.Resolution.Y, p.Resolution.X
			p.Subsampling.X, p.Subsampling.Y = p.Subsampling.Y, p.Subsampling.X
			if steps := p.Quantisation; steps != nil {
				for i, step := range *steps {
					steps[i%8*8+i/8] = step
				}
			}
		}
	}
	const spaceAt = 16 // in an ICC profile
	spaces := []string{"RGB ", "GRAY"}
	if p.Inks != nil {
		spaces = []string{"CMYK"}
	}
	if len(p.Profile) < spaceAt+4 || !slices.Contains(spaces, string(p.Profile[spaceAt:][:4])) {
		p.Profile = nil
	}
}

// upright undoes an EXIF orientation.
func upright(src raster.Rows, orientation, depth int) raster.Rows {
	stored, size := src.Bounds().Size(), src.Bounds().Size()
	transposed, flipX, flipY := codec.Turn(orientation)
	if packed, ok := src.(*raster.Packed); ok {
		return packed.Turned(transposed, flipX, flipY)
	}
	if signed, ok := src.(planar.Signed); ok {
		return planar.Signed{Packed: signed.Turned(transposed, flipX, flipY)}
	}
	if transposed {
		size.X, size.Y = size.Y, size.X
	}
	if _, floats := src.(*raster.Image); floats {
		depth = Float
	}
	dst := raster.NewCanvas(size, src.Channels(), src.HasAlpha(), depth)
	const side = 96 // of the squares, which stay in the nearest cache
	parallel.For(0, (stored.Y+side-1)/side, func(_, band int) {
		square, column := raster.NewPlane(side, side), make([]float32, side)
		put := func(line []float32, channel, x, y int) {
			if flipX {
				slices.Reverse(line)
				x = size.X - x - len(line)
			}
			if flipY {
				y = size.Y - 1 - y
			}
			dst.WriteRow(line, channel, x, y)
		}
		top, height := band*side, min(side, stored.Y-band*side)
		for c := range codec.Samples(src) {
			for left := 0; left < stored.X; left += side {
				width := min(side, stored.X-left)
				for y := range height {
					if src.ReadRow(square.Row(y)[:width], c, left, top+y); !transposed {
						put(square.Row(y)[:width], c, left, top+y)
					}
				}
				for x := 0; transposed && x < width; x++ {
					for y := range height {
						column[y] = square.Pix[y*side+x]
					}
					put(column[:height], c, top, left+x)
				}
			}
		}
	})
	return dst
}
