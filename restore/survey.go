package restore

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/fft"
	"github.com/deblur/deblur/raster"
)

// surveyPixels limits the samples from which the noise is estimated.
const surveyPixels = 1 << 21

// survey returns blocks of the picture's brightness, spread evenly over it. For
// colour, brightness is scaled to have the noise of one channel.
func (m *model) survey() []raster.Plane {
	bounds := m.picture.Bounds()
	// Long blocks resolve the narrow gaps in the spectrum of a long PSF.
	width := min(fft.GoodWidth(max(256, 8*m.psf.Width())), bounds.Dx())
	height := min(fft.GoodHeight(max(256, 8*m.psf.Height())), bounds.Dy())
	columns, rows := (2*bounds.Dx()-1)/width, (2*bounds.Dy()-1)/height
	if excess := math.Sqrt(float64(columns*width) * float64(rows*height) / surveyPixels); excess > 1 {
		columns, rows = max(int(float64(columns)/excess+0.5), 1), max(int(float64(rows)/excess+0.5), 1)
	}
	place := func(i, count, room int) int {
		if count == 1 {
			return room / 2
		}
		return i * room / (count - 1)
	}
	var blocks []raster.Plane
	var s stack
	for i := range columns * rows {
		corner := image.Pt(place(i%columns, columns, bounds.Dx()-width), place(i/columns, rows, bounds.Dy()-height))
		s.resize(image.Rect(0, 0, width, height).Add(corner), len(m.picture.Planes))
		s.read(m.picture, m.gain)
		if s.channels() == 3 {
			mixChannels(s.pix, &toOpponent)
		}
		blocks = append(blocks, s.plane(0).Clone())
	}
	return blocks
}
