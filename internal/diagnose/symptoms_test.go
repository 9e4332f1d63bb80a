package diagnose

import (
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
)

func TestWhereNoiseMayHideABlurOnlyALongAndSureOneCounts(t *testing.T) {
	for _, c := range []struct {
		length, confidence float64
		counts             bool
	}{{20, 0.95, true}, {20, 0.7, false}, {4, 0.95, false}} {
		psf, err := blur.Motion(c.length, 30)
		found := observation.Blur{Kind: observation.Motion, PSF: psf, Confidence: c.confidence}
		if err != nil || (&Symptoms{hidden: true}).admits(found) != c.counts || !new(Symptoms).admits(found) {
			t.Errorf("%+v is misjudged; %v", c, err)
		}
	}
}
