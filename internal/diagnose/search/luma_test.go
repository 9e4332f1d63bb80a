package search

import (
	"math"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

func TestLumaIsOneChannelWhereColoursBurnOut(t *testing.T) {
	for exposure, want := range map[float32]float64{1: 0.299*0.6 + 0.587*0.3 + 0.114*0.1, 2: 0.6} {
		m := raster.New(64, 64, 3)
		for c, level := range []float32{0.6, 0.3, 0.1} {
			for i := range m.Planes[c].Pix {
				m.Planes[c].Pix[i] = min(exposure*level*float32(i%64)/50, 1)
			}
		}
		r := validity.Open(validity.Input{Picture: m})
		r.Flaws = validity.FindFlaws(r, blur.PSF{}, 0)
		luma := newLumaReader(r, false)
		p := luma.read(m.Bounds(), tone.None)
		if got := float64(p.Luma.Row(30)[50]); math.Abs(got-want) > 1e-3 || exposure > 1 && p.Flaws.Row(30)[50] != 0 {
			t.Errorf("at an exposure of %v it is %.3f, with a flaw of %v; want %.3f", exposure, got, p.Flaws.Row(30)[50], want)
		}
	}
}
