package codec

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Inks are the plates of a CMYK picture. A sample is the light that its ink lets through, so 1 is bare paper.
//
// As [raster.Rows] they are red, green and blue by the plain formula. That shows the blur and the noise
// well enough, but only the file's profile gives the true colours.
type Inks struct {
	Colours raster.Rows // cyan, magenta and yellow, with any alpha
	Black   raster.Rows
}

func (m Inks) Bounds() image.Rectangle { return m.Colours.Bounds() }
func (m Inks) Channels() int           { return 3 }
func (m Inks) HasAlpha() bool          { return m.Colours.HasAlpha() }

func (m Inks) ReadRow(dst []float32, channel, x, y int) {
	if m.Colours.ReadRow(dst, channel, x, y); channel < 3 {
		black := make([]float32, len(dst))
		m.Black.ReadRow(black, 0, x, y)
		vec.Mul(dst, dst, black)
	}
}

// InkChannels is the number of channels of a separation.
const InkChannels = 4

// A Separation is a picture as its four plates, with any alpha after them. Where the Inks give the
// picture, they are the plates. Where it has been changed without them, they change as little as they must.
type Separation struct {
	raster.Rows
	Inks   Inks
	Corner image.Point // of the picture in the inks
	// Tolerance is the difference that is put down to rounding.
	Tolerance float32
	// Coverage has a sample be the amount of ink, rather than the light that is left.
	Coverage bool
}

func (s Separation) Channels() int { return InkChannels }

func (s Separation) ReadRow(dst []float32, channel, x, y int) {
	if channel == InkChannels {
		s.Rows.ReadRow(dst, 3, x, y)
		return
	}
	n := len(dst)
	rows := make([]float32, 7*n)
	plates, wanted := rows[:4*n], rows[4*n:]
	s.Inks.Black.ReadRow(plates[3*n:], 0, s.Corner.X+x, s.Corner.Y+y)
	for c := range 3 {
		s.Inks.Colours.ReadRow(plates[c*n:][:n], c, s.Corner.X+x, s.Corner.Y+y)
		s.Rows.ReadRow(wanted[c*n:][:n], c, x, y)
	}
	for i := range dst {
		black, worst, lightest := plates[3*n+i], float32(0), float32(0)
		for c := range 3 {
			off := wanted[c*n+i] - plates[c*n+i]*black
			worst, lightest = max(worst, off, -off), max(lightest, wanted[c*n+i])
		}
		switch black = max(black, min(lightest, 1)); {
		case worst <= s.Tolerance || black == 0:
			dst[i] = plates[channel*n+i]
		case channel == 3:
			dst[i] = black
		default:
			dst[i] = wanted[channel*n+i] / black
		}
		if s.Coverage {
			dst[i] = 1 - dst[i]
		}
	}
}
