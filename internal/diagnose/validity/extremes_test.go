package validity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/raster"
)

func TestRealRangesHaveNoExtremes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	star := func(x, y float64) float64 { return 1e8 * math.Exp(-(x*x+y*y)/2) }
	for name, sample := range map[string]func(x, y float64) float64{
		"a bright star":          func(x, y float64) float64 { return star(x, y) + random.NormFloat64() },
		"a star with no sky":     star,
		"a difference of stars":  func(x, y float64) float64 { return random.NormFloat64() - star(x, y)/1e4 },
		"a point on black":       func(x, y float64) float64 { return 1e8 * math.Floor(star(x, y)/1e8) },
		"a point after rounding": func(x, y float64) float64 { return 255*math.Floor(star(x, y)/1e8) + 1e-14*random.NormFloat64() },
	} {
		m := raster.New(100, 100, 1)
		for i := range m.Planes[0].Pix {
			m.Planes[0].Pix[i] = float32(sample(float64(i%100-50), float64(i/100-50)))
		}
		if e := FindExtremes(m); slices.ContainsFunc(m.Planes[0].Pix, e.Exclude) {
			t.Errorf("%s: the extremes are %v", name, e)
		}
	}
}
