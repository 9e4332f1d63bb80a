package blind

import (
	"cmp"
	"context"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A kernel may lack a faint part of its path, or have faint parts too many.
var polishes = [...]manner{
	{rounds: 20, price: [2]float64{0.03, 0.004}, ridge: [2]float64{0.3, 0.012}, faint: 0.02, flatten: 0.9, momentum: 0.75},
	{rounds: 16, price: [2]float64{0.03, 0.004}, ridge: [2]float64{0.08, 0.008}, faint: 0.02, flatten: 1, momentum: 0.75, pruning: 0.06},
	{rounds: 16, price: [2]float64{0.05, 0.005}, ridge: [2]float64{0.02, 0.01}, faint: 0.05, flatten: 1.3, momentum: 0.6},
}

// polished returns c after more rounds with fainter edges, unless those have spoilt it.
func polished(ctx context.Context, l *level, c candidate, threads int) (candidate, error) {
	manners, passes := polishes, 2
	count := len(manners)
	if len(l.Pix) > regionPixels {
		// Each round is slower, and learns more.
		count, passes, manners[0].rounds, manners[1].rounds = 2, 1, 11, 9
	}
	evidence := l.evidence(c.Plane)
	for range passes {
		kernels, errs := make([]raster.Plane, count), make([]error, count)
		parallel.For(threads, count, func(_, i int) {
			manners[i].ink = c.manner.ink
			k := withRoom(flattened(c.Plane, manners[i].flatten), l.maxSide)
			kernels[i], errs[i] = k, alternateCartoons(ctx, l, l.regions(k.Bounds().Max, regionPixels), k, manners[i], 1)
		})
		spectral, err := evidence.Near(ctx, toPSF(c.Plane))
		if err := cmp.Or(append(errs, err)...); err != nil {
			return c, err
		}
		next, progress := c.bestPolish(l, kernels, spectral, threads)
		if c = next; progress < 0.02 {
			break
		}
	}
	return c, nil
}

// bestPolish returns c with the best of some like kernels, and by how much that lowers the cost.
//
// The scout cannot see fine differences, so it only bars a kernel that has gone wrong.
// The objective of the cartoon and the likelihood of the spectrum choose among the rest.
func (c candidate) bestPolish(l *level, kernels []raster.Plane, spectral func(blur.PSF) float64, threads int) (best candidate, progress float64) {
	const benefit = 0.01 // for having had more rounds
	signs := signsOn(l, append(kernels, c.Plane), threads)
	before := signs[len(kernels)].from(c.starts)
	best, progress = c, -benefit
	for i, k := range kernels {
		gain := signs[i].from(c.starts).promise() - before.promise()
		fall := before.energy() - signs[i].energy() + (spectral(toPSF(c.Plane))-spectral(toPSF(k)))/2
		if fall > progress && gain > 6*(0.9-likeness(k, c.Plane))-10*max(fall, 0)-0.2 {
			best.Plane, best.gain, progress = k, c.gain+max(gain, 0), fall
		}
	}
	return best, progress
}
