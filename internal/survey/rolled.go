package survey

import (
	"slices"

	"github.com/deblur/deblur/raster"
)

// Rolled returns the source with its columns moved round to the right. It reports false if parts of it are marked or kept.
func (s Source) Rolled(by int) (_ Source, ok bool) {
	if columns := s.stripes.columns; columns != nil {
		s.stripes.columns = slices.Concat(columns[len(columns)-by:], columns[:len(columns)-by])
	}
	s.Image = rolled{s.Image, by}
	return s, s.Mask.Pix == nil && s.Only == nil && s.kept.Empty()
}

type rolled struct {
	raster.Rows
	by int
}

func (r rolled) ReadRow(dst []float32, channel, x, y int) {
	width := r.Bounds().Dx()
	from := (x - r.by + width) % width
	before := min(len(dst), width-from)
	if r.Rows.ReadRow(dst[:before], channel, from, y); before < len(dst) {
		r.Rows.ReadRow(dst[before:], channel, 0, y)
	}
}
