package restore

import (
	"math/rand/v2"

	"bytes"
	"image"
	"image/jpeg"
	"math"
	"reflect"
	"testing"

	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

func inspected(t *testing.T, picture *raster.Image) Inspection {
	return must(Inspect(t.Context(), picture, Options{}))
}

func TestSharpnessFollowsTheBlurAlone(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"astronaut", "camera", "coffee"} {
		last := math.Inf(1)
		for _, spec := range []string{"none", "gaussian:1", "disk:4", "motion:31:20"} {
			clean, _ := photograph(t, name, 384, Damage{PSF: psfOf(spec), Noise: 1})
			noisy, _ := photograph(t, name, 384, Damage{PSF: psfOf(spec), Noise: 6})
			dull := mapped(clean, func(v float32) float32 { return 0.35 + 0.3*v })
			own := inspected(t, clean).Sharpness
			if own > last-10 {
				t.Errorf("%s: %s has %.0f, and the lesser blur %.0f", name, spec, own, last)
			}
			for state, other := range map[string]*raster.Image{"noisy": noisy, "dull": dull} {
				if got := inspected(t, other).Sharpness; math.Abs(got-own) > 10 {
					t.Errorf("%s under %s has %.0f, and %.0f when it is %s", name, spec, own, got, state)
				}
			}
			last = own
		}
	}
}

func TestTheSymptomIsTold(t *testing.T) {
	t.Parallel()
	for spec, want := range map[string]Symptom{"none": NoSymptom, "gaussian:0.9": Softness, "disk:5": Defocus, "motion:15:30": Movement} {
		seen, _ := photograph(t, "astronaut", 384, Damage{PSF: psfOf(spec), Noise: 1})
		got, width := inspected(t, seen), Estimate{PSF: psfOf(spec)}.Width()
		if got.Symptom != want || got.Sharpens != (want != NoSymptom) || got.Sharpens && math.Abs(math.Log(got.Width/width)) > math.Log(1.7) {
			t.Errorf("%s, which is %.1f wide: got %+v", spec, width, got)
		}
	}
}

func TestASoftBackgroundDoesNotCount(t *testing.T) {
	t.Parallel()
	picture, sharp := photograph(t, "astronaut", 448, Damage{PSF: psfOf("disk:7"), Noise: 1})
	subject := image.Rect(130, 30, 330, 260)
	for c, p := range picture.Planes {
		for y := subject.Min.Y; y < subject.Max.Y; y++ {
			copy(p.Row(y)[subject.Min.X:subject.Max.X], sharp.Planes[c].Row(y)[subject.Min.X:])
		}
	}
	if got := inspected(t, picture); got.Sharpness < 90 || !got.Subject.Overlaps(subject) || must(estimated(t.Context(), Search{}, picture, Options{})).Refusal != search.SharpSubject {
		t.Errorf("got %+v", got)
	}
}

func TestVisibleNoiseIsRemovedUnasked(t *testing.T) {
	t.Parallel()
	for _, damage := range []Damage{{Noise: 10}, {Impulses: 0.05}} {
		seen, _ := photograph(t, "camera", 200, damage)
		result, prepared := preparedAndRestored(t, seen, Options{})
		if found := must(prepared.Inspection(t.Context())); prepared.Estimate().Kind != KindNoise || found != inspected(t, seen) || !found.Denoises {
			t.Fatalf("%+v: found %q, and %+v", damage, prepared.Estimate().Kind, found)
		}
		if asked, _ := preparedAndRestored(t, seen, Options{Blur: NoBlur()}); !reflect.DeepEqual(result.Planes, asked.Planes) {
			t.Error("the result differs from that of NoBlur")
		}
		var file bytes.Buffer
		if err := prepared.Estimate().WriteJSON(&file); err != nil {
			t.Fatal(err)
		}
		if again, _ := preparedAndRestored(t, seen, Options{Blur: must(readJSON(&file, maxSearchSide))}); !reflect.DeepEqual(result.Planes, again.Planes) {
			t.Error("the saved blur gives another result")
		}
		if kept, _ := preparedAndRestored(t, seen, Options{KeepGrain: true}); !reflect.DeepEqual(kept.Planes, seen.Planes) {
			t.Error("the grain was not kept")
		}
	}
}

func TestTheRipplesOfAJPEGAreNoNoise(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "coffee", 320, Damage{})
	var file bytes.Buffer
	if err := jpeg.Encode(&file, seen.Image8(), &jpeg.Options{Quality: 70}); err != nil {
		t.Fatal(err)
	}
	page := must(must(picturefile.ReadFile(&file, 0)).Page(0))
	if got := must(Inspect(t.Context(), page.Image, Options{Quantisation: page.Quantisation})); got.Denoises || got.Sharpens {
		t.Errorf("got %+v", got)
	}
}

