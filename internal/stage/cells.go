package stage

import (
	"iter"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// keptRows interpolates a map of square cells of the window. It yields each row of the kept part, in one buffer.
func (t *Tile) keptRows(cells raster.Plane, side int) iter.Seq2[int, []float32] {
	// place returns the two cells around a pixel, and the share of the second.
	place := func(pixel, count int) (first, second int, share float32) {
		at := max((float32(pixel)+0.5)/float32(side)-0.5, 0)
		return min(int(at), count-1), min(int(at)+1, count-1), at - float32(int(at))
	}
	window, wide := t.input.Region, raster.NewPlane(t.kept.Dx(), cells.Height)
	for x := range wide.Width {
		left, right, share := place(t.kept.Min.X+x-window.Min.X, cells.Width)
		for j := range wide.Height {
			wide.Row(j)[x] = (1-share)*cells.Row(j)[left] + share*cells.Row(j)[right]
		}
	}
	return func(yield func(int, []float32) bool) {
		row := make([]float32, wide.Width)
		for y := t.kept.Min.Y; y < t.kept.Max.Y; y++ {
			above, below, share := place(y-window.Min.Y, wide.Height)
			vec.Combine(row, 1-share, wide.Row(above), share, wide.Row(below))
			if !yield(y, row) {
				return
			}
		}
	}
}
