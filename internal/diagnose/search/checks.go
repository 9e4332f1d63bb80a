package search

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
)

// checksOf returns the features that test a candidate as the last stage of the pipeline tests a result. A wrong kernel
// can explain a picture as well as the right one, but it then needs negative light, or moves light further than the blur map allows.
func (s *Search) checksOf(c *Candidate, patches []Patch, t *tally) []float64 {
	var sum evidence
	for _, p := range patches {
		sum.add(p, s.scene.spread)
	}
	shape := make([]float64, blind.ShapeLength)
	if c.Kind != varying {
		shape = blind.Shape(c.PSF)
	}
	share := func(count float64) float64 { return 4 * math.Sqrt(count/(sum.pixels+1)) }
	noise := sum.pixels * t.noise * t.noise / 10
	return append(shape,
		share(sum.sunk), share(sum.negative), share(sum.burnt),
		t.ratio(sum.broad, sum.made)+1.5, t.ratio(sum.broad, sum.scene)+2, t.ratio(sum.broader, sum.made)+2, t.ratio(sum.broader, sum.pixels)+5,
		t.ratio(sum.unexplained+noise, sum.residual+noise), t.ratio(sum.unexplained, sum.made)+1, t.ratio(sum.calm+noise/4, sum.calmPhoto+noise/4),
	)
}

// evidence sums up some patches, over their pixels that count.
type evidence struct {
	pixels float64
	// These count where the solution is far darker than the photo, where it is below black, and where it is above white though the photo is not.
	sunk, negative, burnt float64
	// The squares of the change; of its means over the width that the blur map expects, and over thrice that; and of the photo's own detail between those widths.
	made, broad, broader, scene float64
	residual, unexplained       float64
	// The squares of the change in the photo's calmest parts, and of its own detail there.
	calm, calmPhoto float64
}

func (e *evidence) add(p Patch, expected local.Spread) {
	const (
		dark, black, white  = 0.3, 0.03, 0.8 // as a share of the photo; and levels within the noise of black, and clearly below white
		calmest             = 0.2            // of the pixels
		leastReach, spreads = 3, 2.5         // a kernel ends at about so many of its deviations
	)
	change := p.Result.Clone()
	vec.Clamp(change.Pix, change.Pix, 0, 1)
	vec.Combine(change.Pix, 1, change.Pix, -1, p.Photo.Pix)
	reach := max(int(spreads*slices.Max(expected[:]))/p.Scale, leastReach)
	broad, broader := planar.Pooled(change, reach), planar.Pooled(change, 3*reach)
	near, far := planar.Pooled(p.Photo, reach), planar.Pooled(p.Photo, 3*reach)
	detail := p.Photo.Clone()
	vec.Combine(detail.Pix, 1, detail.Pix, -1, near.Pix)
	vec.Mul(detail.Pix, detail.Pix, detail.Pix)
	detail = planar.Pooled(detail, reach)
	calm := stats.Quantile(stats.Thinned(detail.Pix, 2000), calmest)
	square := func(v float32) float64 { return float64(v * v) }
	inner := p.Photo.Bounds().Inset(p.rim + 1)
	for y := inner.Min.Y; y < inner.Max.Y; y++ {
		for i := y*p.Photo.Width + inner.Min.X + y%2; i < y*p.Photo.Width+inner.Max.X; i += 2 {
			if p.isHole(i) {
				continue
			}
			photo, x := p.Photo.Pix[i], p.Solution.Pix[i]
			e.pixels++
			e.sunk, e.negative, e.burnt = e.sunk+indicator(x < dark*photo-black), e.negative+indicator(x < -black), e.burnt+indicator(x > 1 && photo < white)
			e.made, e.broad, e.broader, e.scene = e.made+square(change.Pix[i]), e.broad+square(broad.Pix[i]), e.broader+square(broader.Pix[i]), e.scene+square(near.Pix[i]-far.Pix[i])
			e.residual, e.unexplained = e.residual+square(p.Residual.Pix[i]), e.unexplained+square(p.Unexplained.Pix[i])
			if detail.Pix[i] <= calm {
				e.calm, e.calmPhoto = e.calm+square(change.Pix[i]), e.calmPhoto+float64(detail.Pix[i])
			}
		}
	}
}

// consensus returns how like a kernel the closest is that was found without it, and how much wider it is than those that promise as much.
func (s *Search) consensus(c *Candidate) []float64 {
	var closest, widths, weights float64
	for _, rival := range s.List {
		if c.Kind == varying || rival.Kind == varying || rival.trial.own == nil {
			continue
		}
		weight := rival.trial.predicted * rival.trial.predicted
		widths, weights = widths+weight*math.Log((observation.Width(c.PSF)+1)/(observation.Width(rival.PSF)+1)), weights+weight
		if rival.root != c.root {
			closest = max(closest, s.likeness(c, rival.Candidate))
		}
	}
	return []float64{4 * max(closest-0.6, 0), 2 * widths / (weights + tiny)}
}

// likeness is that of two kernels. It is kept, as the list is ranked many times.
func (s *Search) likeness(a, b *Candidate) float64 {
	pair := [2]string{min(a.Origin, b.Origin), max(a.Origin, b.Origin)}
	if _, known := s.likenesses[pair]; !known {
		s.likenesses[pair] = blind.Likeness(a.PSF, b.PSF)
	}
	return s.likenesses[pair]
}
