// Package screen turns samples into what a browser shows, for the page and the reports alike.
package screen

import (
	"bytes"
	"image"
	"image/draw"
	"image/png"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/jpeg"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// A Display takes samples to the screen. It does not touch what is saved.
type Display struct {
	gain         float32
	linear, grey bool
	// The colour space as chunks of a PNG file, and as an ICC profile. They are nil for sRGB.
	colour, profile []byte
	develop         func(raster.Rows) raster.Rows // nil unless the samples are raw
}

// For returns that of a page. It stretches data in counts, and a sensor's 12 bits in a file of 16, so that they can be seen.
func For(page *picturefile.Picture) Display {
	m := page.Samples()
	d := Display{gain: 1, linear: page.Linear, grey: m.Channels() == 1}
	if page.IsRaw() {
		d.develop = page.Developer()
		return d
	}
	if d.colour, d.profile = colourChunks(page); page.Depth <= 8 {
		return d
	}
	var peak float32
	row := make([]float32, m.Bounds().Dx())
	for i := range m.Channels() * m.Bounds().Dy() {
		m.ReadRow(row, i%m.Channels(), 0, i/m.Channels())
		for _, v := range row {
			if v > peak && v <= math.MaxFloat32 {
				peak = v
			}
		}
	}
	if peak > 4 || peak > 1e-30 && peak <= 0.25 {
		d.gain = 1 / peak
	}
	return d
}

// Tagged reports whether the picture has a colour space of its own.
func (d Display) Tagged() bool { return d.colour != nil }

// Pixels returns a region of m, with the mean of step×step samples in each pixel.
func (d Display) Pixels(m raster.Rows, region image.Rectangle, step int) *image.NRGBA {
	if d.develop != nil {
		m = d.develop(m)
	}
	screen := image.NewNRGBA(image.Rectangle{Max: region.Size().Add(image.Pt(step-1, step-1)).Div(step)})
	rows := make([][]float32, parallel.Threads(0))
	parallel.For(len(rows), screen.Rect.Dy(), func(worker, y int) {
		rows[worker] = vec.Resize(rows[worker], 2*region.Dx())
		top := region.Min.Y + y*step
		band, out := image.Rect(region.Min.X, top, region.Max.X, top+step).Intersect(region), screen.Pix[y*screen.Stride:][:screen.Stride]
		put := func(channel int, levels []float32) {
			for x, level := range levels {
				out[4*x+channel] = Level(level)
			}
		}
		var levels []float32
		for c := range 3 {
			if c < m.Channels() {
				if levels = means(rows[worker], m, c, band, step, d.gain); d.linear {
					srgb.Encode(levels)
				}
			}
			put(c, levels)
		}
		if m.HasAlpha() {
			levels = means(rows[worker], m, m.Channels(), band, step, 1)
		} else {
			vec.Fill(levels, 1)
		}
		put(3, levels)
	})
	return screen
}

// means returns that of a channel in every step columns of a band. work is twice as long as the band is wide.
func means(work []float32, m raster.Rows, channel int, band image.Rectangle, step int, gain float32) []float32 {
	sums, row := work[:band.Dx()], work[band.Dx():]
	clear(sums)
	for y := band.Min.Y; y < band.Max.Y; y++ {
		m.ReadRow(row, channel, band.Min.X, y)
		vec.Combine(sums, 1, sums, gain/float32(band.Dy()), row)
	}
	count := (len(sums) + step - 1) / step
	for x := 0; x < count && step > 1; x++ {
		var sum float32
		cell := sums[x*step : min((x+1)*step, len(sums))]
		for _, sample := range cell {
			sum += sample
		}
		sums[x] = sum / float32(len(cell))
	}
	return sums[:count]
}

// Level returns the byte that shows a sample.
func Level(sample float32) uint8 {
	switch {
	case sample >= 1:
		return 255
	case sample > 0:
		return uint8(255*sample + 0.5)
	}
	return 0 // NaN too
}

// fitted returns pixels in the form that the colour space describes.
func (d Display) fitted(pixels image.Image) image.Image {
	if !d.grey || !d.Tagged() {
		return pixels
	}
	grey := image.NewGray(pixels.Bounds())
	draw.Draw(grey, grey.Rect, pixels, image.Point{}, draw.Src)
	return grey
}

// PNG returns a file of some pixels, with their colour space. It is not compressed, as it does not leave the computer.
func (d Display) PNG(pixels image.Image) []byte {
	var file bytes.Buffer
	_ = (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&file, d.fitted(pixels)) // memory does not fail, and no picture here is empty
	return slices.Insert(file.Bytes(), headerEnd, d.colour...)
}

// JPEG returns a file of a small picture, with its colour profile and no other metadata. Its colours are at full size.
func (d Display) JPEG(pixels image.Image, quality int) []byte {
	const largestProfile = 16 << 10 // a scanner's tables would outweigh the picture many times
	page := &codec.Page{Image: raster.FromImage(d.fitted(pixels)), Depth: 8}
	if page.Subsampling = image.Pt(1, 1); len(d.profile) <= largestProfile {
		page.Profile = d.profile
	}
	var file bytes.Buffer
	_ = jpeg.Encode(&file, page, codec.Options{Quality: quality}) // memory does not fail
	return file.Bytes()
}
