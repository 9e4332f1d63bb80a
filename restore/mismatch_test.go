package restore

import (
	"strings"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/sample"
)

func TestMismatchNamesTheLikelyCause(t *testing.T) {
	parse := func(spec string) blur.PSF {
		psf, err := blur.Parse(spec)
		if err != nil {
			t.Fatal(err)
		}
		return psf
	}
	for _, test := range []struct{ truth, given, want string }{
		{"disk:4", "disk:4", ""},
		{"disk:4", "disk:8", "half its size"},
		{"motion:15:30", "motion:15:30", ""},
		{"motion:15:30", "motion:15:-30", "upside down"},
	} {
		seen, err := Degrade(t.Context(), sample.Photo(t, "camera"), Damage{PSF: parse(test.truth), Noise: 1})
		if err != nil {
			t.Fatal(err)
		}
		prepared, err := Prepare(t.Context(), seen, Options{Blur: Known{PSF: parse(test.given)}})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := prepared.Mismatch(t.Context()); err != nil || !strings.Contains(got, test.want) || test.want == "" && got != "" {
			t.Errorf("%s for %s: got %q and the error %v", test.given, test.truth, got, err)
		}
	}
}
