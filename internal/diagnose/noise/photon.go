package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A Curve gives the variance of the noise at each brightness: Photon·level + Rest.
type Curve struct {
	// Photon is the brightness that one photon adds.
	Photon float64
	// Rest is the variance of the sensor's own noise. A black level above zero
	// makes it smaller, even negative.
	Rest float64
}

// Variance returns the variance at a level, which is at least that of half a photon.
func (c Curve) Variance(level float64) float64 {
	return max(c.Photon*level+c.Rest, c.Photon*c.Photon/2)
}

// Photons fits a Curve to blocks of single channels, passing over NaN. If photon
// is not zero, it is the Curve's Photon. plain reports whether the noise plainly is that of photons.
func Photons(blocks []raster.Plane, photon float64) (_ Curve, plain bool) {
	const leastRange = 1.3 // the ratio of variances that shows a slope
	patches, _ := patchSpectra(blocks)
	slices.SortFunc(patches, func(a, b patchSpectrum) int { return cmp.Compare(a.level, b.level) })
	var levels, variances, weights []float64
	for group := range slices.Chunk(patches, max(len(patches)/24, 1)) {
		// The calmer half at low frequencies has little of the scene at high ones.
		slices.SortFunc(group, func(a, b patchSpectrum) int { return cmp.Compare(a.band(1, 3), b.band(1, 3)) })
		var level, variance float64
		calm := group[:(len(group)+1)/2]
		for i := range calm {
			level += calm[i].level / float64(len(calm))
			variance += calm[i].band(7, 14) / float64(len(calm))
		}
		if variance > 0 {
			levels, variances, weights = append(levels, level), append(variances, variance), append(weights, 1/(variance*variance))
		}
	}
	if len(levels) == 0 {
		return Curve{Photon: photon}, false
	}
	// The weights are scaled because gonum takes them for counts.
	for i, least := 0, slices.Min(weights); i < len(weights); i++ {
		weights[i] *= 2 / least
	}
	level, variance := stat.Mean(levels, weights), stat.Mean(variances, weights)
	if photon == 0 {
		// Without a range of levels there is no slope, and all noise is put down to photons.
		if _, photon = stat.LinearRegression(levels, variances, weights, false); !(photon > 0) || slices.Max(variances) < leastRange*slices.Min(variances) {
			photon = variance / max(level, variance)
		}
	}
	// Black cannot lie above the darkest patches, whatever gain was given.
	c := Curve{photon, max(variance-photon*level, -photon*max(levels[0], 0))}
	const (
		leastGroups = 8
		growth      = 10   // of the variance from the darkest group to the brightest. Any less, and a factor for each tone does as well.
		scatter     = 0.25 // about the line, in the logarithm. A scene's own texture keeps to no line.
	)
	misses := make([]float64, len(levels))
	for i, level := range levels {
		misses[i] = math.Log(variances[i] / max(photon*level+c.Rest, variances[0]))
	}
	return c, len(levels) >= leastGroups && variances[len(levels)-1] > growth*variances[0] && stats.Deviation(misses) < scatter
}
