package coadd

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// cellSide is that of the squares by which a frame counts or does not, in pixels of the base.
const cellSide = 4

// means returns those of the whole squares of some side in p.
func means(p raster.Plane, side int) raster.Plane {
	for ; side%2 == 0; side /= 2 {
		p = planar.Halved(p)
	}
	if side == 1 {
		return p
	}
	cells := raster.NewPlane(p.Width/side, p.Height/side)
	for y := range cells.Height * side {
		sums := cells.Row(y / side)
		for x, v := range p.Row(y)[:cells.Width*side] {
			sums[x/side] += v / float32(side*side)
		}
	}
	return cells
}

// moments returns the means and the variances of the whole squares of some side in p, which it spoils.
func moments(p raster.Plane, side int) (mean, variance raster.Plane) {
	mean = means(p, side)
	vec.Mul(p.Pix, p.Pix, p.Pix)
	variance = means(p, side)
	for i, m := range mean.Pix {
		variance.Pix[i] = max(variance.Pix[i]-m*m, 0)
	}
	return mean, variance
}

// A comparison says how a frame differs from a target around each cell of a region.
type comparison struct {
	cells image.Rectangle
	// level and detail are the mean and the variance of the target's luma.
	level, detail raster.Plane
	// fine is the mean square of the differences, and coarse that of their means, which shows a faint ghost under much noise.
	fine, coarse raster.Plane
}

// A comparer is the memory of comparisons.
type comparer struct{ difference, luma planar.Stack }

// compare takes a region of whole cells of some side. What either picture lacks counts as equal.
func (c *comparer) compare(seen, target planar.Stack, side int) comparison {
	const colourWeight = 0.1 // a camera's noise is blotchy in colour
	result := comparison{cells: cellsOf(seen.Region, side)}
	c.luma.SetLuma(target)
	zeroUnknown(c.luma.Pix)
	result.level, result.detail = moments(c.luma.Plane(0), side)
	c.difference.Match(seen)
	vec.Combine(c.difference.Pix, 1, seen.Pix, -1, target.Pix)
	zeroUnknown(c.difference.Pix)
	c.luma.SetLuma(c.difference)
	grey := means(c.luma.Plane(0), side)
	result.coarse = grey.Clone()
	vec.Mul(result.coarse.Pix, grey.Pix, grey.Pix)
	for channel := 0; seen.Channels() == 3 && channel < 3; channel += 2 {
		for i, v := range means(c.difference.Plane(channel), side).Pix {
			result.coarse.Pix[i] += colourWeight * (v - grey.Pix[i]) * (v - grey.Pix[i])
		}
	}
	vec.Mul(c.luma.Pix, c.luma.Pix, c.luma.Pix)
	result.fine = means(c.luma.Plane(0), side)
	for _, p := range []*raster.Plane{&result.detail, &result.fine, &result.coarse} {
		*p = planar.Pooled(*p, 1)
	}
	return result
}

// zeroUnknown sets each NaN to 0.
func zeroUnknown(samples []float32) {
	for i := range vec.Large(samples, infinity) {
		samples[i] = 0
	}
}

// tones is the number of steps of brightness for which the noise is measured apart.
const tones = 8

// A tolerance says how far a frame may differ from a target that shows the same.
type tolerance struct {
	// fine and coarse are what noise alone gives in the calmer cells of each tone.
	fine, coarse [tones]float32
	// slack is the share of the target's detail that may differ too.
	slack float32
}

func toneOf(level float32) int { return min(max(int(level*tones), 0), tones-1) }

// newTolerance measures the noise of the differences in some samples. It trusts them only up to a few times the
// variance that the two pictures' own noise explains, so that a frame which differs everywhere does not pass.
func (b *Base) newTolerance(samples []comparison, variance, slack float64) tolerance {
	const (
		calm, enough = 0.3, 50 // the quantile, and the cells that tell it
		most, least  = 4, 0.1  // times the variance
		// blotchy is the share of a camera's noise that the mean of a cell keeps. Of white noise it is a sixteenth.
		blotchy = 0.2
	)
	var fine, coarse [tones + 1][]float32 // the last is for all tones
	var levels []float32
	for _, s := range samples {
		for i, level := range s.level.Pix {
			for _, tone := range []int{toneOf(level), tones} {
				if s.fine.Pix[i] > 0 {
					fine[tone], coarse[tone] = append(fine[tone], s.fine.Pix[i]), append(coarse[tone], s.coarse.Pix[i])
				}
			}
		}
		levels = append(levels, stats.Thinned(s.level.Pix, 50)...)
	}
	t, middle := tolerance{slack: float32(slack)}, max(stats.Median(levels), 0.5/tones)
	for tone := range tones {
		from, limit := tone, float32(most*variance)
		if len(fine[tone]) < enough {
			from = tones
		}
		if !b.Encoded { // more photons bring more noise
			limit *= max((float32(tone)+0.5)/tones/middle, 1)
		}
		floor := float32(least*variance) + tiny
		t.fine[tone] = max(min(stats.Quantile(stats.Thinned(fine[from], 500), calm), limit), floor)
		t.coarse[tone] = max(min(stats.Quantile(stats.Thinned(coarse[from], 500), calm), blotchy*limit), floor/(cellSide*cellSide))
	}
	return t
}

// agreement returns for each cell how far the frame counts there, from 0 to 1.
func (t *tolerance) agreement(c comparison) planar.Stack {
	const (
		// Noise exceeds the first of each pair in about one cell of a hundred. The coarse measure has fewer samples, and varies more.
		fineFrom, fineTo, coarseFrom, coarseTo = 1.8, 3, 3.3, 6
		// coarseShare is that of a misplaced detail which shows in the means of cells.
		coarseShare = 0.2
	)
	shares := planar.Stack{Pix: make([]float32, len(c.level.Pix)), Region: c.cells}
	for i, level := range c.level.Pix {
		tone := toneOf(level)
		slack := t.slack * max(c.detail.Pix[i]-t.fine[tone], 0)
		fine, coarse := c.fine.Pix[i]/(t.fine[tone]+slack), c.coarse.Pix[i]/(t.coarse[tone]+coarseShare*slack)
		shares.Pix[i] = (1 - stats.Smoothstep(fine, fineFrom, fineTo)) * (1 - stats.Smoothstep(coarse, coarseFrom, coarseTo))
	}
	return shares
}

// widen allows for an error that varies from place to place, as noise does not.
func (t *tolerance) widen(factor float32) {
	for tone := range tones {
		t.fine[tone], t.coarse[tone] = factor*t.fine[tone], factor*t.coarse[tone]
	}
}
