package validity

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// Dense salt and pepper hides so much of a picture that a grain no longer stands out from its neighbours. What
// tells it from white paper, ink or clipping is that it falls on each sample by chance, whatever its neighbours have.
type dense struct {
	values []float32 // of the grains
	reach  int       // of a square that is sure to hold some samples that were spared
}

// findDense looks for it among the least and the greatest value of some blocks, of whose other samples it has some.
func findDense(blocks []raster.Plane, least, most, noise float32, samples []float32) (d dense) {
	const (
		leastShare = 0.04 // of either value. Sparser grains stand out, and are sought one by one.
		clumped    = 1.25 // how much likelier than chance a grain may be beside another
		leastSeen  = 200  // grains, to tell that
		// The spared samples lie so many deviations of the noise from a grain, unlike clipped noise, and so many of their own steps, unlike a few photons.
		deviations, steps = 3, 8
		spared            = 12 // in a square
	)
	isSpared := func(v float32) bool { return v > least && v < most }
	all := len(samples)
	if samples = slices.DeleteFunc(slices.Clone(samples), func(v float32) bool { return !isSpared(v) }); float64(all-len(samples)) < leastShare/4*float64(len(samples)) {
		return d // far too few have either value
	}
	usual, step := stats.Median(samples), float32(math.Inf(1))
	for i := 1; i < len(samples); i++ {
		if gap := samples[i] - samples[i-1]; gap > 0 {
			step = min(step, gap)
		}
	}
	hit := 0.0
	for _, value := range []float32{least, most} {
		var places, grains, pairs float64
		for _, b := range blocks {
			for i := b.Width; i < len(b.Pix)-1; i++ {
				if !isSpared(b.Pix[i]) {
					continue
				}
				if places++; b.Pix[i+1] == value {
					if grains++; b.Pix[i+1-b.Width] == value {
						pairs++
					}
				}
			}
		}
		if share := grains / places; grains >= leastSeen && share > leastShare && pairs < clumped*share*grains && abs(usual-value) > max(deviations*noise, steps*step) {
			d.values, hit = append(d.values, value), hit+share
		}
	}
	d.reach = int(math.Ceil(math.Sqrt(spared/max(1-hit, 1.0/spared/spared)) / 2))
	return d
}

// find calls found with the index of each grain in p. Where a square has hardly any spared sample,
// the scene itself is black or white, and only the rarer value is a grain.
func (d dense) find(p raster.Plane, found func(i int)) {
	const hardlyAny = 2.5 // samples
	spared, first := raster.NewPlane(p.Width, p.Height), raster.NewPlane(p.Width, p.Height)
	for i, v := range p.Pix {
		if which := slices.Index(d.values, v); which < 0 {
			spared.Pix[i] = 1
		} else {
			first.Pix[i] = float32(1 - 2*which)
		}
	}
	spared, first = planar.Pooled(spared, d.reach), planar.Pooled(first, 2*d.reach)
	area := float32((2*d.reach + 1) * (2*d.reach + 1))
	for i, v := range p.Pix {
		if which := slices.Index(d.values, v); which >= 0 && (spared.Pix[i]*area > hardlyAny || first.Pix[i]*float32(1-2*which) < 0) {
			found(i)
		}
	}
}
