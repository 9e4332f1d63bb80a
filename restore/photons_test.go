package restore

import (
	"math"
	"slices"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// bestOfLucy returns the highest PSNR that Richardson–Lucy iteration passes through.
func bestOfLucy(seen, sharp *raster.Image, psf blur.PSF) (best float64) {
	y := seen.Planes[0]
	operator := must(blur.NewOperator(psf, blur.Frame{Width: y.Width, Height: y.Height, Boundary: blur.Reflect}, 1))
	x, ratio, factor := mapped(seen, func(float32) float32 { return 0.5 }), y.Clone(), y.Clone()
	for range 100 {
		_ = operator.Apply(ratio, x.Planes[0])
		for i, v := range y.Pix {
			ratio.Pix[i] = v / max(ratio.Pix[i], 1e-9)
		}
		_ = operator.Adjoint(factor, ratio)
		vec.Mul(x.Planes[0].Pix, x.Planes[0].Pix, factor.Pix)
		best = max(best, psnr(sharp, x))
	}
	return best
}

func TestPoissonBeatsRichardsonLucy(t *testing.T) {
	t.Parallel()
	psf := psfOf("gaussian:2")
	for _, photons := range []float64{20, 300, 5000} {
		seen, sharp := photograph(t, "camera", 160, Damage{PSF: psf, Photons: photons})
		result := must(undo(t.Context(), seen, psf, Options{NoiseModel: Poisson}))
		got, want := psnr(sharp, result.Image), bestOfLucy(seen, sharp, psf)
		if least := slices.Min(result.Image.Planes[0].Pix); !(got > want+0.3) || least < 0 || math.Abs(result.Photons/photons-1) > 0.1 {
			t.Errorf("%v photons: %.2f dB against %.2f, %.0f photons, least sample %v", photons, got, want, result.Photons, least)
		}
	}
}

func TestPoissonKeepsTheLight(t *testing.T) {
	t.Parallel()
	scene := mapped(sky(t, 160), func(v float32) float32 { return 40 * v }) // in counts, 0.8 on the background
	for _, spec := range []string{"disk:2", "none"} {
		seen := must(Degrade(t.Context(), scene, Damage{PSF: psfOf(spec), Photons: 1}))
		for _, quality := range []Quality{Fast, Best} {
			result := must(undo(t.Context(), seen, psfOf(spec), Options{NoiseModel: Poisson, Photons: 1, Quality: quality}))
			if ratio := mean(result.Image.Planes[0].Pix) / mean(scene.Planes[0].Pix); math.Abs(ratio-1) > 0.1 || result.Impulses > 0 {
				t.Errorf("%s, %v: %.3f of the light, %v impulses", spec, quality, ratio, result.Impulses)
			}
		}
	}
}

func TestAWrongGainKeepsTheBrightness(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "camera", 128, Damage{})
	result := must(denoise(t.Context(), seen, Options{NoiseModel: Poisson, Photons: 30}))
	if ratio := mean(result.Image.Planes[0].Pix) / mean(seen.Planes[0].Pix); math.Abs(ratio-1) > 0.05 {
		t.Errorf("the brightness changed by a factor of %.2f", ratio)
	}
}

func mean(samples []float32) float64 { return vec.Sum(samples) / float64(len(samples)) }
