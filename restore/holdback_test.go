package restore

import (
	"bytes"
	"math"
	"strings"
	"testing"
)

func TestAWrongEstimateIsHeldBackAndATrueOneIsNot(t *testing.T) {
	t.Parallel()
	truth := psfOf("motion:17:20")
	for _, name := range []string{"camera", "astronaut"} {
		seen, sharp := photograph(t, name, 160, Damage{PSF: truth, Noise: 1.5})
		try := func(spec string, noRobust bool) (gain, heldBack float64) {
			result := must(undo(t.Context(), seen, psfOf(spec), Options{EstimatedPSF: true, Exact: true, Finish: new(false), NoRobust: noRobust, Light: StoredLight}))
			return psnr(sharp, saved(result.Image)) - psnr(sharp, seen), result.HeldBack
		}
		plain, _ := try("motion:17:20", true)
		if gain, heldBack := try("motion:17:20", false); gain < plain-0.15 || heldBack > 0.05 {
			t.Errorf("%s: the true PSF gains %.2f dB with %.2f held back, and %.2f with none", name, gain, heldBack, plain)
		}
		plain, _ = try("motion:25:100", true)
		if gain, heldBack := try("motion:25:100", false); gain < max(plain+0.5, -0.6) || heldBack < 0.2 {
			t.Errorf("%s: a wrong PSF gains %.2f dB with %.2f held back, and %.2f with none", name, gain, heldBack, plain)
		}
	}
}

func TestADoubtfulBlurIsUndoneInPartUnlessExactInsists(t *testing.T) {
	t.Parallel()
	const text = `{"format":"deblur-blur","version":1,"estimated":true,"confidence":0.55,"held_back":0.4,"psf":[[1,1,1,1,1]]}`
	seen, _ := photograph(t, "camera", 96, Damage{PSF: psfOf("motion:5"), Noise: 1})
	var file bytes.Buffer
	if err := must(ReadBlur(strings.NewReader(text), 0)).(Estimate).WriteJSON(&file); err != nil {
		t.Fatal(err)
	}
	doubtful := must(ReadBlur(&file, 0))
	part, _, err := sought(t.Context(), doubtful, seen, Options{})
	whole, _, wholeErr := sought(t.Context(), doubtful, seen, Options{Exact: true})
	if err != nil || wholeErr != nil || part.Failure != InDoubt || math.Abs(part.HeldBack-0.4) > 0.01 || whole.HeldBack > 0.01 {
		t.Fatalf("got %+v and %+v; %v, %v", part, whole, err, wholeErr)
	}
	for i, v := range part.Image.Planes[0].Pix {
		if want := 0.4*seen.Planes[0].Pix[i] + 0.6*whole.Image.Planes[0].Pix[i]; math.Abs(float64(v-want)) > 1e-4 {
			t.Fatalf("sample %d is %g, want %g", i, v, want)
		}
	}
}
