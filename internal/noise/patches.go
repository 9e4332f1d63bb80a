package noise

import (
	"cmp"
	"math"
	"slices"

	"github.com/deblur/deblur/raster"
)

const (
	patchSide  = 8
	maxPatches = 20000
)

// A patchSpectrum holds the squared DCT coefficients of one patch, by the sum
// of their horizontal and vertical frequencies.
type patchSpectrum [2*patchSide - 1]float64

// band returns the mean square of the coefficients in a range of those sums.
func (p *patchSpectrum) band(from, to int) float64 {
	var sum, count float64
	for i := from; i <= to; i++ {
		sum += p[i]
		count += float64(min(i+1, len(p)-i))
	}
	return sum / count
}

// Flattest estimates the standard deviation of the noise in blocks of a sharp
// picture, whose spectrum has no gaps in which to see it.
//
// Like the method of Ponomarenko et al. (2007), it picks the patches that are
// flattest at some frequencies and measures them at others, which noise alone
// leaves independent. It returns 0 if no patch has any detail.
func Flattest(blocks []raster.Plane) float64 {
	patches := patchSpectra(blocks)
	if len(patches) == 0 {
		return 0
	}
	fine := measure(patches, func(p *patchSpectrum) (choose, measure float64) { return p.band(1, 6), p.band(7, 14) })
	return math.Sqrt(fine)
}

// measure returns the mean of one band over the patches that are flattest in another.
func measure(patches []patchSpectrum, bands func(*patchSpectrum) (choose, measure float64)) float64 {
	type pair struct{ choose, measure float64 }
	pairs := make([]pair, len(patches))
	for i := range patches {
		pairs[i].choose, pairs[i].measure = bands(&patches[i])
	}
	slices.SortFunc(pairs, func(a, b pair) int { return cmp.Compare(a.choose, b.choose) })
	pairs = pairs[:max(len(pairs)/10, min(len(pairs), 30))]
	var sum float64
	for _, p := range pairs {
		sum += p.measure
	}
	return sum / float64(len(pairs))
}

// patchSpectra transforms patches on a regular grid. It leaves out those with a
// run of equal samples, which are clipped or drawn and so lack the noise.
func patchSpectra(blocks []raster.Plane) []patchSpectrum {
	var basis [patchSide][patchSide]float64
	for k := range basis {
		for i := range basis[k] {
			basis[k][i] = math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/patchSide) * math.Sqrt(float64(min(k+1, 2))/patchSide)
		}
	}
	// An odd step meets every phase of a JPEG's grid.
	step := int(math.Sqrt(float64(len(blocks)*len(blocks[0].Pix))/maxPatches))/2*2 + 3
	var patches []patchSpectrum
	for _, block := range blocks {
		for y := 0; y+patchSide <= block.Height; y += step {
			for x := 0; x+patchSide <= block.Width; x += step {
				var rows [patchSide][patchSide]float64
				for j := range patchSide {
					for i, v := range block.Row(y + j)[x:][:patchSide] {
						for k := range patchSide {
							rows[k][j] += basis[k][i] * float64(v)
						}
					}
				}
				var p patchSpectrum
				for kx := range rows {
					for ky := range basis {
						var c float64
						for j, v := range rows[kx] {
							c += basis[ky][j] * v
						}
						p[kx+ky] += c * c
					}
				}
				if p.band(1, 14) > 1e-14*p[0] {
					patches = append(patches, p)
				}
			}
		}
	}
	return patches
}
