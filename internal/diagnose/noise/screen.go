package noise

import (
	"math"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// Periodic returns the standard deviation of the fine pattern that repeats all over some equal
// blocks, as the screen of a halftone does. That is the power in the narrow peaks of their spectrum.
func Periodic(blocks []raster.Plane) float64 {
	const (
		longestPeriod = 10 // pixels
		peak          = 20 // times the usual power at its distance from the origin
		ringsInRadian = 8
	)
	p, rings := newPeriodogram(blocks), map[int][]float64{}
	p.frequencies(1, func(b bin, _ int, _ float64) {
		if ring := int(ringsInRadian * b.radius); b.radius > 2*math.Pi/longestPeriod {
			rings[ring] = append(rings[ring], b.power)
		}
	})
	var sum float64
	for ring := range ringsInRadian * 5 { // beyond the corner of the spectrum
		usual := stats.Median(rings[ring])
		for _, power := range rings[ring] {
			if power > peak*usual {
				sum += power
			}
		}
	}
	return math.Sqrt(2 * sum / float64(p.plan.Width*p.plan.Height))
}
