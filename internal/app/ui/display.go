package ui

import (
	"encoding/base64"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

// A display takes samples to the screen. It does not touch what is saved.
type display struct {
	gain         float32
	linear, grey bool
	colour       []byte // chunks of a PNG file; nil for sRGB
}

// displayFor stretches data in counts, and a sensor's 12 bits in a file of 16, so that they can be seen.
func displayFor(page *picturefile.Picture) display {
	d := display{gain: 1, linear: page.Linear, grey: page.Image.Channels() == 1, colour: colourChunks(page)}
	if page.Depth <= 8 {
		return d
	}
	var peak float32
	for _, plane := range page.Image.Planes {
		for _, v := range plane.Pix {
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

// pixels returns a view of m, with the mean of the samples that share a pixel.
func (d display) pixels(m *raster.Image, v view) *image.NRGBA {
	screen := image.NewNRGBA(image.Rectangle{Max: v.size()})
	rows := make([][]float32, parallel.Threads(0))
	parallel.For(len(rows), screen.Rect.Dy(), func(worker, y int) {
		rows[worker] = vec.Resize(rows[worker], v.Dx())
		out := screen.Pix[y*screen.Stride:][:screen.Stride]
		put := func(channel int, levels []float32) {
			for x, level := range levels {
				out[4*x+channel] = toByte(level)
			}
		}
		var levels []float32
		for c := range 3 {
			if c < len(m.Planes) {
				levels = shrunkRow(rows[worker], m.Planes[c], v, y, d.gain)
				if d.linear {
					srgb.Encode(levels)
				}
			}
			put(c, levels)
		}
		if m.HasAlpha() {
			levels = shrunkRow(rows[worker], m.Alpha, v, y, 1)
		} else {
			vec.Fill(levels, 1)
		}
		put(3, levels)
	})
	return screen
}

// shrunkRow returns row y of a view of p, in the memory of work.
func shrunkRow(work []float32, p raster.Plane, v view, y int, gain float32) []float32 {
	top := v.Min.Y + y*v.step
	count := min(v.step, v.Max.Y-top)
	clear(work)
	for row := range count {
		vec.Combine(work, 1, work, gain/float32(count), p.Row(top + row)[v.Min.X:v.Max.X])
	}
	for x := 0; x < v.size().X && v.step > 1; x++ {
		var sum float32
		cell := work[x*v.step : min((x+1)*v.step, len(work))]
		for _, sample := range cell {
			sum += sample
		}
		work[x] = sum / float32(len(cell))
	}
	return work[:v.size().X]
}

func toByte(level float32) uint8 {
	switch {
	case level >= 1:
		return 255
	case level > 0:
		return uint8(255*level + 0.5)
	}
	return 0 // NaN too
}

// psfPicture draws a PSF on a square, with its faint parts lifted.
func psfPicture(psf blur.PSF) image.Image {
	taps, side := psf.Image().Planes[0], max(psf.Width(), psf.Height(), 11)|1+4
	square := image.NewGray(image.Rect(0, 0, side, side))
	for i, tap := range taps.Pix {
		x, y := i%taps.Width+side/2-taps.Width/2, i/taps.Width+side/2-taps.Height/2
		square.Pix[y*side+x] = toByte(float32(math.Pow(float64(tap), 0.7)))
	}
	return square
}

func dataURL(file []byte) string {
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(file)
}
