package restore

import (
	"bytes"
	"context"
	"image"
	"reflect"
	"strings"
	"testing"

	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

func preparedAndRestored(t *testing.T, picture *raster.Image, options Options) (*raster.Image, *Prepared) {
	prepared := must(Prepare(t.Context(), picture, options))
	return must(prepared.Restore(t.Context(), image.Rectangle{})).Image, prepared
}

// The parts of halfBlurred, and their insides.
var softHalf, softInside, sharpInside = image.Rect(0, 0, 192, 256), image.Rect(20, 20, 160, 236), image.Rect(240, 20, 364, 236)

func halfBlurred(t *testing.T, spec string) (seen, sharp *raster.Image) {
	sharp = sample.Photo(t, "astronaut").Crop(image.Rect(40, 230, 424, 486))
	seen, soft := must(Degrade(t.Context(), sharp, Damage{Noise: 1})), must(Degrade(t.Context(), sharp, Damage{PSF: psfOf(spec), Noise: 1}))
	for c, p := range seen.Planes {
		for y := range p.Height {
			copy(p.Row(y)[:softHalf.Max.X], soft.Planes[c].Row(y))
		}
	}
	return saved(seen), sharp
}

func gainIn(r image.Rectangle, sharp, seen, result *raster.Image) float64 {
	return psnr(sharp.Crop(r), result.Crop(r)) - psnr(sharp.Crop(r), seen.Crop(r))
}

func TestALocalBlurIsUndoneWhereItIs(t *testing.T) {
	t.Parallel()
	inFocus := image.Rect(240, 20, 320, 236) // to the right of it, the photo's own background is soft
	for _, spec := range []string{"disk:4", "motion:13:20"} {
		seen, sharp := halfBlurred(t, spec)
		result, prepared := preparedAndRestored(t, seen, Options{Blur: Search{Family: LocalBlur}})
		if gain, kept := gainIn(softInside, sharp, seen, result), psnr(seen.Crop(inFocus), result.Crop(inFocus)); gain < 3 || kept < 38 {
			t.Errorf("%s: the soft half gains %.1f dB, and the sharp one is %.1f dB from the photo", spec, gain, kept)
		}
		widths, widest := prepared.BlurMap()
		row := make([]float32, 384)
		if widths.ReadRow(row, 0, 0, 128); float64(row[90])*widest < 5 || float64(row[280])*widest > 2 {
			t.Errorf("%s: the map has %.1f and %.1f pixels", spec, float64(row[90])*widest, float64(row[280])*widest)
		}
		gentle := must(prepared.Restore(t.Context(), image.Rectangle{}, Strength(3))).Image
		if less := psnr(seen, gentle) - psnr(seen, result); less < 5.9 || less > 6.1 {
			t.Errorf("%s: a strength of 3 should halve the change, which is %.1f dB less", spec, less)
		}
	}
}

func TestOnlyTheChosenPartChanges(t *testing.T) {
	t.Parallel()
	seen, sharp := halfBlurred(t, "disk:4")
	mask := raster.NewPlane(384, 256)
	for i := range mask.Pix {
		if image.Pt(i%384, i/384).In(softHalf) {
			mask.Pix[i] = 1
		}
	}
	rest := image.Rect(softHalf.Max.X, 0, 384, 256)
	for name, options := range map[string]Options{
		"a search": {Only: softHalf}, "a mask": {OnlyMask: mask, Blur: Known{PSF: psfOf("disk:4")}}, "local": {Only: softHalf, Blur: Search{Family: LocalBlur}},
	} {
		result, _ := preparedAndRestored(t, seen, options)
		if gain := gainIn(softInside, sharp, seen, result); gain < 3 || !reflect.DeepEqual(result.Crop(rest), seen.Crop(rest)) {
			t.Errorf("%s: the part gains %.1f dB, and the rest is %.0f dB from the photo", name, gain, psnr(seen.Crop(rest), result.Crop(rest)))
		}
	}
}

func TestALooseMaskDoesNotShredTheBackgroundWithinIt(t *testing.T) {
	t.Parallel()
	seen, sharp := halfBlurred(t, "motion:13:20")
	loose, background := image.Rect(0, 0, 214, 256), image.Rect(196, 0, 214, 256)
	result, _ := preparedAndRestored(t, seen, Options{Only: loose, Blur: Known{PSF: psfOf("motion:13:20")}})
	if gain, kept := gainIn(softInside, sharp, seen, result), psnr(seen.Crop(background), result.Crop(background)); gain < 5 || kept < 35 {
		t.Errorf("the subject gains %.1f dB, and the background is %.1f dB from the photo", gain, kept)
	}
}

func TestARegionSparesWhatIsSharp(t *testing.T) {
	t.Parallel()
	seen, sharp := halfBlurred(t, "motion:13:20")
	result, _ := preparedAndRestored(t, seen, Options{Blur: Search{Region: softInside}})
	if gain, kept := gainIn(softInside, sharp, seen, result), psnr(seen.Crop(sharpInside), result.Crop(sharpInside)); gain < 3 || kept < 40 {
		t.Errorf("the region gains %.1f dB, and the sharp half is %.1f dB from the photo", gain, kept)
	}
}

func TestASavedBlurRepeatsTheRun(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "astronaut", 160, Damage{PSF: shake(), Linear: true, Noise: 1})
	for _, search := range []Search{{Family: ShakeBlur}, {Family: LocalBlur}} {
		first, prepared := preparedAndRestored(t, seen, Options{Blur: search})
		var file bytes.Buffer
		if err := prepared.Estimate().WriteJSON(&file); err != nil {
			t.Fatal(err)
		}
		if again, _ := preparedAndRestored(t, seen, Options{Blur: must(ReadBlur(&file, 0))}); !reflect.DeepEqual(first, again) {
			t.Errorf("%+v: the runs are %.0f dB apart", search, psnr(first, again))
		}
	}
}

