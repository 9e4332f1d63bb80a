package restore

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

// galaxy returns the counts of one among stars, and the places of those.
func galaxy(t *testing.T, spec string) (seen, background *raster.Image, stars []image.Point) {
	const side = 240
	random := rand.New(rand.NewPCG(1, 2))
	background = raster.New(side, side, 1)
	for i := range background.Planes[0].Pix {
		background.Planes[0].Pix[i] = float32(300 + 900*math.Exp(-math.Hypot(float64(i%side-120), 1.5*float64(i/side-110))/40))
	}
	scene := background.Clone()
	for i := range 36 {
		at := image.Pt(25+i%6*37+random.IntN(7), 25+i/6*37+random.IntN(7))
		scene.Planes[0].Row(at.Y)[at.X], stars = scene.Planes[0].Row(at.Y)[at.X]+float32(2e4*math.Exp(2.5*random.Float64())), append(stars, at)
	}
	return must(Degrade(t.Context(), scene, Damage{PSF: psfOf(spec), Photons: 1})), background, stars
}

func TestStarsGiveTheBlurOfASky(t *testing.T) {
	t.Parallel()
	seen, background, stars := galaxy(t, "moffat:4")
	for _, search := range []Search{{}, {Point: new(stars[14].Add(image.Pt(2, -1)))}} {
		prepared := must(Prepare(t.Context(), seen, Options{Blur: search}))
		result := must(prepared.Restore(t.Context(), image.Rectangle{}))
		// around returns the sum over all stars of what lies above the background.
		around := func(m *raster.Image) []float32 {
			sum := make([]float32, 25*25)
			for _, at := range stars {
				square := image.Rect(-12, -12, 13, 13).Add(at)
				vec.Mix3(sum, sum, m.Planes[0].Crop(square).Pix, background.Planes[0].Crop(square).Pix, 1, 1, -1)
			}
			return sum
		}
		before, after := around(seen), around(result.Image)
		rise, ring, flux := vec.Max(after)/vec.Max(before), slices.Min(after)/vec.Max(after), vec.Sum(after)/vec.Sum(before)
		if count := prepared.Estimate().Stars; rise < 2.5 || ring < -0.005 || math.Abs(flux-1) > 0.05 || (count < 20) != (search.Point != nil) || count == 0 {
			t.Errorf("from %d stars, peaks rise %.1f times, rings reach %.4f, and %.3f of the light is kept", count, rise, ring, flux)
		}
		var file bytes.Buffer
		must(0, prepared.Estimate().WriteJSON(&file))
		again := must(must(Prepare(t.Context(), seen, Options{Blur: must(ReadBlur(&file, 0))})).Restore(t.Context(), image.Rectangle{}))
		if !slices.Equal(again.Image.Planes[0].Pix, result.Image.Planes[0].Pix) {
			t.Error("the saved blur gives another result")
		}
	}
}

func TestStarsAsNarrowAsPixelsAreLeftAlone(t *testing.T) {
	seen, _, _ := galaxy(t, "gaussian:fwhm=1.8")
	if e := must(Prepare(t.Context(), seen, Options{})).Estimate(); e.Refusal == "" {
		t.Errorf("it found %q, from %d stars", e.Spec, e.Stars)
	}
}

func TestGapsInBlurredPrintAreNoStars(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		random, page := rand.New(rand.NewPCG(seed, 2)), uniform(300, 1, 0.9)
		for range 300 {
			paint(page, image.Rect(0, 0, 2+random.IntN(4), 2+random.IntN(6)).Add(image.Pt(70+random.IntN(160), 70+random.IntN(160))), 0.2)
		}
		r := validity.Open(validity.Input{Picture: saved(must(Degrade(t.Context(), page, Damage{PSF: sample.Shake(random, 70), Noise: 0.001})))})
		if sky, ok := search.Sky(r, nil); ok {
			t.Errorf("page %d has %d stars", seed, sky.Stars)
		}
	}
}
