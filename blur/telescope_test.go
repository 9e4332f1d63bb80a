package blur

import (
	"math"
	"testing"
)

func TestWidthsAreThoseAtHalfHeight(t *testing.T) {
	for _, spec := range []string{"moffat:6", "moffat:6:1.8", "moffat:beta=4.7,fwhm=6", "airy:6", "airy:6:0.35", "gaussian:fwhm=6"} {
		psf, err := Parse(spec)
		x, y := psf.Width()/2, psf.Height()/2
		if share := psf.At(x+3, y) / psf.At(x, y); err != nil || math.Abs(share-0.5) > 1e-4 {
			t.Errorf("%s has %v of its height there; %v", spec, share, err)
		}
	}
}

// The first dark ring lies 1.22 λ/D from the middle, and the full width is 1.029 λ/D.
func TestAiryHasItsDarkRing(t *testing.T) {
	psf, _ := Parse("airy:8.4366")
	x, y := psf.Width()/2, psf.Height()/2
	if dark, bright := psf.At(x+10, y)/psf.At(x, y), psf.At(x+12, y+6)/psf.At(x, y); dark > 1e-6 || math.Abs(bright-0.0175) > 2e-4 {
		t.Errorf("the rings have %v and %v of the height", dark, bright)
	}
	for _, spec := range []string{"airy:3:1", "moffat:3:1", "moffat:0", "moffat:sigma=2", "moffat:beta=2", "airy"} {
		if _, err := Parse(spec); err == nil {
			t.Errorf("%s was accepted", spec)
		}
	}
}