func TestSavedBlursOfVersionOne(t *testing.T) {
	const head = `{"format":"deblur-blur","version":1,"estimated":true,`
	const good = head + `"confidence":0.93,"tone":{"gamma":2.4,"contrast":0},"psf":[[0,0.25],[0.5,0.25]]}`
	for _, text := range []string{good, "\ufeff\r\n " + good + "\r\n"} {
		if e, _ := must(ReadBlur(strings.NewReader(text), 0)).(Estimate); e.Confidence != 0.93 || e.tone.Gamma != 2.4 || e.PSF.At(0, 1) != 0.5 {
			t.Errorf("%q gives %+v", text, e)
		}
	}
	for text, cause := range map[string]string{
		good[:60]: "damaged", `{"psf":"auto"}`: "no saved blur", strings.Replace(good, `n":1`, `n":2`, 1): "version 2",
		head + `"psf":[[1],[1,2]]}`: "one length", head + `"tone":{"gamma":9},"psf":[[1]]}`: "gamma",
	} {
		if _, err := ReadBlur(strings.NewReader(text), 0); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want a word of %q", text, err, cause)
		}
	}
}

func TestFinishingCostsNothingUnderARightPSFOrAWrongOne(t *testing.T) {
	t.Parallel()
	seen, sharp := photograph(t, "astronaut", 220, Damage{PSF: psfOf("motion:15:30"), Noise: 2})
	for _, spec := range []string{"motion:15:30", "motion:19:40"} {
		score := func(finish bool) float64 {
			return psnr(sharp, must(undo(t.Context(), seen, psfOf(spec), Options{Exact: true, Finish: &finish})).Image)
		}
		if gain := score(true) - max(score(false), psnr(sharp, seen)); gain < 0 {
			t.Errorf("%s: finishing gains %.1f dB", spec, gain)
		}
	}
}

func TestTheRefinerImprovesTheSolveOfAJPEG(t *testing.T) {
	t.Parallel()
	psf := psfOf("motion:15:30")
	seen, sharp := photograph(t, "astronaut", 220, Damage{PSF: psf, Noise: 2})
	score := func(ctx context.Context) float64 {
		return psnr(sharp, must(undo(ctx, compressed(t, seen, 80), psf, Options{Finish: new(true)})).Image)
	}
	idle := ablation.With(t.Context(), &ablation.Trial{Without: []string{"network: refiner"}})
	if gain := score(t.Context()) - score(idle); gain < 0.15 {
		t.Errorf("it gains %.2f dB over the solve that it starts from", gain)
	}
}

func TestAKindThatDoesNotFitDoesNoHarm(t *testing.T) {
	t.Parallel()
	seen, sharp := photograph(t, "astronaut", 220, Damage{PSF: psfOf("motion:25:60"), Noise: 2})
	result, prepared := preparedAndRestored(t, seen, Options{Blur: Search{Family: DiskBlur}})
	if gain, sure := psnr(sharp, result)-psnr(sharp, seen), prepared.Estimate().Confidence; gain < -0.3 || gain < 1 && sure > 0.5 {
		t.Errorf("gained %.1f dB at a confidence of %.2f", gain, sure)
	}
}
