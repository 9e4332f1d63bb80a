package restore

import (
	"bytes"
	"image/jpeg"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// shoot returns a photo of some light as a JPEG holds it, and the sharp one.
func shoot(t *testing.T, light *raster.Image, psf blur.PSF) (seen, sharp *raster.Image) {
	seen, sharp = must(Degrade(t.Context(), light, Damage{PSF: psf, Photons: 8000})), light.Clone()
	srgb.FromLinear(seen)
	srgb.FromLinear(sharp)
	var file bytes.Buffer
	if err := jpeg.Encode(&file, seen.Image8(), &jpeg.Options{Quality: 94}); err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(must(jpeg.Decode(&file))), saved(sharp)
}

func TestTheLightIsToldFromThePicture(t *testing.T) {
	t.Parallel()
	for name, spec := range map[string]string{"astronaut": "motion:17:30", "camera": "disk:4", "coffee": "motion:11"} {
		psf := psfOf(spec)
		stored, sharp := photograph(t, name, 224, Damage{PSF: psf, Noise: 1.5})
		if result := must(undo(t.Context(), stored, psf, Options{})); result.Light != StoredLight {
			t.Errorf("%s: a blur of the samples was taken for one of light", name)
		}
		srgb.ToLinear(sharp)
		seen, sharp := shoot(t, sharp, psf)
		auto, forced := must(undo(t.Context(), seen, psf, Options{})), must(undo(t.Context(), seen, psf, Options{Light: StoredLight}))
		if gain := psnr(sharp, saved(auto.Image)) - psnr(sharp, saved(forced.Image)); auto.Light != LinearLight || !(gain > 0.5) {
			t.Errorf("%s: %v light gains %.1f dB", name, auto.Light, gain)
		}
	}
}

func TestLampsLeaveNoDarkSpots(t *testing.T) {
	t.Parallel()
	psf := psfOf("motion:15:40")
	light, _ := photograph(t, "chelsea", 160, Damage{})
	srgb.ToLinear(light)
	for c, p := range light.Planes {
		vec.Combine(p.Pix, 0.3, p.Pix, 0, p.Pix)
		for i := range 15 {
			vec.Fill(p.Row(30 + 40*(i/5) + i%5)[30+45*(i/5):][:5], float32(10-2*c))
		}
	}
	seen, sharp := shoot(t, light, psf)
	result := must(undo(t.Context(), seen, psf, Options{}))
	if gain := psnr(sharp, saved(result.Image)) - psnr(sharp, seen); !(gain > 7) {
		t.Errorf("gains %.1f dB", gain)
	}
}

// Of this loss, half is that of stopping early. Package stage bounds that of solving colour apart.
func TestTheQuickWayIsNearlyTheMinimum(t *testing.T) {
	t.Parallel()
	psf := psfOf("motion:13:70")
	light, _ := photograph(t, "coffee", 160, Damage{})
	srgb.ToLinear(light)
	seen, sharp := shoot(t, light, psf)
	apart, whole := must(undo(t.Context(), seen, psf, Options{Light: LinearLight})), must(undo(t.Context(), seen, psf, Options{Light: LinearLight, Tolerance: new(1e-4)}))
	if loss := psnr(sharp, saved(whole.Image)) - psnr(sharp, saved(apart.Image)); !(loss < 1) || len(whole.Stages) != 1 || len(apart.Stages) < 2 {
		t.Errorf("%v lose %.2f dB", apart.Stages, loss)
	}
}
