package align

import (
	"image"
	"math"
	"math/cmplx"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/stars"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A Constellation is the brightest stars of a frame, in order.
type Constellation struct {
	stars []star
	frame image.Rectangle
}

type star struct {
	at   complex128
	flux float64
}

// NewConstellation finds them in the luma of a sky, which has some deviation of noise.
func NewConstellation(luma raster.Plane, noise float32) Constellation {
	const reach, most, badPixel = 14, 300, 1.25 // the last is a width that no star falls below
	FillUnknown(luma)
	c := Constellation{frame: luma.Bounds()}
	for _, s := range stars.Find(luma, noise, reach) {
		if s.Width >= badPixel && len(c.stars) < most {
			c.stars = append(c.stars, centroid(luma, s, min(int(2*s.Width+1), reach)))
		}
	}
	return c
}

// centroid weighs by the light above a part of the peak, in which the noise of the wings has no say.
func centroid(luma raster.Plane, s stars.Source, reach int) (measured star) {
	const core = 0.2
	var sum float64
	for y := -reach; y <= reach; y++ {
		for i, v := range luma.Row(s.Y + y)[s.X-reach:][:2*reach+1] {
			measured.flux += float64(v - s.Background)
			if weight := float64(v - s.Background - core*s.Height); weight > 0 && math.Hypot(float64(i-reach), float64(y)) <= s.Width+1 {
				measured.at, sum = measured.at+complex(weight*float64(i-reach), weight*float64(y)), sum+weight
			}
		}
	}
	measured.at = measured.at/complex(max(sum, math.SmallestNonzeroFloat32), 0) + complex(float64(s.X)+0.5, float64(s.Y)+0.5)
	return measured
}

// fewestStars must match before that is no chance.
const fewestStars = 4

// IsEnough reports whether there are enough stars to match.
func (c Constellation) IsEnough() bool { return len(c.stars) >= fewestStars }

// Match returns the homography to another frame of the same sky, however that is shifted and turned, with the gain that
// gives its stars their flux in c. It reports false for another part of the sky.
func (c Constellation) Match(frame Constellation) (h Homography, gain float64, ok bool) {
	const (
		manyStars  = 30   // which determine a homography
		leastShare = 0.25 // of the stars of the poorer frame
	)
	h = c.roughly(frame)
	var gains []float64
	for _, tolerance := range []float64{6, 4, 3, 2, 1.5} {
		var clues []clue
		gains = gains[:0]
		for own, other := range c.pairs(frame, h, len(c.stars), tolerance) {
			d := other.at - own.at
			w := 1 / (1 + math.Pow(4*cmplx.Abs(d)/tolerance, 2))
			clues = append(clues, clue{x: real(own.at), y: imag(own.at), xx: w, yy: w, bx: w * real(d), by: w * imag(d)})
			if own.flux > 0 && other.flux > 0 {
				gains = append(gains, own.flux/other.flux)
			}
		}
		parameters := affine
		if len(clues) >= manyStars {
			parameters = projective
		}
		change, _ := gaussNewton(clues, c.frame, parameters)
		h = h.After(change)
	}
	ok = len(gains) >= fewestStars && float64(len(gains)) >= leastShare*float64(min(len(c.stars), len(frame.stars)))
	return h, stats.Median(gains), ok
}

// roughly tries each pair of bright stars on each of the frame's that lies as far apart, and returns the rigid move under which most others match.
func (c Constellation) roughly(frame Constellation) (best Homography) {
	const bright, judges, tolerance = 14, 40, 3
	own, others, most := c.stars[:min(len(c.stars), bright)], frame.stars[:min(len(frame.stars), 2*bright)], 0
	best = Translation(0, 0)
	for i, a := range own {
		for _, b := range own[:i] {
			for n := range len(others) * len(others) {
				p, q := others[n/len(others)].at, others[n%len(others)].at
				if p == q || a.at == b.at || math.Abs(cmplx.Abs(q-p)-cmplx.Abs(b.at-a.at)) > tolerance {
					continue
				}
				turn, count := (q-p)/(b.at-a.at), 0
				shift := p - turn*a.at
				h := Homography{real(turn), -imag(turn), real(shift), imag(turn), real(turn), imag(shift), 0, 0, 1}
				for range c.pairs(frame, h, judges, tolerance) {
					count++
				}
				if count > most {
					best, most = h, count
				}
			}
		}
	}
	return best
}

// pairs yields those of the so many brightest stars that a homography puts near one of the frame's, and that one in the coordinates of c.
func (c Constellation) pairs(frame Constellation, h Homography, count int, tolerance float64) func(func(own, other star) bool) {
	return func(yield func(own, other star) bool) {
		back, others := h.inverse(), slices.Clone(frame.stars[:min(len(frame.stars), 2*count)])
		for i, s := range others {
			others[i].at = complex(back.At(real(s.at), imag(s.at)))
		}
		for _, own := range c.stars[:min(len(c.stars), count)] {
			i := slices.IndexFunc(others, func(s star) bool {
				d := s.at - own.at
				return real(d)*real(d)+imag(d)*imag(d) < tolerance*tolerance
			})
			if i >= 0 && !yield(own, others[i]) {
				return
			}
		}
	}
}
