package restore

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// sensed returns a scene as a Bayer sensor measures it after a blur, and as a perfect one would without. White gives so many photons.
func sensed(t *testing.T, scene *raster.Image, spec string, photons float64, sensor *raster.Sensor) (seen, sharp *raster.Image) {
	sharp, pattern, random := scene.Clone(), bayer.Pattern(sensor.Red), rand.New(rand.NewPCG(3, 4))
	srgb.ToLinear(sharp)
	for c, response := range []float32{0.5, 1, 0.65} {
		for i := range sharp.Planes[c].Pix {
			sharp.Planes[c].Pix[i] *= response
		}
	}
	seen = must(Degrade(t.Context(), sharp, Damage{PSF: psfOf(spec)}))
	sites := raster.NewPlane(seen.Bounds().Dx(), seen.Bounds().Dy())
	for i := range sites.Pix {
		light := max(float64(seen.Planes[pattern.Channel(i%sites.Width, i/sites.Width)].Pix[i]), 0)
		sites.Pix[i] = float32(min(light+random.NormFloat64()*math.Sqrt(light*photons+4)/photons, 1))
	}
	pattern.Interpolate(sites, func(row []float32, channel, y int) { seen.WriteRow(row, channel, 0, y) })
	if sensor.Encoded {
		srgb.FromLinear(seen)
		srgb.FromLinear(sharp)
	}
	return seen, sharp
}

func bayerAt(x, y int) *raster.Sensor {
	return &raster.Sensor{Encoded: true, Bayer: true, Red: image.Pt(x, y)}
}

func TestAMosaicIsDenoisedBetterThanItsInterpolation(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "chelsea", 160, Damage{})
	for _, sensor := range []*raster.Sensor{bayerAt(0, 0), bayerAt(1, 0), bayerAt(0, 1), {Bayer: true, Red: image.Pt(1, 1)}} {
		seen, sharp := sensed(t, scene, "none", 200, sensor)
		result := must(denoise(t.Context(), seen, Options{Sensor: sensor}))
		if got, plain := psnr(sharp, result.Image), psnr(sharp, denoised(t, seen, Options{})); got < plain+0.2 {
			t.Errorf("%+v: %.2f dB on the sites, and %.2f as a photo", sensor, got, plain)
		}
		if sensor.Encoded {
			srgb.ToLinear(result.Image)
			srgb.ToLinear(sharp)
		}
		for c, p := range result.Image.Planes {
			light := 200 * mean(sharp.Planes[c].Pix)
			if drift := (200*mean(p.Pix) - light) / math.Sqrt(light+4); math.Abs(drift) > 0.08 {
				t.Errorf("%+v: channel %d has moved by %.3f of its noise", sensor, c, drift)
			}
		}
	}
}

func TestTheTextureOfAMosaicDoesNotPassForNoise(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "chelsea", 256, Damage{})
	for _, photons := range []float64{30, 300, 1500} {
		seen, _ := sensed(t, scene, "none", photons, bayerAt(0, 0))
		prepared := must(Prepare(t.Context(), seen, Options{Blur: NoBlur(), Sensor: bayerAt(0, 0)}))
		if got := must(prepared.Restore(t.Context(), image.Rect(0, 0, 8, 8))).Photons; got < photons/1.5 || got > 1.5*photons {
			t.Errorf("%.0f photons, want %.0f", got, photons)
		}
	}
}

func TestABlurIsUndoneOnTheSites(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "coffee", 200, Damage{})
	for _, sensor := range []*raster.Sensor{bayerAt(1, 0), {Bayer: true}} {
		seen, sharp := sensed(t, scene, "motion:9:30", 500, sensor)
		result := must(undo(t.Context(), seen, psfOf("motion:9:30"), Options{Sensor: sensor, Exact: true}))
		got, plain := psnr(sharp, result.Image), psnr(sharp, restored(t, seen, psfOf("motion:9:30"), Options{Exact: true}))
		if got < plain+0.2 || !slices.ContainsFunc(result.Stages, func(s Stage) bool { return s.Name == "mosaic" }) {
			t.Errorf("%+v: %.2f dB by %v, and %.2f as a photo", sensor, got, result.Stages, plain)
		}
	}
}

