package planar

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Signed is a packed picture of 16 bits that has room below black. A sensor's noise lies as often there
// as above, and clipping it would lift the shadows.
type Signed struct{ *raster.Packed }

const footroom = 0.25

// NewSigned returns a picture whose samples are yet to be written.
func NewSigned(size image.Point, channels int) Signed {
	return Signed{raster.NewPacked(size, channels, false, 16)}
}

func (s Signed) ReadRow(dst []float32, channel, x, y int) {
	s.Packed.ReadRow(dst, channel, x, y)
	vec.Combine(dst, 1+footroom, dst, 0, dst)
	vec.Shift(dst, -footroom)
}

func (s Signed) WriteRow(src []float32, channel, x, y int) {
	var room [1024]float32
	for len(src) > 0 {
		part := room[:min(len(src), len(room))]
		vec.Combine(part, 1/(1+footroom), src[:len(part)], 0, src[:len(part)])
		vec.Shift(part, footroom/(1+footroom))
		s.Packed.WriteRow(part, channel, x, y)
		src, x = src[len(part):], x+len(part)
	}
}
