package regularize

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
)

func everyPenalty() (all []Penalty) {
	for _, on := range []Domain{Pixels, Gradient} {
		for kind := TV; kind < PNorm; kind++ {
			all = append(all, Penalty{Kind: kind, On: on, Smoothing: 0.1})
		}
		all = append(all, Penalty{PNorm, on, 0.7, 0.1}, Penalty{PNorm, on, 1.5, 0.1})
	}
	return all
}

// definition is φ in float64, written straight from the documentation.
func definition(p Penalty, shape Shape, x []float64) (sum float64) {
	eps := p.Smoothing
	potential := func(t float64) float64 {
		switch {
		case p.Kind == TV:
			return math.Hypot(t, eps)
		case p.Kind == Tikhonov:
			return t * t / 2
		case p.Kind == Log:
			return math.Log(1 + t*t)
		case p.Kind == Geman:
			return t * t / (1 + t*t)
		case p.Kind == PNorm:
			return math.Pow(math.Hypot(t, eps), p.Power) / p.Power
		case p.Kind == Rational && p.On == Gradient:
			return math.Hypot(t, eps) / (1 + t*t + eps*eps)
		case p.Kind == Rational:
			return t / (1 + t*t)
		case p.On == Gradient:
			return t*math.Asinh(t/eps) - math.Hypot(t, eps) + eps
		case t < eps:
			return t*math.Log(eps) + (t*t-eps*eps)/(2*eps)
		}
		return t * math.Log(t)
	}
	if p.On == Pixels {
		for _, v := range x {
			sum += potential(v)
		}
		return sum
	}
	pixels := shape.Width * shape.Height
	for i := range pixels {
		var square float64
		for c, weight := range shape.Weights {
			at := func(right, down int) float64 {
				return x[c*pixels+min(i/shape.Width+down, shape.Height-1)*shape.Width+min(i%shape.Width+right, shape.Width-1)]
			}
			for _, side := range []float64{at(1, 0) - at(0, 0), at(1, 1) - at(0, 1), at(0, 1) - at(0, 0), at(1, 1) - at(1, 0)} {
				square += float64(weight) * side * side / 2
			}
		}
		sum += potential(math.Sqrt(square))
	}
	return sum
}

func randomVector(random *rand.Rand, n int) (single []float32, double []float64) {
	for range n {
		v := 1.5*random.Float32() - 0.3
		single, double = append(single, v), append(double, float64(v))
	}
	return single, double
}

func TestAgainstDefinitionAndFiniteDifferences(t *testing.T) {
	const lambda, step = 0.7, 0.3
	central := &fd.Settings{Formula: fd.Central}
	for _, p := range everyPenalty() {
		for _, shape := range []Shape{{16, 3, []float32{1}, nil}, {11, 4, []float32{0.5, 2, 3}, nil}, {1, 5, []float32{1}, nil}, {5, 1, []float32{1}, nil}} {
			t.Run(fmt.Sprint(p, p.On, shape), func(t *testing.T) {
				expect := func(what string, got, want float64) {
					if !(math.Abs(got-want) <= 1e-4*max(1, math.Abs(want))) {
						t.Fatalf("%s = %v, want %v", what, got, want)
					}
				}
				random, n := rand.New(rand.NewPCG(1, 2)), shape.Width*shape.Height*len(shape.Weights)
				x, x64 := randomVector(random, n)
				d, d64 := randomVector(random, n)
				f := func(x []float64) float64 { return lambda * definition(p, shape, x) }
				term, err := p.Term(lambda, shape)
				if err != nil {
					t.Fatal(err)
				}
				grad := slices.Repeat([]float32{1}, n)
				expect("the value", term.Accumulate(x, grad), f(x64))
				for i, want := range fd.Gradient(nil, f, x64, central) {
					expect(fmt.Sprint("gradient ", i), float64(grad[i])-1, want)
				}

				line := func(alpha float64) float64 {
					moved := slices.Clone(x64)
					for i := range moved {
						moved[i] += alpha * d64[i]
					}
					return f(moved)
				}
				term.Restrict(x, d)
				value, slope := term.Along(step)
				expect("the value along the line", value, line(step))
				expect("the slope along the line", slope, fd.Derivative(line, step, central))
			})
		}
	}
}

func TestGuideIsAFixedChannel(t *testing.T) {
	const width, height = 9, 5
	x, _ := randomVector(rand.New(rand.NewPCG(3, 4)), 2*width*height)
	joint, _ := Penalty{}.Term(1, Shape{width, height, []float32{1, 3}, nil})
	guided, _ := Penalty{}.Term(1, Shape{width, height, []float32{3}, x[:width*height]})
	want, got := make([]float32, len(x)), make([]float32, width*height)
	if joint.Accumulate(x, want) != guided.Accumulate(x[width*height:], got) || !slices.Equal(got, want[width*height:]) {
		t.Errorf("got %v, want %v", got, want[width*height:])
	}
}

func TestFiniteEverywhere(t *testing.T) {
	x := []float32{0, 0, 0, -1, 1e-30, 1e6, -1e6, 1, 1, 1, 0, 0}
	for _, p := range everyPenalty() {
		p.Smoothing = 0
		term, _ := p.Term(1, Shape{len(x), 1, []float32{1}, nil})
		grad := make([]float32, len(x))
		sum := term.Accumulate(x, grad)
		for i, g := range grad {
			sum += float64(g)
			if c := p.Curvature(math.Abs(float64(x[i]))); !(c > 0) || math.IsInf(c, 0) {
				t.Errorf("%v on %v: the curvature at %v is %v", p, p.On, x[i], c)
			}
		}
		if math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Errorf("%v on %v is not finite", p, p.On)
		}
	}
}

func TestParse(t *testing.T) {
	for spec, want := range map[string]Domain{"tv": Gradient, "pnorm:1.5": Gradient, "log": Pixels, "entropy": Pixels} {
		if p, err := Parse(spec); err != nil || p.String() != spec || p.Domain() != want {
			t.Errorf("Parse(%q) = %v on %v, %v", spec, p, p.Domain(), err)
		}
	}
	for _, spec := range []string{"", "tikonov", "pnorm", "pnorm:0", "pnorm:nan", "tv:1"} {
		if _, err := Parse(spec); err == nil {
			t.Errorf("Parse(%q) passed", spec)
		}
	}
}