func TestASensorsHighlightsStayFull(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "chelsea", 128, Damage{})
	paint(scene, image.Rect(30, 30, 90, 90), 2)
	seen, _ := sensed(t, scene, "none", 200, bayerAt(0, 0))
	for c, p := range denoised(t, seen, Options{Sensor: bayerAt(0, 0)}).Crop(image.Rect(36, 36, 84, 84)).Planes {
		if least := slices.Min(p.Pix); least < 0.9999 {
			t.Errorf("channel %d of a blown highlight falls to %g", c, least)
		}
	}
}

func TestEveryWayTakesAMosaic(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "chelsea", 96, Damage{})
	seen, sharp := sensed(t, scene, "gaussian:1", 300, bayerAt(1, 1))
	mask := raster.NewPlane(96, 96)
	mask.Pix[5000] = 1
	for i, o := range []Options{
		{}, {Blur: NoBlur(), Quality: Fast}, {Blur: NoBlur(), Denoiser: Patches}, {Blur: NoBlur(), Noise: new(8.0)}, {Blur: NoBlur(), NoiseModel: Poisson, Photons: 300},
		{Blur: NoBlur(), Mask: mask}, {Blur: NoBlur(), Tile: 47}, {Blur: NoBlur(), NoRobust: true},
		{Blur: named("gaussian:1"), Quality: Best}, {Blur: named("gaussian:1"), Mask: mask, Tile: 47}, {Blur: named("gaussian:1"), Channels: SeparateChannels},
	} {
		o.Sensor = bayerAt(1, 1)
		result := must(must(Prepare(t.Context(), seen, o)).Restore(t.Context(), image.Rectangle{}))
		if gain := psnr(sharp, result.Image) - psnr(sharp, seen); !(gain > 1.5) {
			t.Errorf("options %d gain %.1f dB", i, gain)
		}
	}
	for _, side := range []int{1, 2, 5} {
		for _, m := range []*raster.Image{seen.Crop(image.Rect(0, 0, side, 3)), uniform(30*side, 3, 0), uniform(30*side, 3, 1)} {
			if result := denoised(t, m, Options{Sensor: bayerAt(1, 1)}); !(psnr(m, result) > 20) {
				t.Errorf("a picture of %v has %.1f dB", m.Bounds(), psnr(m, result))
			}
		}
	}
}

func TestASkyWhoseNoiseIsClippedKeepsItsColour(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "chelsea", 200, Damage{})
	paint(scene, image.Rect(0, 0, 200, 80), 0.99)
	seen, _ := sensed(t, scene, "none", 100, bayerAt(0, 0))
	if green := denoised(t, seen, Options{Sensor: bayerAt(0, 0)}).Planes[1].Pix[:200*60]; math.Abs(mean(green)-0.99) > 0.004 {
		t.Errorf("green is %.4f, want 0.99", mean(green))
	}
}

func TestHotSitesAreRemoved(t *testing.T) {
	t.Parallel()
	seen, sharp := sensed(t, uniform(96, 3, 0.3), "none", 2000, &raster.Sensor{Bayer: true})
	sites := raster.NewPlane(96, 96)
	for i := range sites.Pix {
		if sites.Pix[i] = seen.Planes[i%2+i/96%2].Pix[i]; i%1013 == 500 {
			sites.Pix[i] = 0.6
		}
	}
	bayer.Pattern{}.Interpolate(sites, func(row []float32, channel, y int) { seen.WriteRow(row, channel, 0, y) })
	for c, p := range denoised(t, seen, Options{Sensor: &raster.Sensor{Bayer: true}}).Planes {
		if left := slices.Max(p.Pix) - sharp.Planes[c].Pix[0]; left > 0.03 {
			t.Errorf("%.3f is left of a hot site in channel %d", left, c)
		}
	}
}
