package search

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// texture returns the features that tell a scene which shows its blur from one which only seems to. A weave or an even mottle is
// explained as well by many blurs as by none. A single crisp outline rules them all out, and is too thin for the blur map.
func (s *Search) texture() []float64 {
	var edges crispness
	var details []float32
	var periodic float64
	patches := s.patches(1)
	for _, p := range patches {
		edges.add(p)
		slopes := highPass(p.Photo)
		periodic += peakShare(slopes) / float64(len(patches))
		vec.Mul(slopes.Pix, slopes.Pix, slopes.Pix)
		details = append(details, planar.Halved(planar.Halved(planar.Halved(planar.Halved(slopes)))).Pix...)
	}
	if len(details) == 0 {
		details = []float32{0}
	}
	spread := func(share float64) float64 {
		const faint = 1e-6
		return math.Log(float64((stats.Quantile(details, share)+faint)/(stats.Quantile(details, 0.95)+faint)))/3 + 1
	}
	shares := edges.shares()
	return []float64{
		slices.Min(shares), slices.Max(shares), math.Log1p(slices.Min(edges.crisp[:]))/2 - 1, math.Log1p(slices.Min(edges.all[:]))/2 - 3,
		4*periodic - 1, spread(0.1), spread(0.6),
	}
}

// crispness counts, in four directions, the strong edges and those of them that rise within two pixels.
type crispness struct{ all, crisp [4]float64 }

func (c *crispness) add(p Patch) {
	const (
		reach, within = 3, 0.85 // of an edge's rise over so many pixels each way, a crisp one has so much in the middle two
		leastRise     = 0.08    // of the range
		noises        = 10
	)
	width, least, pix := p.Photo.Width, float32(max(leastRise, noises*p.noise)), p.Photo.Pix
	inner := p.Photo.Bounds().Inset(reach)
	for direction, step := range []int{1, width + 1, width, width - 1} {
		for y := inner.Min.Y; y < inner.Max.Y; y++ {
			for i := y*width + inner.Min.X; i < y*width+inner.Max.X; i++ {
				// A lamp that is clipped has a crisp rim under any blur.
				before, after := i-reach*step, i+reach*step
				if rise := pix[after] - pix[before]; rise*rise > least*least && p.flaws.Pix[before] == 0 && p.flaws.Pix[after] == 0 {
					c.all[direction]++
					// It must be a step, and not a thin line or a ripple.
					if middle, wider := (pix[i+step]-pix[i-step])/rise, (pix[after-step]-pix[before+step])/rise; middle > within && max(middle, wider) < 2-within {
						c.crisp[direction]++
					}
				}
			}
		}
	}
}

func (c *crispness) shares() (shares []float64) {
	const few = 50
	for direction, crisp := range c.crisp {
		shares = append(shares, 6*math.Sqrt(crisp/(c.all[direction]+few))-1)
	}
	return shares
}

// highPass returns what a plane has beyond its mean over a few pixels.
func highPass(p raster.Plane) raster.Plane {
	const reach = 4
	fine := planar.Pooled(p, reach)
	vec.Combine(fine.Pix, 1, p.Pix, -1, fine.Pix)
	return fine
}

// peakShare returns the share of a plane's power that lies in its few strongest frequencies, in a square at its middle.
func peakShare(p raster.Plane) float64 {
	const side, strongest = 128, 24
	middle := p.Crop(image.Rect(0, 0, side, side).Add(p.Bounds().Max.Sub(image.Pt(side, side)).Div(2)).Intersect(p.Bounds()))
	power := fft.NewPlan(side, side, 1).Kernel(middle, 0, 0).Power()
	slices.Sort(power)
	return vec.Sum(power[len(power)-strongest:]) / (vec.Sum(power) + tiny)
}
