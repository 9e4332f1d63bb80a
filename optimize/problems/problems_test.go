package problems

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/optimize"
)

// A record is a row of testdata/problems.csv, by column name.
type record map[string]string

func (r record) number(column string) float64 {
	v, _ := strconv.ParseFloat(r[column], 64)
	return v
}

func references(t *testing.T) map[string]record {
	t.Helper()
	file, err := os.Open("testdata/problems.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) != len(All())+1 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	records := map[string]record{}
	for _, row := range rows[1:] {
		records[row[0]] = record{}
		for i, column := range rows[0] {
			records[row[0]][column] = row[i]
		}
	}
	return records
}

func probe(p Problem) []float64 {
	x := p.Start()
	for i := range x {
		x[i] += 0.1 * math.Sin(float64(i+1))
	}
	return x
}

func TestAgainstS2MPJ(t *testing.T) {
	records := references(t)
	for _, p := range All() {
		r, g := records[p.Name], make([]float64, p.Size)
		for suffix, x := range map[string][]float64{"0": p.Start(), "_probe": probe(p)} {
			f := p.Evaluate(x, g)
			for column, got := range map[string]float64{"n": float64(p.Size), "f" + suffix: f, "ginf" + suffix: floats.Norm(g, math.Inf(1))} {
				if want := r.number(column); !(math.Abs(got/want-1) <= 1e-11) {
					t.Errorf("%s: %s = %v, want %v", p.Name, column, got, want)
				}
			}
		}
	}
}

func TestGradientsAgainstFiniteDifferences(t *testing.T) {
	for _, p := range All() {
		x, g, unused := probe(p), make([]float64, p.Size), make([]float64, p.Size)
		f := p.Evaluate(x, g)
		for i := range x {
			if i > 4 && i < p.Size-4 && i%97 != 0 {
				continue
			}
			const step = 1e-5
			want := fd.Derivative(func(v float64) float64 {
				moved := slices.Clone(x)
				moved[i] = v
				return p.Evaluate(moved, unused)
			}, x[i], &fd.Settings{Formula: fd.Central, Step: step})
			if !(math.Abs(g[i]-want) <= 1e-6*(1+math.Abs(want))+1e-14*math.Abs(f)/step) {
				t.Errorf("%s: gradient %d = %v, want %v", p.Name, i, g[i], want)
			}
		}
	}
}

func solve(t *testing.T, p Problem, spec string, settings optimize.Settings) optimize.Result {
	t.Helper()
	var err error
	if settings.Rule, err = optimize.ParseRule(spec); err != nil {
		t.Fatal(err)
	}
	result, err := optimize.Minimize(t.Context(), p, p.Start(), settings)
	if err != nil || math.IsNaN(result.Value) {
		t.Fatalf("%s on %s: value %v, error %v", spec, p.Name, result.Value, err)
	}
	return result
}

func expectMinimum(t *testing.T, p Problem, r record, value float64) {
	t.Helper()
	want := r.number("fstar")
	if p.Name == "EG2" || p.Name == "FREUROTH" && value < 1e-5 {
		return // they have other minima
	}
	if math.Abs(value-want) > 1e-5*max(1, math.Abs(want)) {
		t.Errorf("%s: the minimum is %v, want %v", p.Name, value, want)
	}
}

func TestAgainstFaramarziAndAmini(t *testing.T) {
	records := references(t)
	for rule, column := range map[string]string{"mdk+": "mdk_k", "dk+": "dk_k", "hz1+": "hz_k"} {
		t.Run(rule, func(t *testing.T) {
			t.Parallel()
			var solved, logRatios float64
			for _, p := range All()[:44] {
				r, result := records[p.Name], solve(t, p, rule, optimize.Settings{})
				if !result.Stop.Converged() {
					t.Logf("%s: %s", p.Name, result.Stop)
					continue
				}
				expectMinimum(t, p, r, result.Value)
				got, published := float64(result.Iterations), r.number(column)
				solved++
				logRatios += math.Log(got / published)
				tight := r["count_check"] == "tight" && math.Abs(got-published) > max(2, 0.15*published)
				if loose := r["count_check"] == "loose" && got > 2*published+10; rule != "hz1+" && (tight || loose) {
					t.Errorf("%s took %v iterations; the paper has %v", p.Name, got, published)
				}
			}
			if mean := math.Exp(logRatios / solved); solved < 42 || mean < 0.75 || mean > 1.25 {
				t.Errorf("solved %v problems in %.2f times the published iterations", solved, mean)
			}
		})
	}
}

func TestEveryRuleSolvesMostProblems(t *testing.T) {
	cutest := slices.DeleteFunc(All()[:44], func(p Problem) bool {
		return slices.Contains([]string{"DIXON3DQ", "FLETCHCR", "TRIDIA"}, p.Name) // thousands of iterations each
	})
	for _, rule := range optimize.Rules() {
		t.Run(rule.Name, func(t *testing.T) {
			t.Parallel()
			want, listed := map[string]int{"cd": 33, "fr": 36, "dy": 36, "azprp": 37, "azhs": 37}[rule.Name]
			if !listed {
				want = 38
			}
			solved := 0
			for _, p := range cutest {
				if solve(t, p, rule.Name, optimize.Settings{MaxIterations: 3000}).Stop.Converged() {
					solved++
				}
			}
			if solved < want {
				t.Errorf("solved %d of %d, want %d", solved, len(cutest), want)
			}
		})
	}
}

func TestHagerZhangSearch(t *testing.T) {
	records := references(t)
	for _, p := range All() {
		result := solve(t, p, "dk+", optimize.Settings{LineSearch: optimize.HagerZhang{}})
		if !result.Stop.Converged() {
			t.Errorf("%s: %s at ‖g‖∞ = %g", p.Name, result.Stop, result.GradientNorm)
			continue
		}
		expectMinimum(t, p, records[p.Name], result.Value)
	}
}

func TestGradientSecant(t *testing.T) {
	records := references(t)
	counts := map[string]int{"ROSENBR": 21, "BEALE": 14, "DENSCHNA": 9, "BRKMCC": 4, "HELIX": 33, "HILBERTB": 10, "EDENSCH": 43, "HEAT": 9}
	for _, p := range All() {
		if want, ok := counts[p.Name]; ok {
			result, err := optimize.GradientSecant(t.Context(), p, p.Start(), optimize.Settings{})
			if err != nil || !result.Stop.Converged() || result.Iterations != want {
				t.Errorf("%s: %s after %d iterations, %v; want %d", p.Name, result.Stop, result.Iterations, err, want)
			}
			expectMinimum(t, p, records[p.Name], result.Value)
		}
	}
}

func TestHeatAgainstThePaper(t *testing.T) {
	p, published := All()[44], []float64{4.8521, 6.0545, 6.4042, 8.1383}
	if f := p.Evaluate(published, make([]float64, 4)); math.Abs(f-1.9631e-7) > 1e-11 {
		t.Errorf("f at the published point = %v, want 1.9631e-7", f)
	}
	x := p.Start()
	rule, _ := optimize.ParseRule("azhs")
	if _, err := optimize.Minimize(t.Context(), p, x, optimize.Settings{Rule: rule}); err != nil || floats.Distance(x, published, math.Inf(1)) > 5.1e-5 {
		t.Errorf("got %v, %v; want %v", x, err, published)
	}
}

func TestResize(t *testing.T) {
	for _, p := range All() {
		scalable := p.Size > 4
		resized, err := p.Resize(12)
		if (err == nil) != scalable {
			t.Errorf("%s: %v", p.Name, err)
		}
		g := make([]float64, resized.Size)
		resized.Evaluate(probe(resized), g)
		if scalable && (len(g) != 12 || g[10] == 0) {
			t.Errorf("%s has the gradient %v", p.Name, g)
		}
		blocked := strings.HasPrefix(p.Name, "DIXMAAN") || p.Name == "POWELLSG" || p.Name == "WOODS"
		if _, err := p.Resize(13); (err == nil) != (scalable && !blocked) {
			t.Errorf("%s with 13 variables: %v", p.Name, err)
		}
		if _, err := p.Resize(1); err == nil {
			t.Errorf("%s takes one variable", p.Name)
		}
	}
}
