package planar

import (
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
	means, sums := raster.NewPlane(p.Width, p.Height), make([]float64, p.Width)
	for y := -reach; y < p.Height; y++ {
		if y+reach < p.Height {
			for x, v := range p.Row(y + reach) {
				sums[x] += float64(v)
			}
		}
		if y > reach {
			for x, v := range p.Row(y - reach - 1) {
				sums[x] -= float64(v)
			}
		}
		if y < 0 {
			continue
		}
		sum, rows, dst := 0.0, min(y+reach+1, p.Height)-max(y-reach, 0), means.Row(y)
		for x := -reach; x < p.Width; x++ {
			if x+reach < p.Width {
				sum += sums[x+reach]
			}
			if x > reach {
				sum -= sums[x-reach-1]
			}
			if x >= 0 {
				dst[x] = float32(sum) / float32(rows*(min(x+reach+1, p.Width)-max(x-reach, 0)))
			}
		}
	}
	return means
}
