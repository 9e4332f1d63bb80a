package observation

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/raster"
)

func profileOf(t *testing.T, sample func(x, y int) float64) noise.Profile {
	const side = 400
	m := raster.New(side, side, 1)
	for i := range m.Planes[0].Pix {
		m.Planes[0].Pix[i] = float32(sample(i%side, i/side))
	}
	r := validity.Open(validity.Input{Picture: m, Scaling: validity.Nominal})
	profile, err := profile(t.Context(), &r, Stored{}, profilePixels)
	if err != nil {
		t.Fatal(err)
	}
	return profile
}

func TestProfileOfWhiteNoiseBesideTexture(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	p := profileOf(t, func(x, y int) float64 {
		return 0.5 + 0.02*random.NormFloat64() + 0.2*float64(y/200)*math.Sin(float64(x))
	})
	for octave, level := range p.Brightness {
		if math.Abs(level/0.02-1) > 0.06 {
			t.Errorf("octave %d: %.4f, want 0.02", octave, level)
		}
	}
}

func TestProfileOfGrain(t *testing.T) {
	// The mean of 2×2 samples has half their deviation.
	white := func(x, y int) float64 { return 0.06 * rand.New(rand.NewPCG(uint64(x), uint64(y)<<32)).NormFloat64() }
	p := profileOf(t, func(x, y int) float64 { return 0.5 + (white(x, y)+white(x+1, y)+white(x, y+1)+white(x+1, y+1))/4 })
	if o := p.Brightness; o.Coarseness() != 1 || math.Abs(o.Deviation()/0.03-1) > 0.1 {
		t.Errorf("octaves %.3f, deviation %.3f", o, o.Deviation())
	}
}

func TestProfileFollowsTheTone(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	p := profileOf(t, func(x, _ int) float64 {
		tone := 0.1 + 0.8*float64(x)/400
		return tone + 0.03*math.Sqrt(tone)*random.NormFloat64()
	})
	if ratio := p.Factor(0.8) / p.Factor(0.2); math.Abs(ratio/2-1) > 0.15 || p.Evenness() > 0.5 {
		t.Errorf("four times the light has %.2f times the noise; evenness %.2f", ratio, p.Evenness())
	}
}
