package restore

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/raster"
)

// surveyPixels limits the samples from which the noise is estimated.
const surveyPixels = 1 << 21

// surveyBlocks returns equal blocks spread evenly over the picture.
func (m *model) surveyBlocks() (blocks []image.Rectangle) {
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
		return i * room / (count - 1) / noise.GridSide * noise.GridSide
	}
	for i := range columns * rows {
		corner := image.Pt(place(i%columns, columns, bounds.Dx()-width), place(i/columns, rows, bounds.Dy()-height))
		blocks = append(blocks, image.Rect(0, 0, width, height).Add(corner))
	}
	return blocks
}

// surveyFlaws sets what inspect needs to know of the whole picture.
func (m *model) surveyFlaws(peak float32) {
	if !m.countsPhotons() && !m.robust() {
		return
	}
	var planes []raster.Plane
	for i, block := range m.surveyBlocks() {
		var s stack
		s.resize(block, len(m.picture.Planes))
		m.readMarked(s)
		planes = append(planes, s.plane(i%s.channels()).Clone())
	}
	if m.countsPhotons() {
		var photon float64
		if m.Photons > 0 {
			photon = float64(m.gain) / m.Photons
		}
		m.curve = noise.Photons(planes, photon)
		m.curve.Photon = max(m.curve.Photon, 1e-7) // even in a picture without noise
		if m.Noise != nil {
			m.curve.Rest = math.Pow(*m.Noise/255*float64(m.gain), 2)
		}
	}
	if m.robust() {
		m.detector = flaw.NewDetector(planes, vec.Largest(m.psf.Plane().Pix), float32(m.curve.Photon))
		m.clipLevel = m.findClipLevel(peak * m.gain)
	}
}
