package pipeline

import (
	"iter"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// keptRows interpolates a map of square cells of the window. It yields each row of the kept part.
func (t *Tile) keptRows(cells raster.Plane, side int) iter.Seq2[int, []float32] {
	return func(yield func(int, []float32) bool) {
		rows := planar.Stretched(cells, side, t.kept.Sub(t.input.Region.Min)).Plane(0)
		for y := 0; y < rows.Height && yield(t.kept.Min.Y+y, rows.Row(y)); y++ {
		}
	}
}
