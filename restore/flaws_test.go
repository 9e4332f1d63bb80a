package restore

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

// saved returns m as an 8-bit file would hold it.
func saved(m *raster.Image) *raster.Image { return raster.FromImage(m.Image8()) }

func restored(t *testing.T, seen *raster.Image, psf blur.PSF, options Options) *raster.Image {
	return must(undo(t.Context(), seen, psf, options)).Image
}

// sky returns stars with Gaussian profiles on a dark background.
func sky(t *testing.T, side int) *raster.Image {
	points, random := raster.New(side, side, 1), rand.New(rand.NewPCG(5, 6))
	for range side * side / 500 {
		points.Planes[0].Pix[random.IntN(side*side)] = 3 * random.Float32()
	}
	return mapped(must(Degrade(t.Context(), points, Damage{PSF: psfOf("gaussian:0.8")})), func(v float32) float32 { return max(v, 0) + 0.02 })
}

// finePrint returns black strokes one pixel wide, with dots, on white paper that has a margin.
func finePrint(side int) *raster.Image {
	page := mapped(raster.New(side, side, 1), func(float32) float32 { return 1 })
	for y := 10; y < side-10; y++ {
		for x := 40; x < side-10; x++ {
			stem, dot, bar := x%5 == 0 && y%12 < 5, x%10 == 0 && y%12 == 10, x%15 < 5 && y%12 == 2
			if stem || dot && y < side-15 || bar {
				page.Planes[0].Row(y)[x] = 0
			}
		}
	}
	return page
}

func TestImpulsesCostLittle(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"camera", "chelsea"} {
		for _, c := range []struct {
			psf            string
			noise, maxLoss float64
		}{{"motion:15", 2.55, 0.8}, {"disk:3", 2.55, 0.8}, {"none", 10, 2.5}} {
			psf := psfOf(c.psf)
			clean, sharp := photograph(t, name, 160, Damage{PSF: psf, Noise: c.noise})
			peppered, _ := photograph(t, name, 160, Damage{PSF: psf, Noise: c.noise, Impulses: 0.1})
			want := psnr(sharp, restored(t, saved(clean), psf, Options{}))
			result := must(undo(t.Context(), saved(peppered), psf, Options{}))
			if got := psnr(sharp, result.Image); !(got > want-c.maxLoss) || math.Abs(result.Impulses-0.1) > 0.015 {
				t.Errorf("%s, %s: %.2f dB with %.3f impulses found, %.2f without any", name, c.psf, got, result.Impulses, want)
			}
			if got := psnr(sharp, restored(t, saved(peppered), psf, Options{NoRobust: true})); !(got < want-3) {
				t.Errorf("%s, %s: NoRobust still gives %.2f dB", name, c.psf, got)
			}
		}
	}
}

func TestHotAndDeadPixelsLeaveNoTrace(t *testing.T) {
	t.Parallel()
	for _, spec := range []string{"motion:15", "gaussian:2", "none"} {
		psf := psfOf(spec)
		seen, _ := photograph(t, "camera", 160, Damage{PSF: psf, Noise: 2})
		want := restored(t, seen, psf, Options{})
		seen.Planes[0].Row(100)[20], seen.Planes[0].Row(10)[150], seen.Planes[0].Row(159)[0] = 0.7, 0, 0.9
		got := restored(t, seen, psf, Options{}).Planes[0].Pix
		if vec.Combine(got, 1, got, -1, want.Planes[0].Pix); !(vec.Largest(got) < 0.04) {
			t.Errorf("%s: a pixel changed by %.3f", spec, vec.Largest(got))
		}
	}
}

func TestStarsAndFinePrintAreNoImpulses(t *testing.T) {
	t.Parallel()
	for name, scene := range map[string]*raster.Image{"stars": sky(t, 200), "clipped stars": saved(mapped(sky(t, 200), func(v float32) float32 { return 4 * v })), "print": finePrint(200)} {
		for _, noise := range []float64{0, 3} {
			seen := saved(must(Degrade(t.Context(), scene, Damage{Noise: noise})))
			result := must(denoise(t.Context(), seen, Options{}))
			if before, after := psnr(scene, seen), psnr(scene, saved(result.Image)); result.Impulses > 0 || !(after >= min(before, 50)) {
				t.Errorf("%s, noise %v: %v impulses; from %.1f to %.1f dB", name, noise, result.Impulses, before, after)
			}
		}
	}
}

func TestShakenPrintIsSeldomTakenForImpulses(t *testing.T) {
	t.Parallel()
	page := image.NewGray(image.Rect(0, 0, 320, 240))
	draw.Draw(page, page.Bounds(), image.NewUniform(color.Gray{235}), image.Point{}, draw.Src)
	for y := 20; y < 230; y += 26 {
		pen := font.Drawer{Dst: page, Src: image.Black, Face: basicfont.Face7x13, Dot: fixed.P(y%7, y)}
		pen.DrawString("Sphinx of black quartz, judge my vow: 1234567")
	}
	var share float64
	for seed := range uint64(4) {
		psf := sample.Shake(rand.New(rand.NewPCG(seed, 1)), 9)
		seen := saved(must(Degrade(t.Context(), raster.FromImage(page), Damage{PSF: psf, Noise: 1.5})))
		share += must(undo(t.Context(), seen, psf, Options{MaxIterations: 1})).Impulses / 4
	}
	if share > 5e-4 { // where strokes of one pixel cross under a thin path, some are true spikes
		t.Errorf("%.3f%% are taken for impulses", 100*share)
	}
}

