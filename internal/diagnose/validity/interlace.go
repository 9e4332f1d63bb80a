package validity

import (
	"github.com/deblur/deblur/raster"
)

// LooksInterlaced reports whether the odd and even rows of a picture show different moments. Where they do, a row is less like
// the next than like the one after. That holds for no scene and no noise, only for a pattern of single rows, whose sign never turns.
func LooksInterlaced(m raster.Rows) bool {
	const (
		tallestVideo = 1200
		run, side    = 4, 8 // a cell has side×side means, each of a run of pixels
		combed       = 2.5  // the ratio of the squared differences that chance does not reach in so many
		leastShare   = 0.02 // of the cells
		evenStripes  = 0.7  // the share of a cell's differences that alternate in step, from which it is a pattern and no comb
	)
	size := m.Bounds().Size()
	columns := size.X / (run * side)
	if size.Y > tallestVideo || columns == 0 {
		return false
	}
	var cells, found float64
	row, means := make([]float32, size.X), raster.NewPlane(columns*side, 2*side+2)
	for top := 0; top+means.Height <= size.Y; top += 2 * side {
		for y := range means.Height {
			m.ReadRow(row, m.Channels()/2, 0, top+y)
			for x := range means.Width {
				means.Row(y)[x] = row[run*x] + row[run*x+1] + row[run*x+2] + row[run*x+3]
			}
		}
		for column := range columns {
			var next, after, alternating float32
			for i := range 2 * side * side {
				x, y := column*side+i%side, i/side
				a, b := means.Row(y + 1)[x]-means.Row(y)[x], means.Row(y + 2)[x]-means.Row(y)[x]
				next, after, alternating = next+a*a, after+b*b, alternating+a*float32(y%2*2-1)
			}
			if cells++; next > combed*after && alternating*alternating < evenStripes*2*side*side*next {
				found++
			}
		}
	}
	return found > max(leastShare*cells, 3)
}
