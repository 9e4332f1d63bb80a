package observation

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// photographed blurs a photo or its light, adds noise, and multiplies it.
func photographed(t *testing.T, psf blur.PSF, light Light, noise float64, gain float32) *raster.Image {
	m, random := sample.Photo(t, "camera").Crop(image.Rect(140, 60, 364, 284)), rand.New(rand.NewPCG(1, 1))
	if light == LinearLight {
		srgb.ToLinear(m)
	}
	lens, err := blur.NewOperator(psf, blur.Frame{Width: 224, Height: 224, Boundary: blur.Reflect}, 1)
	if err != nil || lens.Apply(m.Planes[0], m.Planes[0].Clone()) != nil {
		t.Fatal(err)
	}
	if light == LinearLight {
		srgb.FromLinear(m)
	}
	for i, v := range m.Planes[0].Pix {
		m.Planes[0].Pix[i] = gain * (v + float32(noise*random.NormFloat64()))
	}
	return m
}

func TestFitFindsTheNoiseAtAnyScale(t *testing.T) {
	psf, _ := blur.Disk(4)
	for _, gain := range []float32{1, 3000, 1e-6} {
		f, err := Fit(t.Context(), validity.Open(validity.Input{Picture: photographed(t, psf, StoredLight, 0.01, gain), Robust: true}), Blur{Kind: Given, PSF: psf}, Assumptions{})
		if got := f.Levels.Noise / float64(f.Reader.Gain*gain); err != nil || math.Abs(got/0.01-1) > 0.1 || f.Light() != StoredLight {
			t.Errorf("gain %v: noise %v in light %v, %v", gain, got, f.Light(), err)
		}
	}
}

func TestWhatTheUserSaysOfTheLightOutranksTheSearchAndThePicture(t *testing.T) {
	psf, _ := blur.Disk(4)
	r := validity.Open(validity.Input{Picture: photographed(t, psf, LinearLight, 0.003, 1)})
	for _, c := range []struct {
		Assumptions
		found tone.Curve
		want  Light
	}{
		{want: LinearLight}, {found: tone.None, want: StoredLight}, {Assumptions{Light: LinearLight}, tone.None, LinearLight}, {Assumptions: Assumptions{OnPixels: true}, want: StoredLight},
	} {
		if m, err := Fit(t.Context(), r, Blur{Kind: Given, PSF: psf, Tone: c.found}, c.Assumptions); err != nil || m.Light() != c.want {
			t.Errorf("%+v: got %v, %v", c, m.Light(), err)
		}
	}
}