func TestATextureThatFillsAPhotoIsNoNoise(t *testing.T) {
	t.Parallel()
	const side = 256
	for name, sample := range map[string]func(x, y int) float64{
		"gingham": func(x, y int) float64 { return 0.7 + 0.15*math.Sin(float64(3*x+2*y)/5)*math.Sin(float64(3*y-2*x)/5) },
		"mesh":    func(x, y int) float64 { return 0.2 + 0.5*float64(x)/side + 0.25*float64(min(x%5*(y%5), 1)) },
		"code":    func(x, y int) float64 { return 0.1 + 0.8*rand.New(rand.NewPCG(uint64(x/3), uint64(y/3)<<32)).Float64() },
		"mosaic":  func(x, y int) float64 { return rand.New(rand.NewPCG(uint64(x/6), uint64(y/6)<<32)).Float64() },
	} {
		m := raster.New(side, side, 1)
		for i := range m.Planes[0].Pix {
			m.Planes[0].Pix[i] = float32(sample(i%side, i/side))
		}
		var file bytes.Buffer
		if err := jpeg.Encode(&file, m.Image8(), &jpeg.Options{Quality: 88}); err != nil {
			t.Fatal(err)
		}
		// As when it has been saved again without loss, its tables are not known.
		if got := inspected(t, must(must(picturefile.ReadFile(&file, 0)).Page(0)).Image); got.Denoises {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestEdgesAlongAMovementAreNoSharpPart(t *testing.T) {
	t.Parallel()
	scene := sample.Photo(t, "astronaut").Clone()
	for _, p := range scene.Planes {
		for y := range p.Height {
			if y/75%2 == 1 { // as of shelves or a blind
				vec.Combine(p.Row(y), 0.3, p.Row(y), 0, p.Row(y))
			}
		}
	}
	if got := inspected(t, must(Degrade(t.Context(), scene, Damage{PSF: psfOf("motion:15"), Noise: 1}))); !got.Sharpens || got.Sharpness > 75 {
		t.Errorf("got %+v", got)
	}
}

func TestGrainIsKeptUnderABlur(t *testing.T) {
	t.Parallel()
	const noise = 5
	seen, sharp := photograph(t, "camera", 256, Damage{PSF: psfOf("motion:11"), Noise: noise})
	smooth, _ := preparedAndRestored(t, seen, Options{})
	grainy, _ := preparedAndRestored(t, seen, Options{KeepGrain: true})
	if grain := 255 * math.Pow(10, -psnr(smooth, grainy)/20); math.Abs(grain-noise) > 1 || psnr(sharp, grainy) < psnr(sharp, seen)+1 {
		t.Errorf("the grain has %.1f levels, and the result %.1f dB against %.1f", grain, psnr(sharp, grainy), psnr(sharp, seen))
	}
}

func TestSlightSoftnessIsUndone(t *testing.T) {
	t.Parallel()
	for _, spec := range []string{"gaussian:0.8", "disk:1.7", "motion:4:30"} {
		seen, sharp := photograph(t, "astronaut", 256, Damage{PSF: psfOf(spec), Noise: 1})
		if result, _ := preparedAndRestored(t, seen, Options{}); psnr(sharp, result) < psnr(sharp, seen)+1.5 {
			t.Errorf("%s: %.1f dB became %.1f", spec, psnr(sharp, seen), psnr(sharp, result))
		}
	}
}

func TestCoarseGrainDoesNotHideAShake(t *testing.T) {
	t.Parallel()
	seen, sharp := photograph(t, "astronaut", 352, Damage{PSF: shake(), Linear: true})
	grain := must(Degrade(t.Context(), mapped(seen, func(float32) float32 { return 0.5 }), Damage{Noise: 16}))
	for c, p := range must(Degrade(t.Context(), grain, Damage{PSF: psfOf("gaussian:0.6")})).Planes {
		for i, v := range p.Pix {
			seen.Planes[c].Pix[i] = min(max(seen.Planes[c].Pix[i]+v-0.5, 0), 1)
		}
	}
	if result, prepared := preparedAndRestored(t, seen, Options{}); prepared.Estimate().PSF.IsIdentity() || psnr(sharp, result) < psnr(sharp, seen)+3 {
		t.Errorf("found %q, and %.1f dB became %.1f", prepared.Estimate().Kind, psnr(sharp, seen), psnr(sharp, result))
	}
}

// The trails of lamps are crisp under any blur.
func TestTrailsAreNoSharpSubject(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "coffee", 384, Damage{})
	night := mapped(scene, func(v float32) float32 { return 0.03 * v * v })
	for i := range 40 {
		paint(night, image.Rect(0, 0, 1, 1).Add(image.Pt(40+i*97%300, 40+i*i*13%300)), 60)
	}
	seen, _ := shoot(t, night, shake())
	if got := inspected(t, seen); got.Refusal == search.Sharp || got.Refusal == search.SharpSubject {
		t.Errorf("got %+v", got)
	}
}

func TestLinesOfPrintAlongAMovementAreNoSharpPart(t *testing.T) {
	t.Parallel()
	sheet := page("minimum annual income, in full now", "summer menu: lemon in warm milk")
	if got := inspected(t, must(Degrade(t.Context(), sheet, Damage{PSF: psfOf("motion:11"), Noise: 1.5}))); !got.Sharpens {
		t.Errorf("got %+v", got)
	}
}

func TestEdgesAlongAMovementAreNoSharpSubject(t *testing.T) {
	t.Parallel()
	_, scene := photograph(t, "camera", 352, Damage{})
	for y := 0; y < 150; y += 22 {
		paint(scene, image.Rect(0, y, 352, y+9), 0.1)
		paint(scene, image.Rect(0, y+9, 352, y+22), 0.8)
	}
	if got := inspected(t, must(Degrade(t.Context(), scene, Damage{PSF: psfOf("motion:25"), Noise: 2}))); got.Sharpness > 40 || !got.Sharpens {
		t.Errorf("got %+v", got)
	}
}
