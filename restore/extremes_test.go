package restore

import (
	"image"
	"math"
	"testing"

	"github.com/deblur/deblur/raster"
)

func TestExtremeSamplesCountAsMissing(t *testing.T) {
	t.Parallel()
	psf := psfOf("motion:9")
	seen, _ := photograph(t, "camera", 96, Damage{PSF: psf, Noise: 2})
	with := func(r image.Rectangle, v float32) *raster.Image {
		m := seen.Clone()
		paint(m, r, v)
		return m
	}
	for r, least := range map[image.Rectangle]float32{image.Rect(20, 20, 21, 21): 1e5, image.Rect(0, 0, 60, 96): 9999} {
		missing := with(r, float32(math.NaN()))
		want, blurred := restored(t, missing, psf, Options{}), must(Degrade(t.Context(), missing, Damage{PSF: psf}))
		for _, v := range []float32{least, 1e9, -9999, -math.MaxFloat32} {
			if match := psnr(want, restored(t, with(r, v), psf, Options{})); !(match > 80) {
				t.Errorf("%g in %v: the result is %.0f dB from that with NaN", v, r, match)
			}
			rest := image.Rect(60, 0, 96, 96)
			if match := psnr(blurred.Crop(rest), must(Degrade(t.Context(), with(r, v), Damage{PSF: psf})).Crop(rest)); !(match > 80) {
				t.Errorf("%g in %v: blurred, it is %.0f dB from that with NaN", v, r, match)
			}
		}
	}
}
