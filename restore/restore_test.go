package restore

import (
	"context"
	"errors"
	"image"
	"math"
	"reflect"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sought restores a picture under a blur, and returns that as it was found.
func sought(ctx context.Context, b Blur, picture *raster.Image, options Options) (*Result, Estimate, error) {
	options.Blur = b
	prepared, err := Prepare(ctx, picture, options)
	if err != nil {
		return nil, Estimate{}, err
	}
	result, err := prepared.Restore(ctx, image.Rectangle{})
	return result, prepared.Estimate(), err
}

func estimated(ctx context.Context, s Search, picture *raster.Image, options Options) (Estimate, error) {
	options.Blur = s
	prepared, err := Prepare(ctx, picture, options)
	if err != nil {
		return Estimate{}, err
	}
	return prepared.Estimate(), nil
}

func undo(ctx context.Context, picture *raster.Image, psf blur.PSF, options Options) (*Result, error) {
	result, _, err := sought(ctx, Known{PSF: psf}, picture, options)
	return result, err
}

func denoise(ctx context.Context, picture *raster.Image, options Options) (*Result, error) {
	result, _, err := sought(ctx, NoBlur(), picture, options)
	return result, err
}

func psfOf(spec string) blur.PSF { return must(blur.Parse(spec)) }

func psnr(sharp, picture *raster.Image) float64 { return must(metrics.Compare(sharp, picture)).PSNR }

// photograph blurs a part of a sample as a camera would, with light from outside the part.
func photograph(t testing.TB, name string, side int, damage Damage) (seen, sharp *raster.Image) {
	scene, part := sample.Photo(t, name), image.Rect(0, 0, side, side).Add(image.Pt(140, 60))
	return must(Degrade(t.Context(), scene, damage)).Crop(part), scene.Crop(part)
}

// mapped returns a copy of m with f applied to every sample.
func mapped(m *raster.Image, f func(float32) float32) *raster.Image {
	m = m.Clone()
	for _, p := range m.Planes {
		for i, v := range p.Pix {
			p.Pix[i] = f(v)
		}
	}
	return m
}

func TestDefaultsRestoreUpToTheBorder(t *testing.T) {
	lopsided := must(blur.New(6, 4, []float64{
		0, 0, 0, 0, 1, 3,
		0, 0, 0, 2, 1, 0,
		1, 0, 2, 1, 0, 0,
		2, 3, 1, 0, 0, 0,
	}))
	for _, name := range []string{"camera", "astronaut"} {
		for i, psf := range []blur.PSF{psfOf("motion:15"), psfOf("motion:12:50"), psfOf("gaussian:2"), psfOf("disk:4"), lopsided} {
			seen, sharp := photograph(t, name, 160, Damage{PSF: psf, Noise: 2.55})
			result := must(undo(t.Context(), seen, psf, Options{}))
			edge := image.Rect(0, 0, 8, 160)
			gain, edgeGain := psnr(sharp, result.Image)-psnr(sharp, seen), psnr(sharp.Crop(edge), result.Image.Crop(edge))-psnr(sharp.Crop(edge), seen.Crop(edge))
			if gain < 2.5 || edgeGain < 0.5 || math.Abs(result.Noise/2.55-1) > 0.15 || result.Solve.Stop != optimize.SmallStep {
				t.Errorf("%s, PSF %d: gained %.1f dB, %.1f at the edge; noise %.2f; %s", name, i, gain, edgeGain, result.Noise, result.Solve.Stop)
			}
		}
	}
}

func TestCleanPictureGetsItsFullSharpness(t *testing.T) {
	psf := psfOf("disk:3")
	seen, sharp := photograph(t, "camera", 160, Damage{PSF: psf})
	score := func(m image.Image) float64 {
		return psnr(sharp, must(undo(t.Context(), raster.FromImage(m), psf, Options{})).Image)
	}
	if deep, shallow := score(seen.Image16()), score(seen.Image8()); deep < shallow+4 {
		t.Errorf("16 bits give %.1f dB and 8 bits %.1f", deep, shallow)
	}
}

func everyPenalty() (all []regularize.Penalty) {
	for _, spec := range []string{"tv", "tikhonov", "log", "rational", "geman", "entropy", "pnorm:0.8", "pnorm:1.5"} {
		for _, on := range []regularize.Domain{regularize.Pixels, regularize.Gradient} {
			p := must(regularize.Parse(spec))
			p.On = on
			all = append(all, p)
		}
	}
	return all
}

func TestEveryPenaltyHasAUsableLambda(t *testing.T) {
	psf := psfOf("motion:15")
	for _, name := range []string{"camera", "astronaut"} {
		seen, sharp := photograph(t, name, 96, Damage{PSF: psf, Noise: 2})
		for _, p := range everyPenalty() {
			result := must(undo(t.Context(), seen, psf, Options{Penalty: p}))
			if gain := psnr(sharp, result.Image) - psnr(sharp, seen); !(gain > 1) {
				t.Errorf("%s, %v on %v: gained %.1f dB", name, p, p.On, gain)
			}
		}
	}
}

func TestNoRuleGivesNaNWithAnyPenalty(t *testing.T) {
	t.Parallel()
	psf := psfOf("gaussian:2")
	seen, _ := photograph(t, "camera", 24, Damage{PSF: psf, Noise: 1})
	for _, info := range optimize.Rules() {
		for i, p := range everyPenalty() {
			result, err := undo(t.Context(), seen, psf, Options{
				Rule: must(optimize.ParseRule(info.Name)), Penalty: p, Lambda: new(0.001), Noise: new(1.0), Tolerance: new(0.0),
				Boundary: blur.Zero, NoPreconditioner: i%4 < 2, MaxIterations: 60,
			})
			if err != nil {
				t.Fatalf("%s, %v on %v: %v", info.Name, p, p.On, err)
			}
			pix := result.Image.Planes[0].Pix
			if !(vec.Dot(pix, pix) < 1e9 && result.Solve.Value < result.Solve.History[0].Value) {
				t.Errorf("%s, %v on %v: the objective went from %v to %v", info.Name, p, p.On, result.Solve.History[0].Value, result.Solve.Value)
			}
		}
	}
}

func TestFlatPicturesKeepSizeAndBrightness(t *testing.T) {
	for _, level := range []float32{0, 0.3, 1} {
		for _, c := range []struct {
			width, height, channels int
			psf                     string
		}{{1, 1, 1, "none"}, {1, 97, 3, "motion:5:90"}, {97, 1, 1, "motion:5"}, {3, 2, 3, "none"}, {53, 47, 3, "disk:6"}, {601, 31, 1, "motion:15"}} {
			for _, boundary := range []blur.Boundary{blur.Unknown, blur.Periodic, blur.Reflect} {
				flat := mapped(raster.New(c.width, c.height, c.channels), func(float32) float32 { return level })
				result, err := undo(t.Context(), flat, psfOf(c.psf), Options{Boundary: boundary})
				if err != nil {
					t.Fatalf("%v at %v: %v", c, level, err)
				}
				if got := psnr(flat, result.Image); !(got > 90) || !result.Solve.Stop.Converged() {
					t.Errorf("%v at %v, %v: %.1f dB, %s", c, level, boundary, got, result.Solve.Stop)
				}
			}
		}
	}
}

func TestSingleRowIsSharpened(t *testing.T) {
	psf, row := psfOf("motion:9"), image.Rect(0, 200, 509, 201)
	sharp := sample.Photo(t, "camera").Crop(row)
	seen := must(Degrade(t.Context(), sharp, Damage{PSF: psf, Noise: 1}))
	if gain := psnr(sharp, must(undo(t.Context(), seen, psf, Options{})).Image) - psnr(sharp, seen); !(gain > 2) {
		t.Errorf("gained %.1f dB", gain)
	}
}

func TestScaleAndOffsetDoNotMatter(t *testing.T) {
	psf := psfOf("motion:9:20")
	seen, sharp := photograph(t, "camera", 128, Damage{PSF: psf, Noise: 2})
	want := psnr(sharp, must(undo(t.Context(), seen, psf, Options{})).Image)
	for _, c := range [][2]float32{{1.0 / 16, 0}, {0.3, 0.4}, {40000, 0}, {2, -1}, {1e-18, 0}, {1e25, 0}} {
		result := must(undo(t.Context(), mapped(seen, func(v float32) float32 { return v*c[0] + c[1] }), psf, Options{}))
		got := psnr(sharp, mapped(result.Image, func(v float32) float32 { return (v - c[1]) / c[0] }))
		if !(math.Abs(got-want) < 0.02) {
			t.Errorf("times %v plus %v: %.3f dB, want %.3f", c[0], c[1], got, want)
		}
	}
}

func TestStrengthScalesLambda(t *testing.T) {
	psf := psfOf("disk:2")
	seen, _ := photograph(t, "camera", 64, Damage{PSF: psf, Noise: 2})
	usual, strong := must(undo(t.Context(), seen, psf, Options{})), must(undo(t.Context(), seen, psf, Options{Strength: 3}))
	if math.Abs(strong.Lambda/usual.Lambda-3) > 1e-9 {
		t.Errorf("λ went from %v to %v", usual.Lambda, strong.Lambda)
	}
	if again := must(undo(t.Context(), seen, psf, Options{Lambda: &strong.Lambda})); !reflect.DeepEqual(again.Image, strong.Image) {
		t.Error("the reported λ gives another picture")
	}
}

func TestProgressAndCancellation(t *testing.T) {
	psf := psfOf("motion:9")
	seen, _ := photograph(t, "camera", 300, Damage{PSF: psf, Noise: 2})
	var fractions []float64
	must(undo(t.Context(), seen, psf, Options{Tile: 96, Progress: func(f float64) { fractions = append(fractions, f) }}))
	for i, f := range fractions[1:] {
		if f < fractions[i] || f > fractions[i]+0.1 {
			t.Fatalf("progress went from %v to %v", fractions[i], f)
		}
	}
	if last := fractions[len(fractions)-1]; math.Abs(last-1) > 1e-9 {
		t.Errorf("progress ended at %v", last)
	}

	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	_, err := undo(ctx, seen, psf, Options{Tile: 96, Threads: 2, Progress: func(float64) { calls++; cancel() }})
	if !errors.Is(err, context.Canceled) || calls > 2 {
		t.Errorf("got %v after %d iterations", err, calls)
	}
}

func TestBadArguments(t *testing.T) {
	picture := raster.New(20, 20, 1)
	for _, options := range []Options{
		{Strength: -1}, {Noise: new(math.NaN())}, {Lambda: new(math.Inf(1))}, {Lambda: new(1e300)}, {Tolerance: new(-1.0)}, {MaxIterations: -1},
		{Crop: image.Rect(5, 5, 21, 9)}, {Boundary: 7}, {Penalty: regularize.Penalty{Kind: regularize.PNorm}},
	} {
		if _, err := undo(t.Context(), picture, psfOf("disk:2"), options); err == nil {
			t.Errorf("%+v passed", options)
		}
	}
	if _, err := undo(t.Context(), picture, psfOf("motion:21"), Options{}); err == nil {
		t.Error("a PSF larger than the picture passed")
	}
	if _, err := denoise(t.Context(), nil, Options{}); err == nil {
		t.Error("no picture passed")
	}
}

func TestDegrade(t *testing.T) {
	grey := mapped(raster.New(200, 200, 3), func(float32) float32 { return 0.5 })
	noisy := func(seed uint64) *raster.Image {
		return must(Degrade(t.Context(), grey, Damage{PSF: psfOf("disk:9"), Noise: 10, Seed: seed}))
	}
	if rmse := must(metrics.Compare(grey, noisy(1))).RMSE; math.Abs(rmse-10) > 0.1 {
		t.Errorf("the noise is %v, want 10", rmse)
	}
	if !reflect.DeepEqual(noisy(1), noisy(1)) || reflect.DeepEqual(noisy(1), noisy(2)) {
		t.Error("the seed does not select the noise")
	}
}
