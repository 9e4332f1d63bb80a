package restore

import (
	"image"
	"testing"

	"github.com/deblur/deblur/internal/kernel/kerneltest"
	"github.com/deblur/deblur/raster"
)

// The other tests run with the fastest kernels. This one carries their findings over to the rest.
func TestEveryTableGivesTheSamePicture(t *testing.T) {
	psf := psfOf("motion:9:30")
	known := Known{PSF: psf}
	for name, c := range map[string]struct {
		Damage
		Options
	}{
		"stored":   {Damage{PSF: psf, Noise: 2, Impulses: 0.01}, Options{Blur: known, Tile: 48}},
		"camera":   {Damage{PSF: psf, Noise: 1, Linear: true}, Options{Blur: known, Light: LinearLight, EstimatedPSF: true}},
		"photons":  {Damage{PSF: psf, Photons: 300}, Options{Blur: known, NoiseModel: Poisson}},
		"best":     {Damage{PSF: psf, Noise: 2}, Options{Blur: known, Quality: Best, Crop: image.Rect(0, 0, 24, 24)}},
		"denoiser": {Damage{Noise: 15}, Options{Blur: NoBlur()}},
		"search":   {Damage{PSF: psf, Noise: 1}, Options{}},
	} {
		seen, _ := photograph(t, "astronaut", 112, c.Damage)
		var portable *raster.Image
		kerneltest.EachTable(t, func(t *testing.T) {
			got := must(must(Prepare(t.Context(), seen, c.Options)).Restore(t.Context(), c.Crop)).Image
			if portable == nil {
				portable = got
			} else if agreement := psnr(portable, got); !(agreement > 45) {
				t.Errorf("%s agrees with the portable result to %.1f dB", name, agreement)
			}
		})
	}
}
