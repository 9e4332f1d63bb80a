package sif

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/optimize/problems"
)

var folder = flag.String("sif", "testdata", "a folder of SIF files, such as CUTEst's, to compare with the built-in problems")

// twin returns the problem in the folder that has the name and size of a built-in one.
func twin(t testing.TB, p problems.Problem) *Problem {
	t.Helper()
	options := Options{Size: p.Size}
	if p.Name == "ARGLINA" {
		options.Parameters = map[string]float64{"M": 2 * float64(p.Size)}
	}
	text, err := os.ReadFile(twinPath(p))
	if err != nil {
		t.Fatal(err)
	}
	return mustRead(t, string(text), options)
}

// twinPath returns "" if there is no file. CUTEst has added a 1 to some names.
func twinPath(p problems.Problem) string {
	for _, suffix := range []string{".SIF", "1.SIF"} {
		if found, _ := filepath.Glob(filepath.Join(*folder, p.Name+suffix)); found != nil {
			return found[0]
		}
	}
	return ""
}

type evaluator func(x, grad []float64) float64

// expectEqual compares two functions at x and at random points near it.
func expectEqual(t *testing.T, got, want evaluator, x []float64) {
	t.Helper()
	random, g, h := rand.New(rand.NewPCG(1, 2)), make([]float64, len(x)), make([]float64, len(x))
	for range 4 {
		if a, b := got(x, g), want(x, h); !(math.Abs(a-b) <= 1e-11*math.Abs(b)) {
			t.Errorf("f = %v, want %v", a, b)
		}
		if off := floats.Distance(g, h, 2) / floats.Norm(h, 2); !(off <= 1e-11) {
			t.Errorf("the gradient is off by %g of its size", off)
		}
		for i := range x {
			x[i] += random.Float64() - 0.5
		}
	}
}

func TestAgainstTheBuiltInProblems(t *testing.T) {
	compared := 0
	for _, usual := range problems.All() {
		if twinPath(usual) == "" {
			continue
		}
		compared++
		t.Run(usual.Name, func(t *testing.T) {
			for _, n := range []int{usual.Size, 12, 516} {
				if p, err := usual.Resize(n); err == nil {
					read := twin(t, p)
					if !floats.EqualApprox(read.Start(), p.Start(), 1e-14) {
						t.Errorf("with %d variables, the starts differ", n)
					}
					expectEqual(t, read.NewObjective().Evaluate, p.Evaluate, p.Start())
				}
			}
		})
	}
	if t.Log(compared, "problems"); compared < 3 {
		t.Error("too few files were found")
	}
}

// BenchmarkAgainstBuiltIn gives the time of an evaluation with about 5000
// variables over that of the built-in problem. Each is the least seen.
func BenchmarkAgainstBuiltIn(b *testing.B) {
	for _, p := range problems.All() {
		p, err := p.Resize(5004) // a multiple of every block
		if p.Name == "HILBERTB" {
			p, err = p.Resize(1000) // its file has an element for each pair of variables
		}
		if err != nil || twinPath(p) == "" {
			continue
		}
		b.Run(p.Name, func(b *testing.B) {
			x, grad := p.Start(), make([]float64, p.Size)
			rivals, least := []evaluator{twin(b, p).NewObjective().Evaluate, p.Evaluate}, []time.Duration{time.Hour, time.Hour}
			for b.Loop() {
				for i, evaluate := range rivals {
					start := time.Now()
					evaluate(x, grad)
					least[i] = min(least[i], time.Since(start))
				}
			}
			b.ReportMetric(float64(least[0]), "ns/op")
			b.ReportMetric(float64(least[0])/float64(least[1]), "×built-in")
		})
	}
}
