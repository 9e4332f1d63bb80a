package planar

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Scaled is a picture whose samples, but for alpha, are multiplied as they are read.
type Scaled struct {
	raster.Rows
	Gain float32
}

func (s Scaled) ReadRow(dst []float32, channel, x, y int) {
	if s.Rows.ReadRow(dst, channel, x, y); channel < s.Channels() {
		for i := range dst {
			dst[i] *= s.Gain
		}
	}
}

// Highest returns the greatest finite sample of a picture, or 0 if none is above that.
func Highest(m raster.Rows) (highest float32) {
	row := make([]float32, m.Bounds().Dx())
	for i := range m.Channels() * m.Bounds().Dy() {
		m.ReadRow(row, i/m.Bounds().Dy(), 0, i%m.Bounds().Dy())
		for x := range vec.Large(row, float32(math.Inf(1))) {
			row[x] = 0
		}
		highest = max(highest, vec.Max(row))
	}
	return highest
}
