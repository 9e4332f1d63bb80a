package vec

import (
	"math"
	"slices"
	"testing"
)

func TestFirstLargeFindsEveryOne(t *testing.T) {
	v, want := slices.Repeat([]float32{0.9, -0.9}, 500), []int{0, 1, 5, 101, 102, 400, 999}
	for n, i := range want {
		v[i] = []float32{1, -1, float32(math.NaN()), float32(math.Inf(1))}[n%4]
	}
	got := slices.Collect(Large(v, 1))
	if !slices.Equal(got, want) || FirstLarge(v[:999], 401, 1) != 999 {
		t.Errorf("got %v, want %v", got, want)
	}
}
