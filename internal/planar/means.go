package planar

import (
	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Halved returns the means of the 2×2 blocks of p. An odd row or column is dropped.
func Halved(p raster.Plane) raster.Plane {
	half := raster.NewPlane(p.Width/2, p.Height/2)
	for y := range half.Height {
		vec.PairMeans(half.Row(y), p.Row(2*y), p.Row(2*y+1))
	}
	return half
}

// Pooled returns the means of p over squares that reach so far from each sample.
func Pooled(p raster.Plane, reach int) raster.Plane {
	// The sums of the columns have a rim of zeros.
	means, sums, zeros, shares := raster.NewPlane(p.Width, p.Height), make([]float64, p.Width+2*reach), make([]float32, p.Width), make([]float64, p.Width)
	count := func(at, length int) float64 { return float64(min(at+reach+1, length) - max(at-reach, 0)) }
	for x := range shares {
		shares[x] = 1 / count(x, p.Width)
	}
	row := func(y int) []float32 {
		if y < 0 || y >= p.Height {
			return zeros
		}
		return p.Row(y)
	}
	for y := -reach; y < p.Height; y++ {
		entering, leaving, columns := row(y + reach)[:len(shares)], row(y - reach - 1)[:len(shares)], sums[reach:][:len(shares)]
		for x := range columns {
			columns[x] += float64(entering[x]) - float64(leaving[x])
		}
		if y < 0 {
			continue
		}
		sum, share := floats.Sum(sums[:2*reach]), 1/count(y, p.Height)
		dst, behind, ahead := means.Row(y)[:len(shares)], sums[:len(shares)], sums[2*reach:][:len(shares)]
		for x := range dst {
			dst[x] = float32((sum + ahead[x]) * (share * shares[x]))
			sum += ahead[x] - behind[x]
		}
	}
	return means
}
