package restore

import (
	"math"
	"reflect"
	"testing"
)

func TestAGivenBlurThatFitsStaysAsItIs(t *testing.T) {
	t.Parallel()
	for _, spec := range []string{"motion:15", "disk:4", "gaussian:2"} {
		seen, _ := photograph(t, "astronaut", 160, Damage{PSF: psfOf(spec), Noise: 2})
		usual, prepared := preparedAndRestored(t, seen, Options{Blur: Known{PSF: psfOf(spec)}})
		exact, _ := preparedAndRestored(t, seen, Options{Blur: Known{PSF: psfOf(spec)}, Exact: true})
		if kind := prepared.Estimate().Kind; kind != KindGiven || !reflect.DeepEqual(usual.Planes, exact.Planes) {
			t.Errorf("%s became %q, or its result differs from the exact one", spec, kind)
		}
	}
}

func TestAGivenBlurThatMissesIsFitted(t *testing.T) {
	t.Parallel()
	const noise = 1.5
	seen, sharp := photograph(t, "camera", 200, Damage{PSF: psfOf("motion:21"), Noise: noise})
	right := must(undo(t.Context(), seen, psfOf("motion:21"), Options{}))
	result, found, err := sought(t.Context(), Known{PSF: psfOf("motion:25")}, seen, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got, possible := psnr(sharp, result.Image)-psnr(sharp, seen), psnr(sharp, right.Image)-psnr(sharp, seen); math.Abs(found.Width()-21) > 1 || got < 0.8*possible {
		t.Errorf("found %.1f pixels, and gained %.1f of %.1f dB", found.Width(), got, possible)
	}
	if exact := must(undo(t.Context(), seen, psfOf("motion:25"), Options{Exact: true})); exact.Noise > 1.5*noise {
		t.Errorf("the misfit was taken for noise of %.1f levels", exact.Noise)
	}
}

func TestASharpPictureIsSparedAGivenBlur(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "camera", 200, Damage{Noise: 1})
	if result, found, err := sought(t.Context(), Known{PSF: psfOf("motion:15")}, seen, Options{}); err != nil || found.Kind != KindNone || !reflect.DeepEqual(result.Image.Planes, seen.Planes) {
		t.Errorf("got %q, %v", found.Kind, err)
	}
}
