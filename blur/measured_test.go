package blur

import (
	"image"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// bead returns a Gaussian of height 1 in a frame of 41×41, round whose edges it wraps.
func bead(t *testing.T, at image.Point, offset, noise float64) PSF {
	const side = 41
	random, taps := rand.New(rand.NewPCG(1, 2)), make([]float64, side*side)
	for i := range taps {
		x, y := math.Remainder(float64(i%side-at.X), side), math.Remainder(float64(i/side-at.Y), side)
		taps[i] = math.Exp(-(x*x+y*y)/8) + offset + noise*random.NormFloat64()
	}
	p, err := New(side, side, taps)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// misplaced returns the share of the light that differs.
func misplaced(p, q PSF) (sum float64) {
	for i := range 61 * 61 {
		x, y := i%61-30, i/61-30
		sum += math.Abs(p.At(x+p.Width()/2, y+p.Height()/2)-q.At(x+q.Width()/2, y+q.Height()/2)) / 2
	}
	return sum
}

func TestMeasuredPSFsComeCloseToTheCleanOne(t *testing.T) {
	middle, aside := image.Pt(20, 20), image.Pt(25, 16)
	for name, test := range map[string]struct {
		PSF
		warning string
	}{
		"clean":                 {bead(t, middle, 0, 0), ""},
		"offset":                {bead(t, middle, 0.1, 0), "a background of 10%"},
		"offset, noise, aside":  {bead(t, aside, 0.05, 0.005), "background"},
		"subtracted background": {bead(t, middle, 0, 0.005), "background"},
		"in the corner":         {bead(t, image.Point{}, 0, 0), "in the corner"},
		"aside":                 {bead(t, aside, 0, 0), "off centre by (+5.0, -4.0)"},
	} {
		got := test.Tidied().Centred()
		if share := misplaced(got, bead(t, middle, 0, 0)); share > 0.03 || !strings.Contains(got.Warning(), test.warning) || test.warning == "" && got.Warning() != "" {
			t.Errorf("%s: %.3f of the light is misplaced, and the warning is %q", name, share, got.Warning())
		}
	}
}

func TestTruePSFsAreNotTidied(t *testing.T) {
	for _, spec := range []string{"none", "motion:15", "motion:21:45", "disk:7", "gaussian:0.6", "gaussian:5"} {
		p, err := Parse(spec)
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Tidied().Centred(); misplaced(got, p) != 0 || got.Warning() != p.Warning() {
			t.Errorf("%s has changed: %s", spec, got.Warning())
		}
	}
}
