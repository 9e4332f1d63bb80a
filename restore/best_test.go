package restore

import (
	"bytes"
	"image/jpeg"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
)

func compressed(t *testing.T, m *raster.Image, quality int) *raster.Image {
	var file bytes.Buffer
	if err := jpeg.Encode(&file, m.Image8(), &jpeg.Options{Quality: quality}); err != nil {
		t.Fatal(err)
	}
	return raster.FromImage(must(jpeg.Decode(&file)))
}

func TestBestBeatsFastBeatsTheInput(t *testing.T) {
	t.Parallel()
	var gains []float64
	for _, name := range []string{"camera", "astronaut"} {
		for _, spec := range []string{"motion:11:30", "gaussian:1.5", "none"} {
			for _, c := range []struct {
				noise float64
				jpeg  bool
			}{{0, false}, {2.55, false}, {7.65, false}, {25, false}, {2.55, true}} {
				if spec == "none" && c.noise < 7 && !c.jpeg {
					continue // the photos have that much noise of their own
				}
				psf := psfOf(spec)
				seen, sharp := photograph(t, name, 144, Damage{PSF: psf, Noise: c.noise})
				if seen = saved(seen); c.jpeg {
					seen = compressed(t, seen, 75)
				}
				input, fast, best := psnr(sharp, seen), psnr(sharp, restored(t, seen, psf, Options{})), psnr(sharp, restored(t, seen, psf, Options{Quality: Best}))
				if gains = append(gains, best-fast); !(best > input+0.2 && best > fast-0.8 && (fast > input || spec == "none")) {
					t.Errorf("%s, %s, %+v: input %.2f, fast %.2f, best %.2f dB", name, spec, c, input, fast, best)
				}
			}
		}
	}
	if gain := stat.Mean(gains, nil); gain < 0.5 {
		t.Errorf("best gains %.2f dB on average", gain)
	}
}

func TestBestIsStableAtAnyStrength(t *testing.T) {
	t.Parallel()
	psf := psfOf("motion:15")
	seen, sharp := photograph(t, "camera", 128, Damage{PSF: psf, Noise: 2.55})
	for _, strength := range []float64{0.1, 0.3, 10, 1000} {
		fast, best := psnr(sharp, restored(t, seen, psf, Options{Strength: strength})), psnr(sharp, restored(t, seen, psf, Options{Strength: strength, Quality: Best}))
		if !(best > fast-3) {
			t.Errorf("strength %v: fast %.1f, best %.1f dB", strength, fast, best)
		}
	}
}

func TestBestInTiles(t *testing.T) {
	t.Parallel()
	for _, spec := range []string{"motion:9", "none"} {
		psf := psfOf(spec)
		seen, sharp := photograph(t, "astronaut", 330, Damage{PSF: psf, Noise: 8})
		whole := restored(t, seen, psf, Options{Quality: Best, Tile: NoTiles})
		tiled := must(undo(t.Context(), seen, psf, Options{Quality: Best, Tile: 200, Threads: 1}))
		if loss := psnr(sharp, whole) - psnr(sharp, tiled.Image); !(loss < 0.05) || tiled.Tiles < 4 {
			t.Errorf("%s: %d tiles lose %.3f dB", spec, tiled.Tiles, loss)
		}
		if !reflect.DeepEqual(restored(t, seen, psf, Options{Quality: Best, Tile: 200, Threads: 3}), tiled.Image) {
			t.Errorf("%s: the threads change the result", spec)
		}
	}
}

func TestTheRuleSolvesTheDataStep(t *testing.T) {
	t.Parallel()
	psf := psfOf("disk:3")
	seen, _ := photograph(t, "camera", 64, Damage{PSF: psf, Noise: 2})
	calls := func(quality Quality) (n int) {
		rule := optimize.Rule{Name: "counted", Beta: func(s optimize.Step) float64 { n++; return must(optimize.ParseRule("hs")).Beta(s) }}
		restored(t, seen, psf, Options{Quality: quality, Rule: rule})
		return n
	}
	if fast, best := calls(Fast), calls(Best); best < fast+5 {
		t.Errorf("the rule was called %d times for Fast and %d for Best", fast, best)
	}
}

func TestLambdaActsOnBestAsStrengthDoes(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "camera", 64, Damage{Noise: 10})
	strong := must(denoise(t.Context(), seen, Options{Strength: 4}))
	if got := psnr(strong.Image, must(denoise(t.Context(), seen, Options{Quality: Best, Lambda: &strong.Lambda})).Image); !(got > 70) {
		t.Errorf("they agree to %.1f dB", got)
	}
}

func TestDenoiseDefaultsToBest(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "camera", 48, Damage{Noise: 10})
	for want, options := range map[Quality]Options{Best: {}, Fast: {Lambda: new(0.01)}} {
		if got := must(denoise(t.Context(), seen, options)).Quality; got != want {
			t.Errorf("%+v: got %v", options, got)
		}
	}
}
