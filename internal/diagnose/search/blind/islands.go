package blind

import (
	"iter"

	"github.com/deblur/deblur/raster"
)

// neighbours returns the steps to the samples around one, in rows of some width
// and, unless area is 0, in slices of that area.
func neighbours(width, area int) (steps []int) {
	for i := range 27 {
		if area > 0 || i/9 == 1 {
			steps = append(steps, i%3-1+(i/3%3-1)*width+(i/9-1)*area)
		}
	}
	return steps
}

// islands yields the indices and the sum of each connected set of samples above a floor.
func islands(samples []float32, steps []int, floor float32) iter.Seq2[[]int, float32] {
	return func(yield func([]int, float32) bool) {
		seen := make([]bool, len(samples))
		for start, v := range samples {
			if !(v > floor) || seen[start] {
				continue
			}
			island, mass := []int{start}, float32(0)
			seen[start] = true
			for n := 0; n < len(island); n++ {
				mass += samples[island[n]]
				for _, step := range steps {
					if i := island[n] + step; i >= 0 && i < len(samples) && samples[i] > floor && !seen[i] {
						seen[i], island = true, append(island, i)
					}
				}
			}
			if !yield(island, mass) {
				return
			}
		}
	}
}

// keepIslands drops the weights outside the islands of guide that matter, unless that leaves none.
func keepIslands(weights, guide []float32, steps []int, floor float32) {
	const speck = 0.02
	kept := raster.Plane{Pix: make([]float32, len(weights))}
	for island, mass := range islands(guide, steps, floor) {
		for i := 0; i < len(island) && mass > speck; i++ {
			kept.Pix[island[i]] = weights[island[i]]
		}
	}
	if normalise(kept) {
		copy(weights, kept.Pix)
	}
}
