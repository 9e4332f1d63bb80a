package patch

import (
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/deblur/deblur/internal/kernel/kerneltest"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

func withNoise(p raster.Plane, sigma float32, seed uint64) raster.Plane {
	p, random := p.Clone(), rand.New(rand.NewPCG(seed, 0))
	for i := range p.Pix {
		p.Pix[i] += sigma * float32(random.NormFloat64())
	}
	return p
}

func rmse(a, b raster.Plane) float64 {
	var sum float64
	for i, v := range a.Pix {
		sum += float64((v - b.Pix[i]) * (v - b.Pix[i]))
	}
	return math.Sqrt(sum / float64(len(a.Pix)))
}

// bothFilters returns the results of Threshold, and of Ridge after it.
func bothFilters(t testing.TB, f *Filter, p Pass) (first, second []raster.Plane) {
	for _, plane := range p.Noisy {
		first, second = append(first, plane.Clone()), append(second, plane.Clone())
	}
	p.Guide = p.Noisy[0]
	err := f.Threshold(t.Context(), first, p)
	p.Guide, p.Phase = first[0], p.Phase+1
	if err = errors.Join(err, f.Ridge(t.Context(), second, p, first)); err != nil {
		t.Fatal(err)
	}
	return first, second
}

func TestGroupsAreTheNearestPatches(t *testing.T) {
	kerneltest.EachTable(t, func(t *testing.T) {
		f := Filter{canvas: newCanvas(56, 40, 0)}
		f.paint(&f.guide, withNoise(raster.NewPlane(56, 40), 1, 1), 1)
		distance := func(a, b int) (sum float64) {
			for i := range area {
				at := i/side*f.stride + i%side
				sum += math.Pow(float64(f.guide[a+at]-f.guide[b+at]), 2)
			}
			return sum
		}
		const columns, rows = 56/cellSide - 1, 40/cellSide - 1
		groups := 0
		err := f.match(t.Context(), ridgeGroup, false, func(corners []int32, _ bool) {
			window := (groups/columns*f.stride + groups%columns) * cellSide
			self := window + border*f.stride + border
			var all []float64
			for i := range candidates {
				all = append(all, distance(self, window+i/windowSide*f.stride+i%windowSide))
			}
			slices.Sort(all)
			for _, corner := range corners {
				if got := distance(self, int(corner)); got > all[ridgeGroup-1]*1.001 {
					t.Fatalf("group %d has a patch at distance %v, beyond %v", groups, got, all[ridgeGroup-1])
				}
			}
			if !slices.Contains(corners, int32(self)) || len(slices.Compact(slices.Clone(corners))) != ridgeGroup {
				t.Fatalf("group %d lacks its own patch or repeats one: %v", groups, corners)
			}
			groups++
		})
		if err != nil || groups != columns*rows {
			t.Errorf("%d groups, %v", groups, err)
		}
	})
}

func TestThetaMatchesDenseAlgebra(t *testing.T) {
	kerneltest.EachTable(t, func(t *testing.T) {
		for _, contrast := range []float32{0.1, 3, 50} {
			f := Filter{scratch: new(scratch), canvas: canvas{stride: side}}
			f.pilot[0] = withNoise(raster.NewPlane(area, ridgeGroup), contrast, 2).Pix
			corners, p := make([]int32, ridgeGroup), mat.NewDense(ridgeGroup, area, nil)
			for k := range corners {
				corners[k] = int32(k * area)
			}
			p.Apply(func(k, i int, _ float64) (centred float64) {
				for other := range ridgeGroup {
					centred += float64(f.pilot[0][k*area+i]-f.pilot[0][other*area+i]) / ridgeGroup
				}
				return centred
			}, p)
			var signal, total, want mat.Dense
			signal.Mul(p, p.T())
			total.CloneFrom(&signal)
			for i := range ridgeGroup {
				total.Set(i, i, total.At(i, i)+ridgeNoise*area)
			}
			if err := want.Solve(&total, &signal); err != nil {
				t.Fatal(err)
			}
			for i, got := range f.learn(corners, 0, 1) {
				if want := want.At(i/ridgeGroup, i%ridgeGroup); !(math.Abs(float64(got)-want) < 1e-3) {
					t.Fatalf("contrast %v: element %d is %v, want %v", contrast, i, got, want)
				}
			}
		}
	})
}

func TestEachFilterRemovesMoreNoise(t *testing.T) {
	const sigma = 0.1
	var clean, noisy, reference []raster.Plane
	for c, p := range sample.Photo(t, "astronaut").Crop(image.Rect(150, 60, 273, 171)).Planes {
		clean, noisy = append(clean, p), append(noisy, withNoise(p, sigma, uint64(c)))
	}
	kerneltest.EachTable(t, func(t *testing.T) {
		first, second := bothFilters(t, new(Filter), Pass{Noisy: noisy, Noise: []float32{sigma, sigma, sigma}})
		if reference == nil {
			reference = second
		}
		for c := range clean {
			if a, b := rmse(first[c], clean[c]), rmse(second[c], clean[c]); !(a < 0.5*sigma && b < 0.97*a) {
				t.Errorf("channel %d: errors of %.4f and then %.4f", c, a, b)
			}
			if gap := rmse(second[c], reference[c]); !(gap < 0.005*sigma) {
				t.Errorf("channel %d: the instruction sets differ by %v", c, gap)
			}
		}
	})
}

func TestFaintNoiseLeavesAnyPictureAlone(t *testing.T) {
	kerneltest.EachTable(t, func(t *testing.T) {
		var f Filter
		for phase, size := range []image.Point{{1, 1}, {1, 37}, {41, 1}, {7, 9}, {67, 23}, {16, 16}} {
			flat := raster.NewPlane(size.X, size.Y)
			for _, p := range []raster.Plane{flat, withNoise(flat, 1, 3)} {
				first, second := bothFilters(t, &f, Pass{Noisy: []raster.Plane{p}, Noise: []float32{1e-5}, Phase: phase, Sparse: phase%2 == 0})
				if a, b := rmse(first[0], p), rmse(second[0], p); !(a < 1e-4 && b < 2e-3) {
					t.Errorf("%v: changed by %v and %v", size, a, b)
				}
			}
		}
	})
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := []raster.Plane{raster.NewPlane(20, 20)}
	if err := new(Filter).Threshold(ctx, p, Pass{Noisy: p, Noise: []float32{1}, Guide: p[0]}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkBothFilters(b *testing.B) {
	var noisy []raster.Plane
	for c, p := range sample.Photo(b, "astronaut").Crop(image.Rect(0, 0, 320, 320)).Planes {
		noisy = append(noisy, withNoise(p, 0.05, uint64(c)))
	}
	var f Filter
	for b.Loop() {
		bothFilters(b, &f, Pass{Noisy: noisy, Noise: []float32{0.05, 0.05, 0.05}})
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(noisy[0].Pix)), "ns/pixel")
}
