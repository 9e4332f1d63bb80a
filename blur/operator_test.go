package blur

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

func randomPSF(random *rand.Rand, width, height int) PSF {
	taps := make([]float64, width*height)
	for i := range taps {
		taps[i] = random.Float64()
	}
	psf, _ := New(width, height, taps)
	return psf
}

func randomPlane(random *rand.Rand, size image.Point) raster.Plane {
	p := raster.NewPlane(size.X, size.Y)
	for i := range p.Pix {
		p.Pix[i] = random.Float32()
	}
	return p
}

// toeplitz builds A entry by entry from the definition of convolution.
func toeplitz(psf PSF, frame Frame, window, scene image.Rectangle) *mat.Dense {
	return denseMatrix(psf.size(), frame, window, scene, func(_, offset image.Point) float64 {
		return psf.At(offset.X+psf.Width()/2, offset.Y+psf.Height()/2)
	})
}

// denseMatrix builds A from the share of each point's light that moves by an offset.
func denseMatrix(taps image.Point, frame Frame, window, scene image.Rectangle, share func(from, offset image.Point) float64) *mat.Dense {
	inside := func(i, n int) (int, bool) {
		switch {
		case frame.Boundary == Unknown || i >= 0 && i < n:
			return i, true
		case frame.Boundary == Periodic:
			return (i + n) % n, true
		case frame.Boundary == Reflect && i < 0:
			return -1 - i, true
		}
		return 2*n - 1 - i, frame.Boundary == Reflect
	}
	a := mat.NewDense(window.Dx()*window.Dy(), scene.Dx()*scene.Dy(), nil)
	for row := range window.Dx() * window.Dy() {
		for j := range taps.X * taps.Y {
			offset := image.Pt(j%taps.X, j/taps.X).Sub(taps.Div(2))
			from := window.Min.Add(image.Pt(row%window.Dx(), row/window.Dx())).Sub(offset)
			x, okX := inside(from.X, frame.Width)
			y, okY := inside(from.Y, frame.Height)
			if column := (y-scene.Min.Y)*scene.Dx() + x - scene.Min.X; okX && okY {
				a.Set(row, column, a.At(row, column)+share(from, offset))
			}
		}
	}
	return a
}

func expectProduct(t *testing.T, got raster.Plane, a mat.Matrix, p raster.Plane) {
	t.Helper()
	v := mat.NewVecDense(len(p.Pix), nil)
	for i, sample := range p.Pix {
		v.SetVec(i, float64(sample))
	}
	var want mat.VecDense
	want.MulVec(a, v)
	for i, sample := range got.Pix {
		if !(math.Abs(float64(sample)-want.AtVec(i)) < 5e-6) {
			t.Fatalf("sample %d = %v, want %v", i, sample, want.AtVec(i))
		}
	}
}

func expectMatrix(t *testing.T, random *rand.Rand, a *Operator, dense *mat.Dense) {
	t.Helper()
	x, y := randomPlane(random, a.Scene().Size()), randomPlane(random, a.window.Size())
	ax, aty := y.Clone(), x.Clone()
	for range 2 { // scratch space must not carry over
		if a.Apply(ax, x) != nil || a.Adjoint(aty, y) != nil {
			t.Fatal("the operator refused its own sizes")
		}
		expectProduct(t, ax, dense, x)
		expectProduct(t, aty, dense.T(), y)
	}
}

func TestAgainstDenseMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	separable, _ := Gaussian(1, 6)
	psfs := []PSF{{}, randomPSF(random, 5, 1), randomPSF(random, 4, 3), separable, randomPSF(random, 10, 9), randomPSF(random, 13, 11)}
	for boundary := Unknown; boundary <= Reflect; boundary++ {
		for _, frame := range []Frame{
			{13, 11, boundary, image.Rectangle{}},
			{70, 11, boundary, image.Rectangle{}},
			{23, 19, boundary, image.Rect(0, 2, 9, 19)},
			{23, 19, boundary, image.Rect(8, 7, 12, 10)},
		} {
			window := frame.Window
			if window.Empty() {
				window = image.Rect(0, 0, frame.Width, frame.Height)
			} else if boundary == Periodic {
				continue
			}
			for _, psf := range psfs {
				t.Run(fmt.Sprint(frame, psf.Width(), psf.Height()), func(t *testing.T) {
					a, err := NewOperator(psf, frame, 1)
					if err != nil {
						t.Fatal(err)
					}
					expectMatrix(t, random, a, toeplitz(psf, frame, window, a.Scene()))
				})
			}
		}
	}
}

func TestAdjointIdentity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		size := image.Pt(1+random.IntN(150), 1+random.IntN(150))
		psf := randomPSF(random, 1+random.IntN(min(size.X, 25)), 1+random.IntN(min(size.Y, 25)))
		a, err := NewOperator(psf, Frame{Width: size.X, Height: size.Y, Boundary: Boundary(random.IntN(4))}, 0)
		if err != nil {
			t.Fatal(err)
		}
		x, y := randomPlane(random, a.Scene().Size()), randomPlane(random, size)
		ax, aty := y.Clone(), x.Clone()
		if a.Apply(ax, x) != nil || a.Adjoint(aty, y) != nil {
			t.Fatal("the operator refused its own sizes")
		}
		if left, right := vec.Dot(ax.Pix, y.Pix), vec.Dot(x.Pix, aty.Pix); !(math.Abs(left/right-1) < 1e-5) {
			t.Fatalf("Ax·y = %v but x·Aᵀy = %v", left, right)
		}
	})
}

func TestPointBecomesThePSF(t *testing.T) {
	psf := randomPSF(rand.New(rand.NewPCG(2, 2)), 4, 6)
	a, _ := NewOperator(psf, Frame{Width: 4, Height: 6, Boundary: Zero}, 1)
	point, picture := raster.NewPlane(4, 6), raster.NewPlane(4, 6)
	point.Row(3)[2] = 1
	if err := a.Apply(picture, point); err != nil {
		t.Fatal(err)
	}
	for i, want := range psf.Plane().Pix {
		if picture.Pix[i] != want {
			t.Fatalf("sample %d = %v, want %v", i, picture.Pix[i], want)
		}
	}
}

func TestOperatorRefusesBadSizes(t *testing.T) {
	psf, _ := Motion(9, 0)
	for _, frame := range []Frame{
		{}, {Width: 8, Height: 8}, {Width: 20, Height: 20, Boundary: 9},
		{20, 20, Zero, image.Rect(0, 0, 21, 5)}, {20, 20, Periodic, image.Rect(0, 0, 10, 5)},
	} {
		if _, err := NewOperator(psf, frame, 1); err == nil {
			t.Errorf("%v passed", frame)
		}
	}
	a, _ := NewOperator(psf, Frame{Width: 20, Height: 20}, 1)
	if p := raster.NewPlane(20, 20); a.Apply(p, p) == nil || a.Adjoint(p, p) == nil {
		t.Error("a scene without margins passed")
	}
}

func BenchmarkOperator(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, spec := range []string{"motion:15", "motion:31:30", "gaussian:2", "disk:4", "disk:8"} {
		b.Run(spec, func(b *testing.B) {
			psf, _ := Parse(spec)
			size := image.Pt(257-psf.Width(), 257-psf.Height())
			a, _ := NewOperator(psf, Frame{Width: size.X, Height: size.Y}, 1)
			x, y := randomPlane(random, a.Scene().Size()), randomPlane(random, size)
			for b.Loop() {
				_, _ = a.Apply(y, x), a.Adjoint(x, y)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x.Pix)), "ns/sample")
		})
	}
}
