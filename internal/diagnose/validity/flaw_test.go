package validity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/raster"
)

func ramp(width, height int) raster.Plane {
	p := raster.NewPlane(width, height)
	for i := range p.Pix {
		p.Pix[i] = 0.2 + float32(i%width)/200 + float32(i/width)/300
	}
	return p
}

func TestFillFollowsARamp(t *testing.T) {
	want := ramp(61, 47)
	got, weights := want.Clone(), make([]float32, len(want.Pix))
	for i := range weights {
		if x, y := i%61, i/61; i%7 == 0 || x > 20 && x < 35 && y > 10 && y < 30 {
			got.Pix[i] = float32(math.NaN())
		} else {
			weights[i] = 1
		}
	}
	Fill(got, weights)
	for i, v := range got.Pix {
		if miss := abs(v - want.Pix[i]); !(miss < 0.03) || weights[i] > 0 && miss != 0 {
			t.Fatalf("sample %d is %v, want %v", i, v, want.Pix[i])
		}
	}
}

func TestDistancesAreNearlyEuclidean(t *testing.T) {
	marked := make([]bool, 30*20)
	marked[7*30+22] = true
	for i, got := range distances(30, marked, 12) {
		if want := min(math.Hypot(float64(i%30-22), float64(i/30-7)), 12); math.Abs(float64(got)-want) > 0.09*want {
			t.Fatalf("sample %d: got %v, want %v", i, got, want)
		}
	}
}

func TestFindGivesExactlyTheSpikes(t *testing.T) {
	p, random := ramp(80, 60), rand.New(rand.NewPCG(1, 1))
	for i := range p.Pix {
		p.Pix[i] += 0.01 * float32(random.NormFloat64())
	}
	single, pair := []int{0, 40, 1234, 4799}, []int{2440, 2441}
	for i, at := range slices.Concat(single, pair) {
		p.Pix[at] += 0.3 + 0.01*float32(i)
	}
	// Only a blur rules out that two bright neighbours are real.
	for peakTap, want := range map[float32][]int{1: single, 0.1: slices.Sorted(slices.Values(slices.Concat(single, pair)))} {
		var got []int
		NewDetector([]raster.Plane{p}, 0.01, peakTap, 0, 0).Find(p, make([]float32, p.Width), func(i int) { got = append(got, i) })
		if !slices.Equal(got, want) {
			t.Errorf("peak tap %v: got %v, want %v", peakTap, got, want)
		}
	}
}
