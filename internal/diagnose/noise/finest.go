package noise

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// Finest estimates the deviation of the noise from the median of the finest diagonal detail of some blocks, as
// Donoho and Johnstone (1994) do. It is quick, and no print misleads it, but it misses what a camera has smoothed.
// It passes over NaN, and over the least and greatest samples, which are clipped or impulses. The result is never below what rounding leaves.
func Finest(blocks []raster.Plane) float64 {
	least, most := float32(math.Inf(1)), float32(math.Inf(-1))
	for _, b := range blocks {
		for _, v := range b.Pix {
			if v == v {
				least, most = min(least, v), max(most, v)
			}
		}
	}
	var details []float32
	for _, b := range blocks {
		for y := 0; y+1 < b.Height; y += 2 {
			// The squares of every other row straddle those of a JPEG's halved colour.
			for x, upper, lower := y/2%2, b.Row(y), b.Row(y+1); x+1 < b.Width; x += 2 {
				if p, q, r, s := upper[x], upper[x+1], lower[x], lower[x+1]; min(p, q, r, s) > least && max(p, q, r, s) < most {
					details = append(details, (p-q-r+s)/2)
				}
			}
		}
	}
	deviation := stats.Deviation(details)
	const rounding = 1e-5 // of a float's arithmetic, in units of the range
	if i := slices.IndexFunc(details, func(d float32) bool { return d > rounding*(most-least) }); i >= 0 {
		return float64(max(deviation, details[i]/stats.NormalMAD))
	}
	return float64(deviation)
}
