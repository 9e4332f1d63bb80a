package restore

import (
	"image"
	"math"
	"testing"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

func paint(m *raster.Image, r image.Rectangle, v float32) {
	for _, p := range m.Planes {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			vec.Fill(p.Row(y)[r.Min.X:r.Max.X], v)
		}
	}
}

// stamp draws eight figures 8 in white on black, and returns their place.
func stamp(m *raster.Image, corner image.Point) image.Rectangle {
	for i := range 8 {
		at := corner.Add(image.Pt(12*i, 0))
		paint(m, image.Rect(0, 0, 10, 16).Add(at), 0)
		paint(m, image.Rect(1, 1, 9, 15).Add(at), 1)
		paint(m, image.Rect(3, 3, 7, 7).Add(at), 0)
		paint(m, image.Rect(3, 9, 7, 13).Add(at), 0)
	}
	return image.Rect(0, 0, 94, 16).Add(corner)
}

func TestOverlaysComeBackAndSpoilNothing(t *testing.T) {
	t.Parallel()
	psf, scene := psfOf("motion:13:30"), image.Rect(0, 56, 200, 178)
	plain, sharp := photograph(t, "astronaut", 200, Damage{PSF: psf, Noise: 1.5})
	seen, top, bottom := plain.Clone(), image.Rect(0, 0, 200, 21), image.Rect(0, 181, 200, 200)
	paint(seen, top, 0)
	paint(seen, bottom, 0)
	figures := stamp(seen, image.Pt(9, 27))
	plain, seen = compressed(t, plain, 85), compressed(t, seen, 85)

	result := must(undo(t.Context(), seen, psf, Options{}))
	for _, part := range []image.Rectangle{top, bottom, figures} {
		if score := psnr(seen.Crop(part), result.Image.Crop(part)); !math.IsInf(score, 1) {
			t.Errorf("%v has changed, to %.1f dB", part, score)
		}
	}
	without := psnr(sharp.Crop(scene), restored(t, plain, psf, Options{}).Crop(scene))
	if with := psnr(sharp.Crop(scene), saved(result.Image).Crop(scene)); with < without-0.7 || result.Kept < 0.23 || result.Kept > 0.33 {
		t.Errorf("%.1f dB with overlays and %.1f without; kept %.2f", with, without, result.Kept)
	}
	if crop := must(undo(t.Context(), seen, psf, Options{Crop: figures})); crop.Kept != 1 || !math.IsInf(psnr(seen.Crop(figures), crop.Image), 1) {
		t.Errorf("of a crop to the stamp, %.2f is kept", crop.Kept)
	}
	if kept := must(undo(t.Context(), seen, psf, Options{NoRobust: true, MaxIterations: 1})).Kept; kept != 0 {
		t.Errorf("NoRobust keeps %.2f", kept)
	}
}

func TestASharpSubjectStaysAsItIs(t *testing.T) {
	t.Parallel()
	subject, _ := photograph(t, "camera", 200, Damage{Noise: 1.5})
	for _, spec := range []string{"motion:13:30", "disk:4"} {
		psf, place, background := psfOf(spec), image.Rect(110, 60, 190, 140), image.Rect(0, 0, 95, 200)
		seen, sharp := photograph(t, "camera", 200, Damage{PSF: psf, Noise: 1.5})
		without := psnr(sharp.Crop(background), restored(t, seen, psf, Options{}).Crop(background))
		for y := place.Min.Y; y < place.Max.Y; y++ {
			copy(seen.Planes[0].Row(y)[place.Min.X:place.Max.X], subject.Planes[0].Row(y)[place.Min.X:])
		}
		result := restored(t, seen, psf, Options{})
		if inside, beside := psnr(seen.Crop(place), result.Crop(place)), psnr(sharp.Crop(background), result.Crop(background)); inside < 38 || beside < without-1 {
			t.Errorf("%s: the subject is kept at %.1f dB; the background has %.1f, and %.1f without it", spec, inside, beside, without)
		}
	}
}

func TestNothingIsKeptOfAnEvenBlur(t *testing.T) {
	t.Parallel()
	night, _ := photograph(t, "camera", 200, Damage{})
	night = mapped(night, func(v float32) float32 { return 0.05 * v })
	for i := range 9 {
		paint(night, image.Rect(0, 0, 3, 3).Add(image.Pt(15+20*i, 20+i%2*6)), 60)
	}
	day, _ := photograph(t, "camera", 200, Damage{})
	scenes := map[string]*raster.Image{"lamps": night, "print": finePrint(200), "clipped sky": mapped(day, func(v float32) float32 { return 1.6 * v })}
	for name, scene := range scenes {
		for _, spec := range []string{"motion:15", "motion:21:50", "disk:3", "gaussian:1.5"} {
			for _, noise := range []float64{0, 3, 12} {
				psf := psfOf(spec)
				seen := compressed(t, must(Degrade(t.Context(), scene, Damage{PSF: psf, Noise: noise})), 75)
				if kept := must(undo(t.Context(), seen, psf, Options{Light: StoredLight, MaxIterations: 1})).Kept; kept > 0 {
					t.Errorf("%s, %s, noise %v: kept %.3f", name, spec, noise, kept)
				}
			}
		}
	}
}

func TestAPSFThatNoPartHasIsStillUndone(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "camera", 200, Damage{Noise: 1})
	if kept := must(undo(t.Context(), seen, psfOf("gaussian:1.5"), Options{MaxIterations: 1, Exact: true})).Kept; kept > 0 {
		t.Errorf("kept %.2f", kept)
	}
}
