package blind

import (
	"context"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A leastSquares improves a kernel that is nearly right by turns with latent images. Unlike the kernel refiner, it assumes nothing of its shape.
type leastSquares struct {
	pace
	ridge float64 // on ‖k‖², in units of the Hessian's diagonal
	// pruning is the weight of discourageFaint, and faint the share of the peak below which taps are dropped.
	pruning, faint float64
	// momentum is the share of its last change by which the kernel runs ahead, as alternation creeps.
	momentum float32
}

// improve changes k, from up to so many pixels of a level.
func (m leastSquares) improve(ctx context.Context, l *level, k raster.Plane, pixels int, ink bool, threads int) error {
	latents, previous := newLatents(l, l.regions(k.Bounds().Max, pixels), k.Bounds().Max, ink, threads), k.Clone()
	var parts []*quadratic
	var noise float64
	for _, c := range latents {
		parts, noise = append(parts, newQuadratic(k)), noise+c.noise*float64(c.size.X*c.size.Y)
	}
	for i := 0; i < m.rounds && ctx.Err() == nil; i++ {
		parallel.For(threads, len(latents), func(_, j int) {
			latents[j].sharpen(k, m.between(m.price, i))
			parts[j].expand(latents[j])
		})
		q := summed(parts)
		q.recentre(k)
		q.penalise(m.ridge*q.diagonal(), 2*noise) // without the second term, noise breaks a thin path into dots
		q.discourageFaint(k, m.pruning)
		q.minimise(k)
		if clean(k, m.faint); m.momentum > 0 && i < m.rounds-1 {
			for j, tap := range k.Pix {
				k.Pix[j], previous.Pix[j] = max(tap+m.momentum*(tap-previous.Pix[j]), 0), tap
			}
			normalise(k)
		}
	}
	return ctx.Err()
}
