package validity

import (
	"slices"

	"github.com/deblur/deblur/raster"
)

// Rolled returns the reader with its columns moved round to the right. It reports false if parts of it are masked or protected.
func (r Reader) Rolled(by int) (_ Reader, ok bool) {
	if columns := r.Stripes.columns; columns != nil {
		r.Stripes.columns = slices.Concat(columns[len(columns)-by:], columns[:len(columns)-by])
	}
	r.Picture = rolled{r.Picture, by}
	return r, r.Mask.Pix == nil && r.Part == nil && r.Protected.Empty()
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
