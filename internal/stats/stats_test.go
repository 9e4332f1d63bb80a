package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The values are those of numpy.quantile.
func TestQuantile(t *testing.T) {
	for p, want := range map[float64]float64{0: -1, 0.25: 1.25, 0.5: 3, 0.9: 8.2, 1: 10} {
		if got := Quantile([]float64{4, 10, -1, 2}, p); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %v: got %v, want %v", p, got, want)
		}
	}
	if got := Median([]float32{5, float32(math.Inf(1)), 1}); got != 5 {
		t.Errorf("the median beside an infinity is %v", got)
	}
}

func TestDeviationPassesOverOutliers(t *testing.T) {
	random, x := rand.New(rand.NewPCG(1, 1)), make([]float64, 20000)
	for i := range x {
		if x[i] = 3 * random.NormFloat64(); i%100 == 0 {
			x[i] = 1e9
		}
	}
	if got := Deviation(x); math.Abs(got/3-1) > 0.03 {
		t.Errorf("got %v, want 3", got)
	}
}

func TestInterquartileMean(t *testing.T) {
	// By weight these are 1, 2, 2, 2, 4, 4, 100, 100, whose middle half is 2, 2, 4, 4.
	if got := InterquartileMean([]Weighted[float64]{{100, 2}, {2, 3}, {1, 1}, {4, 2}}); got != 3 {
		t.Errorf("got %v, want 3", got)
	}
}

func TestThinnedMeetsEvenAndOddPlaces(t *testing.T) {
	if got := Thinned([]int{0, 1, 2, 3, 4, 5, 6, 7}, 4); !slices.Equal(got, []int{0, 3, 6}) {
		t.Errorf("got %v", got)
	}
}
