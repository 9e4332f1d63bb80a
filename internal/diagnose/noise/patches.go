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

// A patchSpectrum describes one patch.
type patchSpectrum struct {
	level float64                  // its mean
	power [2*patchSide - 1]float64 // its squared DCT coefficients, by the sum of their two frequencies
}

// band returns the mean square of the coefficients in a range of those sums.
func (p *patchSpectrum) band(from, to int) float64 {
	var sum, count float64
	for i := from; i <= to; i++ {
		sum += p.power[i]
		count += float64(min(i+1, len(p.power)-i))
	}
	return sum / count
}

// Flattest estimates the standard deviation of the noise in blocks of a sharp
// picture, whose spectrum has no gaps in which to see it. It passes over NaN.
// It returns 0 for a drawing, or if too little has any detail.
//
// Like the method of Ponomarenko et al. (2007), it picks the patches that are
// flattest at some frequencies and measures them at others, which noise alone
// leaves independent. A camera or JPEG removes the finest noise, so if there is
// clearly more at middle frequencies, that is the result.
func Flattest(blocks []raster.Plane) float64 {
	const (
		textureDiscount = 0.25 // the power of the spectrum's fall by which the finest band is lowered
		clearlyMore     = 1.3  // the ratio of variances from which the middle frequencies begin to count
	)
	patches, drawn := patchSpectra(blocks)
	if len(patches) < min(30, max(len(blocks[0].Pix)/2000, 1)) || drawn > len(patches) {
		return 0
	}
	// at returns the variance in a band, choosing patches by the others up to 8.
	at := func(from, to int) float64 {
		return measure(patches, func(p *patchSpectrum) (choose, measure float64) {
			choose = p.band(1, from-1)
			if to < 8 {
				choose += p.band(to+1, 8)
			}
			return choose, p.band(from, to)
		})
	}
	finest, fine, middle, coarse := at(7, 14), at(5, 6), at(3, 4), at(2, 2)
	// A picture that is all texture shows itself by a spectrum that keeps rising.
	white := finest * min(math.Pow(finest/fine, textureDiscount), 1)
	const rise = 3.2 // of a scene, from middle to coarse
	level := min((rise*middle-coarse)/(rise-1), middle)
	if !(white > 0) {
		return math.Sqrt(max(level, 0))
	}
	share := min(max(level/white-clearlyMore, 0), 1)
	return math.Sqrt(white + share*(level-white))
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

// patchSpectra transforms patches on a regular grid. It leaves out those that
// hold NaN or lack noise: the flat, and the drawn, which it counts.
func patchSpectra(blocks []raster.Plane) (patches []patchSpectrum, drawn int) {
	const (
		rounding    = 1e-14 // the share of a flat patch's power that float32 leaves in its detail
		strongEdges = 1e-3  // as a variance
	)
	// An odd step meets every phase of a JPEG's grid.
	step := int(math.Sqrt(float64(len(blocks)*len(blocks[0].Pix))/maxPatches))/2*2 + 3
	for _, block := range blocks {
		for y := 0; y+patchSide <= block.Height; y += step {
			for x := 0; x+patchSide <= block.Width; x += step {
				p, repeats := newPatchSpectrum(block, x, y)
				switch detail := p.band(1, 14); {
				case !(detail > rounding*p.power[0]):
				case repeats >= patchSide*(patchSide-1)/2 && detail > strongEdges:
					drawn++ // strong edges between runs of equal samples
				default:
					patches = append(patches, p)
				}
			}
		}
	}
	return patches, drawn
}

// cosines is the matrix of the orthonormal DCT.
var cosines = func() (basis [patchSide][patchSide]float64) {
	for k := range basis {
		for i := range basis[k] {
			basis[k][i] = cosine(k, i, patchSide)
		}
	}
	return basis
}()

// newPatchSpectrum also counts the samples that equal the one to their left.
func newPatchSpectrum(block raster.Plane, x, y int) (p patchSpectrum, repeats int) {
	var rows [patchSide][patchSide]float64
	for j := range patchSide {
		row := block.Row(y + j)[x:][:patchSide]
		for i, v := range row {
			if p.level += float64(v) / (patchSide * patchSide); i > 0 && v == row[i-1] {
				repeats++
			}
			for k := range patchSide {
				rows[k][j] += cosines[k][i] * float64(v)
			}
		}
	}
	for kx := range rows {
		for ky := range cosines {
			var c float64
			for j, v := range rows[kx] {
				c += cosines[ky][j] * v
			}
			p.power[kx+ky] += c * c
		}
	}
	return p, repeats
}

// cosine returns sample i of wave k in the orthonormal DCT of a length.
func cosine(k, i int, length float64) float64 {
	return math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/length) * math.Sqrt(float64(min(k+1, 2))/length)
}
