package noise

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// GridSide is the side of a JPEG's blocks.
const GridSide = 8

// Blockiness estimates the standard deviation of the error that JPEG compression
// has left, from how much rougher a picture is across the lines of a grid than
// between them. It is 0 if no grid shows. The corners of the blocks must be
// multiples of GridSide apart.
func Blockiness(blocks []raster.Plane) float64 {
	const (
		chanceRatio, doubtfulSpan = 1.08, 0.08 // chance gives ratios up to about the first; over the span above it, trust grows to 1
		errorPerExcess            = 1.2        // the deviation of the error, over the excess at the grid's lines
	)
	across, acrossRatio := gridExcess(blocks, true)
	down, downRatio := gridExcess(blocks, false)
	if trust := min((min(acrossRatio, downRatio)-chanceRatio)/doubtfulSpan, 1); trust > 0 {
		return errorPerExcess * trust * min(across, down)
	}
	return 0
}

// gridExcess compares the roughest phase of the grid along one axis with a typical one.
func gridExcess(blocks []raster.Plane, across bool) (excess, ratio float64) {
	const (
		edge         = 0.12    // a larger step belongs to the scene
		typicalPhase = 3.0 / 7 // the fourth smoothest of the eight
	)
	var sums, counts [GridSide]float64
	for _, b := range blocks {
		step := b.Width
		if across {
			step = 1
		}
		for y := range b.Height - 3 {
			for x := range b.Width - 3 {
				i, phase := y*b.Width+x, y%GridSide
				if across {
					phase = x % GridSide
				}
				// The third difference, scaled to have the variance of white noise.
				if d := math.Abs(float64(b.Pix[i]-b.Pix[i+3*step]+3*(b.Pix[i+2*step]-b.Pix[i+step]))) / math.Sqrt(20); d < edge {
					sums[phase] += d * math.Sqrt(math.Pi/2)
					counts[phase]++
				}
			}
		}
	}
	if slices.Min(counts[:]) < 1000 {
		return 0, 0
	}
	for i := range sums {
		sums[i] /= counts[i]
	}
	// A block's edge disturbs the phase on either side too, so the typical one is a little below the median.
	roughest, typical := slices.Max(sums[:]), stats.Quantile(sums[:], typicalPhase)
	return math.Sqrt(roughest*roughest - typical*typical), roughest / typical
}
