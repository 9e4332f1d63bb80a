package restore

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
)

func TestEveryRuleReachesTheDirectSolution(t *testing.T) {
	t.Parallel()
	const side, lambda = 20, 0.001
	for _, spec := range []string{"motion:15", "gaussian:2"} {
		psf := psfOf(spec)
		seen, _ := photograph(t, "camera", side, Damage{PSF: psf, Noise: 0.255})
		a, y := mat.NewDense(side*side, side*side, nil), mat.NewVecDense(side*side, nil)
		for i, v := range seen.Planes[0].Pix {
			y.SetVec(i, float64(v))
			for j := range side * side {
				a.Set(i, j, psf.At(i%side-j%side+psf.Width()/2, i/side-j/side+psf.Height()/2))
			}
		}
		var normal mat.Dense
		var right, want mat.VecDense
		normal.Mul(a.T(), a)
		for i := range side * side {
			normal.Set(i, i, normal.At(i, i)+lambda)
		}
		right.MulVec(a.T(), y)
		if err := want.SolveVec(&normal, &right); err != nil {
			t.Fatal(err)
		}
		for _, info := range optimize.Rules() {
			for _, search := range []optimize.LineSearch{optimize.StrongWolfe{}, optimize.HagerZhang{}} {
				result := must(undo(t.Context(), seen, psf, Options{
					Penalty: regularize.Penalty{Kind: regularize.Tikhonov}, Lambda: new(lambda), Boundary: blur.Zero, NoPreconditioner: true,
					Rule: must(optimize.ParseRule(info.Name)), LineSearch: search, Tolerance: new(1e-9), MaxIterations: 50000,
				}))
				for i, v := range result.Image.Planes[0].Pix {
					if !(math.Abs(float64(v)-want.AtVec(i)) < 2e-4) {
						t.Fatalf("%s, %s, %T: sample %d = %v, want %v (%s)", spec, info.Name, search, i, v, want.AtVec(i), result.Solve.Stop)
					}
				}
			}
		}
	}
}

func TestPreconditioningSavesIterations(t *testing.T) {
	psf := psfOf("disk:4")
	seen, _ := photograph(t, "camera", 128, Damage{PSF: psf, Noise: 1})
	value := func(options Options) float64 {
		options.Tolerance = new(0.0)
		return must(undo(t.Context(), seen, psf, options)).Solve.Value
	}
	if with, without := value(Options{MaxIterations: 10}), value(Options{MaxIterations: 20, NoPreconditioner: true}); with > without {
		t.Errorf("10 iterations with it reach %v, and 20 without %v", with, without)
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	for _, spec := range []string{"motion:9", "disk:7"} {
		psf := psfOf(spec)
		seen, _ := photograph(t, "astronaut", 64, Damage{PSF: psf, Noise: 1})
		allocations := func(iterations int) float64 {
			p := must(Prepare(t.Context(), seen, Options{Blur: Known{PSF: psf}, MaxIterations: iterations, Tolerance: new(0.0), Threads: 1}))
			return testing.AllocsPerRun(5, func() { must(p.Restore(t.Context(), seen.Bounds())) })
		}
		if few, many := allocations(2), allocations(30); many > few+2 {
			t.Errorf("%s: %v allocations in 2 iterations and %v in 30", spec, few, many)
		}
	}
}
