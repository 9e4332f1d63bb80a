package blind

import (
	"cmp"
	"context"
	"math"

	"github.com/deblur/deblur/internal/parallel"
)

// gaussianFit drops few faint taps, since those are a Gaussian's wings.
var gaussianFit = leastSquares{pace: pace{rounds: 2, price: ramp{first: 0.06, last: 0.06}}, ridge: 0.002, faint: 0.005}

// settled returns a Gaussian with its size measured from the edges, as its spectrum has no gaps to go by.
//
// Latent images take a soft edge for several steps, and find too little blur. Variational Bayes takes
// the scene's own softness for blur, and finds about as much too much. Neither depends on the start.
func (m member) settled(ctx context.Context, l *level, threads int) (member, error) {
	fits, errs := [2]member{m, m}, [2]error{}
	parallel.For(threads, len(fits), func(_, i int) {
		for range 3 - i {
			k := withRoom(fits[i].psf().Plane(), l.maxSide)
			if i == 0 {
				errs[i] = gaussianFit.improve(ctx, l, k, 120_000, false, 1)
			} else {
				errs[i] = alternateSlopes(ctx, l, k)
			}
			fits[i], _ = resembling(k, Gaussian)
		}
	})
	return member{family: Gaussian, size: math.Sqrt(fits[0].size * fits[1].size)}, cmp.Or(errs[:]...)
}
