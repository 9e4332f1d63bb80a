package spelling

import "testing"

func TestNearest(t *testing.T) {
	valid := []string{"motion", "gaussian", "disk", "mscg", "fr"}
	for name, want := range map[string]string{
		"moiton": "motion", "gauss": "gaussian", "disc": "disk", "MCSG": "mscg",
		"wiener": "", "x": "", "": "",
	} {
		if got, _ := Nearest(name, valid); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestNumberMustBeFinite(t *testing.T) {
	for _, text := range []string{"NaN", "inf", "-Infinity", "1e999", "", "1x"} {
		if v, err := Number("size", text); err == nil {
			t.Errorf("Number(%q) = %v, want an error", text, v)
		}
	}
	if v, err := Number("size", " 2.5"); v != 2.5 || err != nil {
		t.Errorf("Number(2.5) = %v, %v", v, err)
	}
}
