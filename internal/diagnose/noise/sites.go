package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/raster"
)

// Sites fits a Curve to blocks of a mosaic, in which the pattern of 2×2 sites starts alike. It passes over NaN.
//
// The colours of a scene share their detail, so its patches hardly reach into their weakest principal components, while
// noise is as strong there as in any (Pyatykh et al., 2013). The middle components tell which patches are calm.
func Sites(blocks []raster.Plane) Curve {
	const groups, leastInGroup, calmShare = 16, 400, 4
	patches := sitePatches(blocks)
	slices.SortFunc(patches, func(a, b sitePatch) int { return cmp.Compare(a.level, b.level) })
	var levels, variances []float64
	for i, n := 0, min(max(len(patches)/leastInGroup, 1), groups); i < n && len(patches) > 0; i++ {
		group := patches[i*len(patches)/n : (i+1)*len(patches)/n]
		slices.SortFunc(group, func(a, b sitePatch) int { return cmp.Compare(a.detail, b.detail) })
		var level, variance float64
		calm := group[:(len(group)+calmShare-1)/calmShare]
		for _, p := range calm {
			level, variance = level+p.level/float64(len(calm)), variance+p.power/float64(len(calm))
		}
		if variance > 0 {
			levels, variances = append(levels, level), append(variances, variance)
		}
	}
	return lowerLine(levels, variances)
}

// A sitePatch has its power in the weakest components, the mean of its sites as those weigh them, and its power in the middle ones.
type sitePatch struct{ power, level, detail float64 }

func sitePatches(blocks []raster.Plane) (patches []sitePatch) {
	const side, size, weak, strong = 6, 36, 8, 6 // the strong components are the colours and their slopes
	var samples []float64
	for _, b := range blocks {
		for y := 0; y+side <= b.Height; y += 2 {
			for x := 0; x+side <= b.Width; x += 2 {
				var patch [size]float64
				for i := range patch {
					patch[i] = float64(b.Pix[(y+i/side)*b.Width+x+i%side])
				}
				if !floats.HasNaN(patch[:]) {
					samples = append(samples, patch[:]...)
				}
			}
		}
	}
	if len(samples) < 4*size*size {
		return nil // so few span no more than the scene
	}
	all := mat.NewDense(len(samples)/size, size, samples)
	var moments mat.SymDense
	var eigen mat.EigenSym
	var components, scores mat.Dense
	if moments.SymOuterK(1, all.T()); !eigen.Factorize(&moments, true) {
		return nil
	}
	eigen.VectorsTo(&components) // from the weakest
	scores.Mul(all, &components)
	var weights [size]float64
	for i := range weights {
		row := components.RawRowView(i)[:weak]
		weights[i] = floats.Dot(row, row) / weak
	}
	for i := range len(samples) / size {
		low, middle := scores.RawRowView(i)[:weak], scores.RawRowView(i)[weak:size-strong]
		patches = append(patches, sitePatch{floats.Dot(low, low) / weak, floats.Dot(weights[:], all.RawRowView(i)), floats.Dot(middle, middle)})
	}
	return patches
}

// lowerLine fits a Curve to variances at rising levels. Texture can only add to them, so those above it count for little.
func lowerLine(levels, variances []float64) (c Curve) {
	const rounds, chance = 12, 0.15 // the second is the share by which a variance may be off with no texture at all
	if len(levels) == 0 {
		return c
	}
	weights := make([]float64, len(levels))
	for round := range rounds {
		for i, v := range variances {
			expected := v
			if round > 0 {
				expected = min(max(c.Variance(levels[i]), v/100), v)
			}
			weights[i] = math.Pow(variances[0]/expected, 2) / (1 + math.Pow((v/expected-1)/chance, 2))
		}
		floats.Scale(2/floats.Min(weights), weights) // gonum takes them for counts
		level, variance := stat.Mean(levels, weights), stat.Mean(variances, weights)
		_, c.Photon = stat.LinearRegression(levels, variances, weights, false)
		// Where no slope shows, the noise is about even. Black cannot lie above the darkest patches.
		c.Photon = max(c.Photon, variance/(10*max(levels[len(levels)-1], math.Sqrt(variance))))
		if c.Photon != c.Photon {
			c.Photon = variance / max(level, math.Sqrt(variance))
		}
		c.Rest = max(variance-c.Photon*level, -c.Photon*max(levels[0], 0))
	}
	return c
}
