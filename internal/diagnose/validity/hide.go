package validity

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// Hide fades the detail out of p within some pixels of the samples that are
// marked, and returns the share of its energy that evenly spread detail would
// keep. Unlike a cut, the fade adds nothing at high frequencies.
func Hide(p raster.Plane, marked []bool, reach int) float64 {
	clearance := distances(p.Width, marked, float32(reach))
	weights, smooth := make([]float32, len(p.Pix)), p.Clone()
	for i, d := range clearance {
		if d >= float32(reach) {
			weights[i] = 1
		}
	}
	Fill(smooth, weights)
	var kept float64
	for i, d := range clearance {
		if d >= float32(reach) {
			kept++
			continue
		}
		fade := stats.Smoothstep(d, 1, float32(reach))
		p.Pix[i] = smooth.Pix[i] + fade*(p.Pix[i]-smooth.Pix[i])
		kept += float64(fade * fade)
	}
	return kept / float64(len(p.Pix))
}

// distances returns roughly how far each sample is from a marked one, up to a limit.
func distances(width int, marked []bool, limit float32) []float32 {
	const diagonal = 1.4 // about √2
	d := make([]float32, len(marked))
	for i := range d {
		if !marked[i] {
			d[i] = limit
		}
	}
	// One sweep carries distances down and to the right, the other back.
	for range 2 {
		var above []float32
		for row := range slices.Chunk(d, width) {
			left := limit
			for x, nearest := range row {
				if above != nil {
					nearest = smaller(smaller(nearest, above[x]+1), smaller(above[max(x-1, 0)], above[min(x+1, width-1)])+diagonal)
				}
				left = smaller(nearest, left+1)
				row[x] = left
			}
			above = row
		}
		slices.Reverse(d)
	}
	return d
}

// smaller is min for positive numbers, whose bits are in their order. It spares the care for NaN.
func smaller(a, b float32) float32 {
	return math.Float32frombits(min(math.Float32bits(a), math.Float32bits(b)))
}
