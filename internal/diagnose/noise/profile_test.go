package noise

import "testing"

// cells returns some readings that give one level and one doubt for every octave.
func cells(count int, level, doubt float64) []Reading {
	readings := make([]Reading, count)
	for i := range readings {
		for j := range readings[i].Levels {
			readings[i].Levels[j], readings[i].Doubts[j] = level, doubt
		}
	}
	return readings
}

func TestOnlyALowReadingCanOutvoteTheRest(t *testing.T) {
	for name, c := range map[string]struct{ sure, doubtful, want float64 }{
		"a grainy table in a clean photo": {sure: 4, doubtful: 1, want: 1},
		"a patch of sky among leaves":     {sure: 1, doubtful: 4, want: 1},
	} {
		profile := NewProfile(append(cells(20, c.sure, 0.05), cells(80, c.doubtful, 0.5)...))
		if got := profile.Brightness[0]; !near(got, c.want, 0.01) {
			t.Errorf("%s: level %.2f, want %v", name, got, c.want)
		}
	}
}

// An estimate that is cancelled leaves none.
func TestNoReadingsGiveNoNoise(t *testing.T) {
	if p := NewProfile(nil); p.Brightness != (Octaves{}) || p.Colour != (Octaves{}) {
		t.Errorf("got %+v", p)
	}
}
