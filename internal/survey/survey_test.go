package survey

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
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

func TestStudyFindsTheNoiseAtAnyScale(t *testing.T) {
	psf, _ := blur.Disk(4)
	for _, gain := range []float32{1, 3000, 1e-6} {
		f, err := Study(t.Context(), Source{Image: photographed(t, psf, StoredLight, 0.01, gain)}.Ranged(), inverse.Uniform(psf), Premises{Robust: true})
		if got := f.Levels.Noise / float64(f.Source.Gain*gain); err != nil || math.Abs(got/0.01-1) > 0.1 || f.Light() != StoredLight {
			t.Errorf("gain %v: noise %v in light %v, %v", gain, got, f.Light(), err)
		}
	}
}

func TestWhatTheUserSaysOfTheLightOutranksTheSearchAndThePicture(t *testing.T) {
	psf, _ := blur.Disk(4)
	source := Source{Image: photographed(t, psf, LinearLight, 0.003, 1)}.Ranged()
	for premises, want := range map[Premises]Light{
		{}: LinearLight, {Tone: tone.None}: StoredLight, {Light: LinearLight, Tone: tone.None}: LinearLight, {OnPixels: true}: StoredLight,
	} {
		if f, err := Study(t.Context(), source, inverse.Uniform(psf), premises); err != nil || f.Light() != want {
			t.Errorf("%+v: got %v, %v", premises, f.Light(), err)
		}
	}
}

func TestReadFillsHolesAndMarksClipping(t *testing.T) {
	m, mask := raster.New(8, 8, 1), raster.NewPlane(8, 8)
	for i := range m.Planes[0].Pix {
		m.Planes[0].Pix[i] = 0.5
	}
	m.Planes[0].Pix[9], m.Planes[0].Pix[11], m.Planes[0].Pix[63], mask.Pix[11] = float32(math.NaN()), 0.9, 1, 1
	source := Source{Image: m, Mask: mask}.Ranged()
	source.ClipLevel = source.findClipLevel()
	var e Excerpt
	source.Read(&e, m.Bounds())
	if e.Holes != 2 || e.Clipped != 1 || e.Sound.Pix[9]+e.Sound.Pix[11] != 0 || e.Bounds.Pix[63] != 1 || math.Abs(float64(e.Pix[9]+e.Pix[11])-1) > 0.02 {
		t.Errorf("%d holes, filled with %v and %v, and %d clipped", e.Holes, e.Pix[9], e.Pix[11], e.Clipped)
	}
}

func TestBrightnessIsOneChannelWhereColoursBurnOut(t *testing.T) {
	for exposure, want := range map[float32]float64{1: 0.299*0.6 + 0.587*0.3 + 0.114*0.1, 2: 0.6} {
		m := raster.New(64, 64, 3)
		for c, level := range []float32{0.6, 0.3, 0.1} {
			for i := range m.Planes[c].Pix {
				m.Planes[c].Pix[i] = min(exposure*level*float32(i%64)/50, 1)
			}
		}
		source := Source{Image: m}.Ranged().WithFlaws(blur.PSF{}, 0)
		p := source.Brightness(m.Bounds(), tone.None)
		if got := float64(p.Luma.Row(30)[50]); math.Abs(got-want) > 1e-3 || exposure > 1 && p.Flaws.Row(30)[50] != 0 {
			t.Errorf("at an exposure of %v it is %.3f, with a flaw of %v; want %.3f", exposure, got, p.Flaws.Row(30)[50], want)
		}
	}
}