func TestIgnoredPixelsHaveNoEffect(t *testing.T) {
	t.Parallel()
	psf, hole := psfOf("motion:9:30"), image.Rect(50, 40, 80, 65)
	seen, sharp := photograph(t, "coffee", 140, Damage{PSF: psf, Noise: 2})
	painted := func(p raster.Plane, v float32) raster.Plane {
		p = p.Clone()
		for y := hole.Min.Y; y < hole.Max.Y; y++ {
			vec.Fill(p.Row(y)[hole.Min.X:hole.Max.X], v)
		}
		return p
	}
	spoilt := func(v float32) *raster.Image {
		return &raster.Image{Planes: []raster.Plane{painted(seen.Planes[0], v), painted(seen.Planes[1], v), painted(seen.Planes[2], v)}}
	}
	opaque, hidden := raster.NewPlane(140, 140), spoilt(0.9)
	vec.Fill(opaque.Pix, 1)
	hidden.Alpha = painted(opaque, 0)
	for _, quality := range []Quality{Fast, Best} {
		options := Options{Quality: quality}
		want := restored(t, spoilt(float32(math.NaN())), psf, options)
		for name, got := range map[string]*raster.Image{
			"infinite": restored(t, spoilt(float32(math.Inf(-1))), psf, options), "transparent": restored(t, hidden, psf, options),
			"masked": restored(t, spoilt(1e6), psf, Options{Quality: quality, Mask: painted(raster.NewPlane(140, 140), 1)}),
		} {
			if !slices.Equal(got.Planes[1].Pix, want.Planes[1].Pix) {
				t.Errorf("%v: %s pixels give another result than NaN", quality, name)
			}
		}
		beside := image.Rect(0, hole.Max.Y, 140, 140)
		if got, whole := psnr(sharp.Crop(beside), want.Crop(beside)), psnr(sharp.Crop(beside), restored(t, seen, psf, options).Crop(beside)); !(got > whole-1) {
			t.Errorf("%v: %.2f dB beside the hole, %.2f without one", quality, got, whole)
		}
	}
	damage := Damage{PSF: psf}
	other := spoilt(0)
	other.Alpha = hidden.Alpha
	if a, b := must(Degrade(t.Context(), hidden, damage)), must(Degrade(t.Context(), other, damage)); !slices.Equal(a.Planes[0].Row(hole.Max.Y), b.Planes[0].Row(hole.Max.Y)) {
		t.Error("Degrade spreads hidden colour")
	}
}

func TestNothingButNaNStaysSo(t *testing.T) {
	t.Parallel()
	void := mapped(raster.New(30, 20, 3), func(float32) float32 { return float32(math.NaN()) })
	for _, options := range []Options{{}, {Quality: Best}, {NoiseModel: Poisson}} {
		if got := vec.Max(restored(t, void, psfOf("disk:2"), options).Planes[0].Pix); !math.IsInf(float64(got), -1) {
			t.Errorf("%+v: got %v", options, got)
		}
	}
}

func TestClippedLampsDoNotRing(t *testing.T) {
	t.Parallel()
	psf, scene := psfOf("motion:15:20"), mapped(sample.Photo(t, "camera").Crop(image.Rect(140, 60, 340, 260)), func(v float32) float32 { return 0.7 * v })
	for i := range 6 * 25 {
		scene.Planes[0].Row(30 + 25*(i/25) + i%5)[25+i/25*57%150+i/5%5] = 10
	}
	seen := saved(must(Degrade(t.Context(), scene, Damage{PSF: psf, Noise: 2})))
	// A sensor of 12 bits clips far below the white of its file.
	for _, white := range []float32{1, 4095.0 / 65535} {
		score := func(options Options) float64 {
			result := restored(t, mapped(seen, func(v float32) float32 { return v * white }), psf, options)
			return psnr(saved(scene), saved(mapped(result, func(v float32) float32 { return v / white })))
		}
		if with, without := score(Options{}), score(Options{NoRobust: true}); !(with > without+4) {
			t.Errorf("white at %v: %.1f dB, and %.1f with NoRobust", white, with, without)
		}
	}
}

func TestPaperStaysWhite(t *testing.T) {
	t.Parallel()
	psf := psfOf("gaussian:1.2")
	seen := saved(must(Degrade(t.Context(), finePrint(200), Damage{PSF: psf, Noise: 2.55})))
	var margin []float64
	for _, v := range saved(restored(t, seen, psf, Options{})).Planes[0].Crop(image.Rect(0, 0, 25, 200)).Pix {
		margin = append(margin, 255*float64(v))
	}
	if mean, deviation := stat.MeanStdDev(margin, nil); mean < 254.5 || deviation > 1 {
		t.Errorf("the margin is %.1f ± %.1f", mean, deviation)
	}
}
