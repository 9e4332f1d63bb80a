package restore

import (
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/deblur/deblur/internal/sample"
)

func TestARegionHasItsOwnBlur(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "camera", 256, Damage{PSF: psfOf("motion:11"), Noise: 1})
	lower, _ := photograph(t, "camera", 256, Damage{PSF: psfOf("motion:11:90"), Noise: 1})
	copy(seen.Planes[0].Pix[128*256:], lower.Planes[0].Pix[128*256:])
	for region, wide := range map[image.Rectangle]bool{image.Rect(0, 0, 256, 128): true, image.Rect(0, 128, 256, 256): false} {
		e := must(estimated(t.Context(), Search{Family: MotionBlur, Region: region}, seen, Options{}))
		if size := e.blur().Reach(); size.X > 2*size.Y != wide || max(size.X, size.Y) < 11 || max(size.X, size.Y) > 13 {
			t.Errorf("%v: found %q", region, e.Spec)
		}
	}
}

func TestAPointOfLightGivesItsTrace(t *testing.T) {
	t.Parallel()
	psf, scene := sample.Shake(rand.New(rand.NewPCG(1, 2)), 21), uniform(128, 1, 0.1)
	scene.Planes[0].Row(60)[70] = 12
	seen := must(Degrade(t.Context(), scene, Damage{PSF: psf, Noise: 0.5}))
	brightest := 0
	for i, v := range seen.Planes[0].Pix {
		if v > seen.Planes[0].Pix[brightest] {
			brightest = i
		}
	}
	got := must(estimated(t.Context(), Search{Point: new(image.Pt(brightest%128+2, brightest/128-2))}, seen, Options{})).PSF
	var difference float64
	for y := -30; y <= 30; y++ {
		for x := -30; x <= 30; x++ {
			difference += math.Abs(got.At(got.Width()/2+x, got.Height()/2+y) - psf.At(psf.Width()/2+x, psf.Height()/2+y))
		}
	}
	if difference > 0.15 {
		t.Errorf("the taps differ by %.2f in all", difference)
	}
	if _, err := estimated(t.Context(), Search{Point: new(image.Pt(10, 110))}, seen, Options{}); err == nil {
		t.Error("noise was taken for a light")
	}
}

func TestAnEstimateRestoresAsItsSearchDoes(t *testing.T) {
	t.Parallel()
	seen, _ := photograph(t, "astronaut", 128, Damage{PSF: psfOf("motion:9:30"), Noise: 1})
	best := must(estimated(t.Context(), Search{Family: ShakeBlur}, seen, Options{}))
	want, second, err := sought(t.Context(), Search{Family: ShakeBlur, Candidate: 2}, seen, Options{})
	if err != nil || best.Spec != "" || reflect.DeepEqual(second.PSF, best.PSF) {
		t.Fatalf("%v; the best is %q", err, best.Spec)
	}
	if got := must(must(Prepare(t.Context(), seen, Options{Blur: best.Others[0]})).Restore(t.Context(), image.Rectangle{})); !reflect.DeepEqual(got, want) {
		t.Error("the results differ")
	}
	if _, err := best.Candidate(len(best.Others) + 2); err == nil {
		t.Error("there is a candidate past the last")
	}
}
