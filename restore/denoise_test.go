package restore

import (
	"math"
	"testing"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

func uniform(side, channels int, level float32) *raster.Image {
	return mapped(raster.New(side, side, channels), func(float32) float32 { return level })
}

func TestDenoisingKeepsTheMeanOfAFlatField(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		channels int
		level    float32
		noise    float64
	}{{1, 0.5, 10}, {3, 0.2, 10}, {3, 0.8, 0.05}, {1, 3000, 255 * 20}} {
		flat := uniform(128, c.channels, c.level)
		seen := must(Degrade(t.Context(), flat, Damage{Noise: c.noise}))
		result := must(denoise(t.Context(), seen, Options{})).Image
		for i, p := range result.Planes {
			if drift := (vec.Sum(p.Pix) - vec.Sum(seen.Planes[i].Pix)) / float64(len(p.Pix)) * 255 / c.noise; !(math.Abs(drift) < 0.02) {
				t.Errorf("%+v: the mean moved by %.3f of the noise", c, drift)
			}
		}
		if gain := psnr(flat, result) - psnr(flat, seen); !(gain > 15) {
			t.Errorf("%+v: gained %.1f dB", c, gain)
		}
	}
}

func TestDenoisingKeepsTheFluxOfStars(t *testing.T) {
	t.Parallel()
	stars := sky(t, 160)
	result := must(denoise(t.Context(), must(Degrade(t.Context(), stars, Damage{Noise: 1})), Options{})).Image
	var got, want float64
	for i, v := range stars.Planes[0].Pix {
		if v > 0.021 {
			got, want = got+float64(result.Planes[0].Pix[i]-0.02), want+float64(v-0.02)
		}
	}
	if !(math.Abs(got/want-1) < 0.02) {
		t.Errorf("flux %.2f, want %.2f", got, want)
	}
}

func TestTheLearnedPriorRemovesColourBlotches(t *testing.T) {
	t.Parallel()
	seen, sharp := photograph(t, "astronaut", 192, Damage{Noise: 4})
	blotches := must(Degrade(t.Context(), uniform(192, 1, 0), Damage{Noise: 60, Seed: 7}))
	blotches = must(Degrade(t.Context(), blotches, Damage{PSF: psfOf("gaussian:1.5")}))
	for c, p := range seen.Planes {
		vec.Combine(p.Pix, 1, p.Pix, float32(c-1), blotches.Planes[0].Pix)
	}
	score := func(d Denoiser) float64 {
		return psnr(sharp, must(denoise(t.Context(), seen, Options{Denoiser: d})).Image)
	}
	if input, learned, patches := psnr(sharp, seen), score(Learned), score(Patches); !(learned > input+3 && learned > patches+0.5) {
		t.Errorf("input %.1f, learned %.1f, patches %.1f dB", input, learned, patches)
	}
}

func TestHotSitesGoAndWhitePointsStay(t *testing.T) {
	t.Parallel()
	const hot, white = 20, 44
	seen := must(Degrade(t.Context(), uniform(64, 3, 0.2), Damage{Noise: 2}))
	for k := range 9 {
		dx, dy := k%3-1, k/3-1
		tent := 0.6 / float32((1+dx*dx)*(1+dy*dy))
		seen.Planes[0].Row(hot + dy)[hot+dx] += tent
		for _, p := range seen.Planes {
			p.Row(white + dy)[white+dx] += tent
		}
	}
	red := must(denoise(t.Context(), saved(seen), Options{})).Image.Planes[0]
	if !(red.Row(hot)[hot] < 0.22 && red.Row(hot)[hot+1] < 0.22 && red.Row(white)[white] > 0.7) {
		t.Errorf("the hot site is at %.2f, and the white point at %.2f", red.Row(hot)[hot], red.Row(white)[white])
	}
}
