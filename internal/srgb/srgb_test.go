package srgb

import (
	"math"
	"slices"
	"testing"

	"github.com/deblur/deblur/raster"
)

func through(convert func(*raster.Image), samples ...float32) []float32 {
	row := raster.Plane{Pix: slices.Clone(samples), Width: len(samples), Height: 1}
	convert(&raster.Image{Planes: []raster.Plane{row}})
	return row.Pix
}

func TestKnownValues(t *testing.T) {
	for _, c := range []struct{ encoded, linear float32 }{
		{1.0 / 255, 0.000303527}, {0.04045, 0.0031308}, {64.0 / 255, 0.0512695}, {0.461356, 0.18},
		{0.5, 0.214041}, {128.0 / 255, 0.215861}, {0.735357, 0.5}, {254.0 / 255, 0.991102},
		{-0.5, -0.214041}, {1.353256, 2},
	} {
		if got := through(ToLinear, c.encoded)[0]; math.Abs(float64(got/c.linear-1)) > 5e-6 {
			t.Errorf("%v decodes to %v, want %v", c.encoded, got, c.linear)
		}
		if got := through(FromLinear, c.linear)[0]; math.Abs(float64(got/c.encoded-1)) > 5e-6 {
			t.Errorf("%v encodes to %v, want %v", c.linear, got, c.encoded)
		}
	}
}

func TestEverySixteenBitLevelComesBack(t *testing.T) {
	var levels []float32
	for level := -1 << 16; level < 2<<16; level++ {
		levels = append(levels, float32(level)/0xffff)
	}
	for i, got := range through(FromLinear, through(ToLinear, levels...)...) {
		if !(math.Abs(float64(got-levels[i])) < 0.05/0xffff) {
			t.Fatalf("%v comes back as %v", levels[i], got)
		}
	}
}

func TestWhatStays(t *testing.T) {
	fixed := []float32{0, 1, float32(math.Inf(1)), float32(math.Inf(-1))}
	for _, convert := range []func(*raster.Image){ToLinear, FromLinear} {
		if got := through(convert, fixed...); !slices.Equal(got, fixed) {
			t.Errorf("%v became %v", fixed, got)
		}
		if got := through(convert, float32(math.NaN()))[0]; !math.IsNaN(float64(got)) {
			t.Errorf("NaN became %v", got)
		}
		m := raster.New(1, 1, 3)
		m.Alpha = raster.Plane{Pix: []float32{0.5}, Width: 1, Height: 1}
		if convert(m); m.Alpha.Pix[0] != 0.5 {
			t.Errorf("alpha became %v", m.Alpha.Pix[0])
		}
	}
}

func BenchmarkThereAndBack(b *testing.B) {
	m := raster.New(4000, 3000, 3)
	for _, p := range m.Planes {
		for i := range p.Pix {
			p.Pix[i] = float32(i%256) / 255
		}
	}
	for b.Loop() {
		ToLinear(m)
		FromLinear(m)
	}
}
