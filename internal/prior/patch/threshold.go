package patch

import (
	"context"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Threshold sets dst to the first estimate of BM3D (Dabov, Foi, Katkovnik and
// Egiazarian, 2007). It takes the wavelet transform of each group in all three
// dimensions, and drops the coefficients that noise could explain. dst may be
// any of the planes of p.
func (f *Filter) Threshold(ctx context.Context, dst []raster.Plane, p Pass) error {
	const limit = 2.7 // standard deviations
	return f.run(ctx, dst, p, nil, thresholdGroup, func(corners []int32, first, end int) {
		group, spectrum := f.scratch.group[:thresholdGroup*area], f.scratch.other[:thresholdGroup*area]
		for c := first; c < end; c++ {
			vec.GatherSquares(group, f.noisy[c], f.stride, corners)
			vec.TransformSquares(group, toWavelets)
			multiply(spectrum, toHaar, group, thresholdGroup, area)
			mean := spectrum[0]
			spectrum[0] = 0
			kept := 1 + threshold(spectrum, limit)
			spectrum[0] = mean
			multiply(group, fromHaar, spectrum, thresholdGroup, area)
			vec.TransformSquares(group, fromWavelets)
			f.contribute(c, corners, group, &noBase, 1/float32(kept))
		}
	})
}

var noBase block
