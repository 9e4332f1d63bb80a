package observation

import (
	"math"
	"testing"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/tone"
)

func TestAnscombeInverseIsUnbiased(t *testing.T) {
	terms := Stabilised{noise.Curve{Photon: 0.01}}
	for _, expected := range []float64{0.1, 0.5, 2, 10, 80} {
		var stabilised float64
		for n := range 300 {
			sample := []float32{0.01 * float32(n)}
			terms.Transform(sample)
			logFactorial, _ := math.Lgamma(float64(n + 1))
			stabilised += float64(sample[0]) * math.Exp(float64(n)*math.Log(expected)-expected-logFactorial)
		}
		back := []float32{float32(stabilised)}
		if terms.Revert(back); math.Abs(float64(back[0])/0.01-expected) > 0.025 {
			t.Errorf("%v photons come back as %v", expected, back[0]/0.01)
		}
	}
}

func TestTheCamerasTermsGoThereAndBack(t *testing.T) {
	// sRGB's 0.5 is a light of 0.21404 (IEC 61966-2-1).
	samples := []float32{0, 0.02, 0.5, 1}
	Camera{tone.SRGB}.Transform(samples)
	if want := math.Sqrt(0.21404 + tone.Pedestal); math.Abs(float64(samples[2])-want) > 1e-4 {
		t.Errorf("mid-grey becomes %v, want %v", samples[2], want)
	}
	Camera{tone.SRGB}.Revert(samples)
	for i, want := range []float64{0, 0.02, 0.5, 1} {
		if math.Abs(float64(samples[i])-want) > 1e-5 {
			t.Errorf("%v comes back as %v", want, samples[i])
		}
	}
}
