package inverse

import (
	"context"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/regularize"
)

var window = image.Rect(0, 2, 22, 24)

func filled(region image.Rectangle, channels int, sample func() float32) (s planar.Stack) {
	s.Resize(region, channels)
	for i := range s.Pix {
		s.Pix[i] = sample()
	}
	return s
}

func operatorOf(t *testing.T, spec string, boundary blur.Boundary) Flat {
	psf, err := blur.Parse(spec)
	a := Uniform(psf).Operator(blur.Frame{Width: 24, Height: 24, Boundary: boundary}, 0)
	if err != nil || a.Move(window) != nil {
		t.Fatal(spec, err)
	}
	return a
}

// checkDerivatives compares the gradient and the line restriction of a problem's
// objective with finite differences of its values.
func checkDerivatives(t *testing.T, problem Problem, random *rand.Rand) {
	t.Helper()
	var s Solver
	if err := s.pose(problem); err != nil {
		t.Fatal(err)
	}
	f, x := &s.f, problem.X.Pix
	d := filled(problem.X.Region, problem.X.Channels(), func() float32 { return 0.1 * float32(random.NormFloat64()) }).Pix
	grad := slices.Clone(x)
	moved := func(step float32) []float32 {
		at := slices.Clone(x)
		vec.Combine(at, 1, x, step, d)
		return at
	}
	const step, h = 0.5, 0.02
	wantSlope := (f.Evaluate(moved(step+h), grad) - f.Evaluate(moved(step-h), grad)) / (2 * h)
	wantValue, gradientSlope := f.Evaluate(moved(step), grad), vec.Dot(grad, d)

	f.Evaluate(x, grad)
	f.Restrict(x, d)
	f.Along(2 * step)
	value, slope := f.Along(step)
	arrived := f.Arrive(step, moved(step), grad)
	for i, pair := range [][2]float64{{gradientSlope, wantSlope}, {value, wantValue}, {slope, wantSlope}, {arrived, wantValue}, {vec.Dot(grad, d), wantSlope}} {
		if !(math.Abs(pair[0]-pair[1]) < 2e-3*math.Abs(pair[1])+1e-5*wantValue) {
			t.Errorf("%T, %T, %T, check %d: got %v, want %v", problem.Encoding, problem.Likelihood, problem.Prior, i, pair[0], pair[1])
		}
	}
}

func TestEveryObjectiveAgainstFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	sign := func() float32 { return float32(random.IntN(3) - 1) }
	for _, channels := range []int{1, 3} {
		seen, weights := filled(window, channels, random.Float32), []float32{1, 8, 8}[:channels]
		for _, boundary := range []blur.Boundary{blur.Unknown, blur.Zero, blur.Reflect} {
			a := operatorOf(t, "motion:6:30", boundary)
			camera := &Camera{Gaussian: Gaussian{Observed: seen, Weights: filled(window, 1, random.Float32)}, Basis: planar.YCbCr(1), Least: 1e-5}
			camera.Clip(filled(window, channels, func() float32 { return 0.05 }), filled(window, channels, sign))
			x, tv := filled(a.Scene(), channels, random.Float32), &Penalty{Penalty: regularize.Penalty{Smoothing: 0.1}, Lambda: 0.01, Weights: weights}
			checkDerivatives(t, Problem{X: x, Encoding: new(Roots), Operator: a, Likelihood: camera, Prior: tv}, random)
			scaled := &Scaled{Flat: a, Before: filled(a.Scene(), 1, random.Float32), After: filled(window, 1, random.Float32)}
			checkDerivatives(t, Problem{X: x, Operator: scaled, Likelihood: &camera.Gaussian, Prior: tv}, random)
			for _, encoding := range []Encoding{Plain{}, new(Channels), new(Roots), &Roots{Channels: Channels{Basis: planar.YCbCr(2)}}} {
				for _, likelihood := range []Likelihood{
					&Gaussian{Observed: seen, Weights: filled(window, 1, random.Float32)},
					&Gaussian{Observed: seen, Weights: filled(window, channels, random.Float32), Clipped: filled(window, channels, sign)},
					&Gaussian{Observed: seen, Weights: filled(window, 1, random.Float32), Outlier: 0.2},
					&Photon{Gaussian: Gaussian{Observed: seen}, Trust: filled(window, 1, random.Float32), Precision: func(float32) float32 { return 2 }},
				} {
					for _, prior := range []Prior{
						&Penalty{Penalty: regularize.Penalty{Smoothing: 0.1}, Lambda: 0.01, Weights: weights, Guide: filled(a.Scene(), 1, random.Float32)},
						&Penalty{Penalty: regularize.Penalty{Kind: regularize.Log}, Lambda: 0.3, Weights: weights},
						Round{Splitting: new(Splitting), Rho: [3]float32{0.1, 0.2, 0.3}, First: true},
						Floored{tv, &Floor{Level: filled(a.Scene(), 1, random.Float32), Stiffness: filled(a.Scene(), 1, random.Float32)}},
					} {
						x := filled(a.Scene(), channels, func() float32 { return 0.2 + random.Float32()/2 })
						checkDerivatives(t, Problem{X: x, Encoding: encoding, Operator: a, Likelihood: likelihood, Prior: prior}, random)
					}
				}
			}
		}
	}
}

// With the proximal step of ½μ‖x‖² as its denoiser and no blur, ADMM must reach y/(1 + μ).
func TestRoundsReachTheMinimum(t *testing.T) {
	const mu, rho = 0.5, 0.8
	random, a := rand.New(rand.NewPCG(2, 2)), operatorOf(t, "none", blur.Unknown)
	seen, x := filled(window, 1, random.Float32), filled(window, 1, random.Float32)
	likelihood, splitting := &Gaussian{Observed: seen, Weights: filled(window, 1, func() float32 { return 1 })}, new(Splitting)
	shrink := func(_ context.Context, z, noisy planar.Stack) error {
		vec.Combine(z.Pix, rho/(rho+mu), noisy.Pix, 0, noisy.Pix)
		return nil
	}
	problems := []Problem{{Name: "skipped", Ready: func() bool { return false }}}
	for i := range 30 {
		round := Round{Splitting: splitting, Rho: [3]float32{rho}, Denoise: shrink, Memory: 1, First: i == 0, Last: i == 29}
		problems = append(problems, Problem{X: x, Operator: a, Likelihood: likelihood, Prior: round, Watched: window})
	}
	var done float64
	outcomes, err := (&Solver{MaxIterations: 3}).Run(t.Context(), problems, func(f float64) { done = f })
	if err != nil || len(outcomes) != 30 || done != 1 {
		t.Fatal(err, len(outcomes), done)
	}
	for i, y := range seen.Pix {
		if !(math.Abs(float64(x.Pix[i]-y/(1+mu))) < 1e-4) {
			t.Fatalf("sample %d = %v, want %v", i, x.Pix[i], y/(1+mu))
		}
	}
}
