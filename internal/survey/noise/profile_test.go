package noise

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/raster"
)

func profileOf(t *testing.T, sample func(x, y int) float64) Profile {
	const side = 400
	p := raster.New(side, side, 1).Planes[0]
	for i := range p.Pix {
		p.Pix[i] = float32(sample(i%side, i/side))
	}
	var swatches []Swatch
	for y := 0; y+SwatchSide <= side; y += 7 {
		for x := 0; x+SwatchSide <= side; x += 7 {
			swatches = append(swatches, NewSwatch([]raster.Plane{p}, x, y))
		}
	}
	profile, ok := NewProfile(swatches)
	if !ok {
		t.Fatal("no profile")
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
	// The mean of 2×2 unit samples has the deviation 1/2.
	white := func(x, y int) float64 { return rand.New(rand.NewPCG(uint64(x), uint64(y)<<32)).NormFloat64() }
	p := profileOf(t, func(x, y int) float64 { return (white(x, y) + white(x+1, y) + white(x, y+1) + white(x+1, y+1)) / 4 })
	if o := p.Brightness; o.Coarseness() != 1 || math.Abs(o.Deviation()/0.5-1) > 0.1 {
		t.Errorf("octaves %.2f, deviation %.2f", o, o.Deviation())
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
