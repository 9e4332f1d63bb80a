package jpeg

import (
	"image"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// The shares of red and blue in luma, and the level that stands for zero.
const redShare, blueShare, midLevel = 0.299, 0.114, 128

// blocksAtOnce stay in the nearest cache while they are transformed.
const blocksAtOnce = 32

// A transformer is the memory in which coefficients become samples.
type transformer struct {
	squares [blocksAtOnce * blockArea]float32
	levels  [blocksAtOnce * blockArea]uint8
}

// invert sets the samples of band number i.
func (t *transformer) invert(f *frame, i int, b band) {
	for _, c := range f.components {
		stride := c.across * blockSide
		for y := range c.sampling.Y {
			rows := c.samples[(i*c.sampling.Y+y)*blockSide*stride:]
			for x := 0; x < c.across; x += blocksAtOnce {
				n := min(blocksAtOnce, c.across-x) * blockArea
				vec.FromShorts(t.squares[:n], b.row(c, y)[x*blockArea:], c.steps)
				vec.TransformSquares(t.squares[:n], &inverseDCT)
				vec.ToBytes(t.levels[:n], t.squares[:], 1, midLevel)
				for line := range blockSide {
					dst := rows[line*stride+x*blockSide:][:n/blockSide]
					for at := line * blockSide; len(dst) >= blockSide; at, dst = at+blockArea, dst[blockSide:] {
						*(*[blockSide]uint8)(dst) = [blockSide]uint8(t.levels[at:])
					}
				}
			}
		}
	}
}

// eachRow calls use, on all cores, with the channels of each row at full size and from 0 to 1.
func (d *decoder) eachRow(isYCbCr bool, use func(y int, channels [][]float32)) {
	components := make([]codec.Component, len(d.components))
	for i, c := range d.components {
		components[i] = codec.Component{Size: c.size, Samples: c.sampling, Pixels: d.finest, ReadRow: func(dst []float32, y int) {
			vec.FromBytes(dst, c.samples[y*c.across*blockSide:], 255)
			if isYCbCr && (i == 1 || i == 2) {
				vec.Shift(dst, -midLevel/255.0)
			}
		}}
	}
	toRGB := codec.ToRGB(redShare, blueShare)
	codec.EachRow(components, d.size, func(y int, channels [][]float32) {
		if isYCbCr {
			vec.Mix(channels[0], channels[1], channels[2], toRGB)
		}
		use(y, channels)
	})
}

// picture returns one or three components as grey or RGB.
func (d *decoder) picture() *raster.Packed {
	m := raster.NewPacked(d.size, len(d.components), false, 8)
	d.eachRow(d.isYCbCr(), func(y int, channels [][]float32) {
		for c, channel := range channels {
			m.WriteRow(channel, c, 0, y)
		}
	})
	return m
}

// inks returns four components. Adobe stores what each ink leaves, but under YCbCr the coloured inks themselves.
func (d *decoder) inks() *codec.Inks {
	colours, black := raster.NewPacked(d.size, 3, false, 8), raster.NewPacked(d.size, 1, false, 8)
	isYCbCr, byAdobe := d.isYCbCr(), d.adobeTransform() >= 0
	d.eachRow(isYCbCr, func(y int, channels [][]float32) {
		for c, ink := range channels {
			if !byAdobe || isYCbCr && c < 3 {
				vec.Combine(ink, -1, ink, 0, ink)
				vec.Shift(ink, 1)
			}
			if c < 3 {
				colours.WriteRow(ink, c, 0, y)
			} else {
				black.WriteRow(ink, 0, 0, y)
			}
		}
	})
	return &codec.Inks{Colours: colours, Black: black}
}

func (d *decoder) interleaved(isYCbCr bool) []uint8 {
	n := len(d.components)
	pixels := make([]uint8, n*d.size.X*d.size.Y)
	d.eachRow(isYCbCr, func(y int, channels [][]float32) {
		levels := make([]uint8, d.size.X)
		for c, channel := range channels {
			vec.ToBytes(levels, channel, 255, 0)
			for x, level := range levels {
				pixels[n*(y*d.size.X+x)+c] = level
			}
		}
	})
	return pixels
}

// samplingFor returns the blocks of luma in a unit, which may hold ten in all.
func samplingFor(subsampling image.Point) image.Point {
	if min(subsampling.X, subsampling.Y) < 1 {
		return image.Pt(2, 2)
	}
	across := min(subsampling.X, 4)
	return image.Pt(across, min(subsampling.Y, 4, 8/across))
}
