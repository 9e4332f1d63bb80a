package fft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/deblur/deblur/internal/kernel/kerneltest"
	"github.com/deblur/deblur/raster"
)

func randomPlane(width, height int) raster.Plane {
	random := rand.New(rand.NewPCG(uint64(width), uint64(height)))
	p := raster.NewPlane(width, height)
	for i := range p.Pix {
		p.Pix[i] = float32(random.NormFloat64())
	}
	return p
}

// gonumTransform returns the coefficients of p on a larger grid, as [kx][ky].
func gonumTransform(p raster.Plane, width, height int) [][]complex128 {
	columns := make([][]complex128, width)
	for kx := range columns {
		columns[kx] = make([]complex128, height)
	}
	for y := range p.Height {
		row := make([]complex128, width)
		for x, v := range p.Row(y) {
			row[x] = complex(float64(v), 0)
		}
		for kx, c := range fourier.NewCmplxFFT(width).Coefficients(nil, row) {
			columns[kx][y] = c
		}
	}
	for _, column := range columns {
		fourier.NewCmplxFFT(height).Coefficients(column, column)
	}
	return columns
}

var sizes = [][2]int{
	{1, 1}, {16, 2}, {5, 3}, {32, 16}, {48, 15}, {80, 25}, {37, 53}, {128, 128},
	{240, 27}, {144, 250}, {512, 8}, {16, 512}, {400, 360},
}

func TestAgainstGonum(t *testing.T) { kerneltest.EachTable(t, matchGonum) }

func matchGonum(t *testing.T) {
	for _, size := range sizes {
		src := randomPlane(size[0], size[1])
		plan := NewPlan(src.Width, src.Height, 0)
		spectrum := plan.NewSpectrum()
		plan.Forward(spectrum, src)
		want := gonumTransform(src, plan.Width, plan.Height)
		tolerance := 2e-6 * math.Sqrt(float64(len(src.Pix)))
		for kx := range plan.Width {
			for ky := range plan.Height/2 + 1 {
				if got := spectrum.At(plan.Index(kx, ky)); !(cmplx.Abs(complex128(got)-want[kx][ky]) <= tolerance) {
					t.Fatalf("%v: frequency (%d, %d) = %v, want %v", size, kx, ky, got, want[kx][ky])
				}
			}
		}
		back := raster.NewPlane(src.Width, src.Height)
		plan.Inverse(back, spectrum)
		expectClose(t, back, src)
	}
}

func expectClose(t *testing.T, got, want raster.Plane) {
	t.Helper()
	for i := range want.Pix {
		if !(math.Abs(float64(got.Pix[i]-want.Pix[i])) <= 2e-5) {
			t.Fatalf("%d×%d: sample %d = %v, want %v", want.Width, want.Height, i, got.Pix[i], want.Pix[i])
		}
	}
}

func TestFiltersAgainstSums(t *testing.T) {
	const width, height = 48, 30
	plan, src, taps := NewPlan(width, height, 1), randomPlane(width, height), randomPlane(3, 2)
	at := func(x, y int) float32 { return src.Row(wrap(y, height))[wrap(x, width)] }
	convolved, correlated, curvature := src.Clone(), src.Clone(), src.Clone()
	for i := range src.Pix {
		x, y := i%width, i/width
		convolved.Pix[i], correlated.Pix[i] = 0, 0
		for j, tap := range taps.Pix {
			convolved.Pix[i] += tap * at(x-(j%3-1), y-j/3)
			correlated.Pix[i] += tap * at(x+(j%3-1), y+j/3)
		}
		curvature.Pix[i] = 4*at(x, y) - at(x-1, y) - at(x+1, y) - at(x, y-1) - at(x, y+1)
	}
	got, kernel := src.Clone(), plan.Kernel(taps, 1, 0)
	plan.Convolve(got, got, kernel)
	expectClose(t, got, convolved)
	plan.Correlate(got, src, kernel)
	expectClose(t, got, correlated)
	plan.Filter(got, src, plan.Laplacian())
	expectClose(t, got, curvature)
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	src := randomPlane(500, 400)
	one, many := NewPlan(500, 400, 1), NewPlan(500, 400, 3)
	a, b := one.NewSpectrum(), many.NewSpectrum()
	one.Forward(a, src)
	many.Forward(b, src)
	if !slices.Equal(a, b) {
		t.Error("the spectra differ")
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	for _, side := range []int{128, 192, 256, 320, 384, 512, 1024} {
		b.Run(fmt.Sprint(side), func(b *testing.B) {
			plan, p := NewPlan(side, side, 1), randomPlane(side, side)
			spectrum := plan.NewSpectrum()
			for b.Loop() {
				plan.Forward(spectrum, p)
				plan.Inverse(p, spectrum)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*side*side), "ns/sample")
		})
	}
}

func BenchmarkGonumRoundTrip(b *testing.B) {
	const side, half = 512, 512/2 + 1
	rows, columns := fourier.NewFFT(side), fourier.NewCmplxFFT(side)
	pix, row := make([]float64, side*side), make([]float64, side)
	for i, v := range randomPlane(side, side).Pix {
		pix[i] = float64(v)
	}
	spectrum, column := make([]complex128, side*half), make([]complex128, side)
	for b.Loop() {
		for y := range side {
			rows.Coefficients(spectrum[y*half:][:half], pix[y*side:][:side])
		}
		for kx := range half {
			for y := range column {
				column[y] = spectrum[y*half+kx]
			}
			columns.Sequence(column, columns.Coefficients(column, column))
			for y, c := range column {
				spectrum[y*half+kx] = c
			}
		}
		for y := range side {
			rows.Sequence(row, spectrum[y*half:][:half])
		}
	}
}

func TestAssemblyMatchesPortable(t *testing.T) { kerneltest.EachAssembly(t, matchPortable) }

func matchPortable(t *testing.T) {
	for skip, size := range sizes {
		src := randomPlane(size[0], size[1])
		src.Pix = append(make([]float32, skip), src.Pix...)[skip:]
		filter := func(dst raster.Plane) {
			plan := NewPlan(src.Width, src.Height, 1)
			plan.Correlate(dst, src, plan.Kernel(raster.Plane{Pix: []float32{.1, .2, .3, .4}, Width: 2, Height: 2}, 1, 0))
			plan.Filter(dst, dst, plan.Laplacian())
		}
		got, want := src.Clone(), src.Clone()
		filter(got)
		kerneltest.Portably(func() { filter(want) })
		expectClose(t, got, want)
	}
}

func TestFilteringAllocatesNothing(t *testing.T) {
	plan, p := NewPlan(37, 53, 1), randomPlane(37, 53)
	gains := plan.Laplacian()
	if n := testing.AllocsPerRun(3, func() { plan.Filter(p, p, gains) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}
