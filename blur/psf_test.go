package blur

import (
	"flag"
	"math"
	"slices"
	"strings"
	"testing"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func mustParse(t *testing.T, spec string) PSF {
	t.Helper()
	psf, err := Parse(spec)
	if err != nil {
		t.Fatal(err)
	}
	return psf
}

func expectTaps(t *testing.T, name string, got PSF, width int, taps ...float64) {
	t.Helper()
	want, _ := New(width, len(taps)/width, taps)
	if got.Width() != want.Width() || got.Height() != want.Height() {
		t.Errorf("%s is %d×%d, want %d×%d", name, got.Width(), got.Height(), want.Width(), want.Height())
		return
	}
	for i, tap := range want.taps {
		if v := got.At(i%width, i/width); math.Abs(v-tap) > 1e-12 {
			t.Errorf("%s: tap %d = %v, want %v", name, i, v, tap)
		}
	}
}

func TestShapes(t *testing.T) {
	e := math.Exp(-0.5)
	for _, c := range []struct {
		spec  string
		width int
		taps  []float64
	}{
		{"none", 1, []float64{1}},
		{"motion:5", 5, []float64{1, 1, 1, 1, 1}},
		{"motion:3,90", 1, []float64{1, 1, 1}},
		{"Motion:3:-180", 3, []float64{1, 1, 1}},
		{"motion:4", 5, []float64{1, 2, 2, 2, 1}},
		{"motion:3.5", 5, []float64{1, 4, 4, 4, 1}},
		{"motion:0.5", 1, []float64{1}},
		{"gaussian:1:3", 3, []float64{e * e, e, e * e, e, 1, e, e * e, e, e * e}},
		{"gaussian:1:2", 2, []float64{e * e, e, e, 1}},
		{"disk:1e-300", 1, []float64{1}},
	} {
		expectTaps(t, c.spec, mustParse(t, c.spec), c.width, c.taps...)
	}
	if side := mustParse(t, "gaussian:2.1").Width(); side != 15 {
		t.Errorf("gaussian:2.1 has the side %d, want 15", side)
	}
}

func TestMotionHasItsAngleAndLength(t *testing.T) {
	for angle := 5.0; angle < 180; angle += 10 {
		psf, _ := Motion(21, angle)
		var xx, xy, yy float64
		for i, tap := range psf.taps {
			x, up := float64(i%psf.width-psf.width/2), float64(psf.height/2-i/psf.width)
			xx, xy, yy = xx+tap*x*x, xy+tap*x*up, yy+tap*up*up
		}
		gotAngle := math.Mod(math.Atan2(2*xy, xx-yy)*90/math.Pi+180, 180)
		gotLength := math.Sqrt(12 * math.Hypot(2*xy, xx-yy))
		right, down := psf.Offset()
		if math.Abs(gotAngle-angle) > 0.3 || math.Abs(gotLength-21) > 0.3 || math.Hypot(right, down) > 1e-9 {
			t.Errorf("angle %v: got angle %v, length %v, offset (%v, %v)", angle, gotAngle, gotLength, right, down)
		}
	}
}

func TestDiskAgainstSupersampling(t *testing.T) {
	const radius, fine = 3.3, 200
	psf, _ := Disk(radius)
	for i, tap := range psf.taps {
		var covered float64
		for j := range fine * fine {
			x := float64(i%psf.width-psf.width/2) + (float64(j%fine)+0.5)/fine - 0.5
			y := float64(i/psf.width-psf.width/2) + (float64(j/fine)+0.5)/fine - 0.5
			if math.Hypot(x, y) <= radius {
				covered += 1.0 / fine / fine
			}
		}
		if got := tap * math.Pi * radius * radius; math.Abs(got-covered) > 1e-3 {
			t.Errorf("pixel %d is covered by %v, want %v", i, got, covered)
		}
	}
}

func TestParseErrorsNameTheCause(t *testing.T) {
	for spec, want := range map[string]string{
		"moton:5": `"motion"`, "motion": "motion:LENGTH", "motion:-3": "positive", "motion:NaN": "finite",
		"motion:5:1:2": "form", "disk:0": "positive", "disk:1e9": "exceed", "motion:1e300": "exceed",
		"gaussian:2:4.5": "whole", "gaussian:2:0": "whole", "none:1": "form", "": "one of",
	} {
		if _, err := Parse(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q): got %v, want it to mention %s", spec, err, want)
		}
	}
}

func TestNewRefusesUselessTaps(t *testing.T) {
	for _, taps := range [][]float64{{0, 0}, {1, -1}, {-1, -1}, {1, math.NaN()}, {math.Inf(1), 0}, {1}} {
		if _, err := New(2, 1, taps); err == nil {
			t.Errorf("%v passed", taps)
		}
	}
}

func TestTrimKeepsTheCentre(t *testing.T) {
	psf, _ := New(6, 1, []float64{0, 0, 1, 3, 0, 0})
	expectTaps(t, "even", psf.Trim(), 2, 1, 3)
	psf, _ = New(7, 1, []float64{0, 1, 3, 0, 0, 0, 0})
	expectTaps(t, "off centre", psf.Trim(), 5, 1, 3, 0, 0, 0)
	if right, down := psf.Trim().Offset(); right != -1.25 || down != 0 {
		t.Errorf("the offset is (%v, %v), want (-1.25, 0)", right, down)
	}
}

func TestAPSFMadeOfItsOwnTapsIsTheSame(t *testing.T) {
	for _, spec := range []string{"motion:12.9:30", "gaussian:1.7", "disk:3.3", "motion:41:77"} {
		psf := mustParse(t, spec)
		if again, err := New(psf.width, psf.height, psf.taps); err != nil || !slices.Equal(again.taps, psf.taps) {
			t.Errorf("%s has changed: %v", spec, err)
		}
	}
}
