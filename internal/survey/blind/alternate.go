package blind

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A manner is a way of alternating between cartoons and kernels.
type manner struct {
	rounds int
	// The price of an edge falls from the first round to the last, so that ever
	// fainter edges take part. Its unit is the square of the local contrast.
	price [2]float64
	// The ridge penalises ‖k‖², in units of the Hessian's diagonal. Alternation
	// favours no blur, and a strong ridge drives it out of that trap.
	ridge [2]float64
	// faint is the share of the peak below which taps are dropped.
	faint float64
	// flatten is the power to which taps are raised on entering a level. A camera
	// lingers nowhere for long, but a trapped kernel has one bright point.
	flatten float64
	// momentum is the share of its last change by which a kernel runs ahead, as alternation creeps.
	momentum float64
	// pruning is the weight of discourageFaint.
	pruning float64
	// ink says that the scene is dark marks on paper.
	ink bool
}

// Each manner succeeds on pictures on which the others fail.
var (
	bold    = manner{rounds: 6, price: [2]float64{0.3, 0.08}, ridge: [2]float64{1.5, 0.4}, faint: 0.06, flatten: 0.6}
	gentle  = manner{rounds: 8, price: [2]float64{0.1, 0.1}, ridge: [2]float64{0.02, 0.04}, faint: 0.02, flatten: 1, momentum: 0.6}
	inked   = manner{rounds: 9, price: [2]float64{1.2, 0.02}, ridge: [2]float64{0.05, 0.05}, faint: 0.02, flatten: 1, momentum: 0.6, ink: true}
	closing = manner{rounds: 5, price: [2]float64{0.08, 0.015}, ridge: [2]float64{0.1, 0.025}, faint: 0.03, flatten: 1, momentum: 0.6}
)

// at returns the value of a pair in a round, between its ends by equal ratios.
func (m manner) at(pair [2]float64, round int) float64 {
	return pair[0] * math.Pow(pair[1]/pair[0], float64(round)/float64(max(m.rounds-1, 1)))
}

// alternateCartoons improves k by turns with cartoons of some regions of the level.
func alternateCartoons(ctx context.Context, l *level, regions []image.Rectangle, k raster.Plane, m manner, threads int) error {
	cartoons, parts := make([]*cartoon, len(regions)), make([]*quadratic, len(regions))
	q, previous := newQuadratic(k), k.Clone()
	for round := range m.rounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		parallel.For(threads, len(regions), func(_, i int) {
			if round == 0 {
				cartoons[i], parts[i] = newCartoon(l, regions[i], k.Bounds().Max, m.ink), newQuadratic(k)
			}
			cartoons[i].sharpen(k, m.at(m.price, round))
			parts[i].expand(cartoons[i])
		})
		q.reset()
		var noise float64
		for i, c := range cartoons {
			q.include(parts[i])
			noise += c.noise * float64(c.size.X*c.size.Y)
		}
		q.recentre(k)
		// Without the second term, noise breaks a thin path into dots.
		q.penalise(m.at(m.ridge, round)*q.diagonal(), 2*noise)
		if m.pruning > 0 {
			q.discourageFaint(k, m.pruning)
		}
		q.minimise(k)
		clean(k, m.faint)
		if m.momentum > 0 && round < m.rounds-1 {
			extrapolate(k.Pix, previous.Pix, float32(m.momentum))
		}
	}
	return nil
}

// extrapolate moves weights on from previous by a share of their change, and sets previous to what they were.
func extrapolate(weights, previous []float32, share float32) {
	for i, w := range weights {
		weights[i], previous[i] = max(w+share*(w-previous[i]), 0), w
	}
	normalise(raster.Plane{Pix: weights})
}
