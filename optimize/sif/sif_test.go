package sif

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
)

func sample(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name + ".SIF")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func mustRead(t testing.TB, text string, options Options) *Problem {
	t.Helper()
	p, err := Read(t.Context(), strings.NewReader(text), options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// medley is the function of MEDLEY.SIF. Its last variable is Y.
func medley(x []float64, weight float64) float64 {
	n, y := len(x)-1, x[len(x)-1]
	huber := math.Abs(x[1]) - 0.5
	if math.Abs(x[1]) <= 1 {
		huber = x[1] * x[1] / 2
	}
	tail, pair := floats.Sum(x[1:n])/2, 3*x[0]-2*x[1]
	f := math.Pow(tail-huber-0.25, 2)/3 + math.Pow(pair-1.5, 3) + (2*pair - tail - 0.25) + (3*huber - 0.25)
	for i := range n / 2 {
		f += weight * math.Sin((x[i]-x[i+n/2])/float64(i+1)) * (2*y + x[i]/2)
	}
	return f + 1.5*x[0]*x[0] + 0.5*x[0]*x[1] + weight*x[n-1]*x[n/2-1]
}

var derivativeCards = regexp.MustCompile(`(?m)^ G .*$`)

func TestEveryKindOfCard(t *testing.T) {
	random, text := rand.New(rand.NewPCG(3, 4)), sample(t, "MEDLEY")
	for _, text := range []string{text, derivativeCards.ReplaceAllString(text, "")} {
		for _, n := range []int{4, 9, 12, 37, 601} {
			p := mustRead(t, text, Options{Parameters: map[string]float64{"n": float64(n), "WEIGHT": 0.75}})
			start := slices.Concat([]float64{0.5, -1, 2}, slices.Repeat([]float64{0.5}, n-2))
			if p.Name != "MEDLEY" || p.Fixed != 1 || p.Bounded != 1 || !slices.Equal(p.Start(), start) {
				t.Fatalf("%s has %d fixed and %d bounded variables, and starts at %v", p.Name, p.Fixed, p.Bounded, p.Start())
			}
			o, x, grad := p.NewObjective(), p.Start(), make([]float64, p.Size)
			f := func(x []float64) float64 { return medley(x, 0.75) }
			for range 6 {
				for i := range x {
					x[i] = 4*random.Float64() - 2
				}
				if got := o.Evaluate(x, grad); !(math.Abs(got-f(x)) <= 1e-12*(1+math.Abs(got))) {
					t.Errorf("N = %d: f = %v, want %v", n, got, f(x))
				}
				if want := fd.Gradient(nil, f, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(grad, want, 1e-6) {
					t.Errorf("N = %d: the gradient is %v, want %v", n, grad, want)
				}
			}
		}
	}
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	p := mustRead(t, sample(t, "MEDLEY"), Options{Parameters: map[string]float64{"N": 1000}})
	o, x, grad := p.NewObjective(), p.Start(), make([]float64, p.Size)
	if n := testing.AllocsPerRun(5, func() { o.Evaluate(x, grad) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestObjectivesAreIndependent(t *testing.T) {
	p := mustRead(t, sample(t, "MEDLEY"), Options{})
	a, b, got, want := p.NewObjective(), p.NewObjective(), make([]float64, p.Size), make([]float64, p.Size)
	a.Evaluate(p.Start(), want)
	a.Value(p.Start())
	b.Evaluate(make([]float64, p.Size), got)
	if a.Gradient(got); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	text := sample(t, "MEDLEY")
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	clean := mustRead(t, text, Options{})
	for name, variant := range map[string]string{
		"Windows":        "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") + "\x1a",
		"old Mac":        strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16":         wide,
		"padded":         strings.ReplaceAll(text, "\n", "   \t\n\n"),
		"no last end":    strings.TrimSpace(text),
		"Latin-1":        "* Mor\xe9\n" + text,
		"from a page":    strings.ReplaceAll(text, " ", "\u00a0"),
		"Fortran after":  text + "C     unused\n      END\n",
		"long decimals":  strings.Replace(text, "X1        3.0            X2", "X1        3.000000000049 X2", 1),
		"typed twice":    strings.Replace(text, " T  H ", " T  H         WAVE\n V  H         C                        X1\n T  H ", 1),
		"a spare ending": strings.Replace(text, "VARIABLES", " ND\nVARIABLES", 1),
	} {
		t.Run(name, func(t *testing.T) {
			expectEqual(t, mustRead(t, variant, Options{}).NewObjective().Evaluate, clean.NewObjective().Evaluate, clean.Start())
		})
	}
}

func TestSizes(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{"POWELLSG", Options{Size: 400}, "400"},
		{"POWELLSG", Options{Parameters: map[string]float64{"N": 40}}, "40"},
		{"POWELLSG", Options{Parameters: map[string]float64{"blocks": 5}}, "20"},
		{"MEDLEY", Options{Size: 21}, "21"},
		{"POWELLSG", Options{Size: 41}, "no parameter gives it 41 variables; as written it has 12"},
		{"POWELLSG", Options{Size: 1 << 30}, "limit of 2000000"},
		{"GENROSE", Options{Parameters: map[string]float64{"N": 3e6}}, "limit of 2000000 variables"},
		{"POWELLSG", Options{Parameters: map[string]float64{"M": 5}}, "it has no parameter M; it has BLOCKS"},
		{"POWELLSG", Options{Parameters: map[string]float64{"BLOCKS": 1.5}}, "BLOCKS cannot be 1.5"},
		{"POWELLSG", Options{Parameters: map[string]float64{"BLOCKS": 0}}, "no variables"},
		{"GENROSE", Options{Parameters: map[string]float64{"N": 2e8}}, "limit of 100000000 cards"},
		{"GENROSE", Options{Parameters: map[string]float64{"N": 1e12}}, "out of range"},
		{"ROSENBR", Options{Size: 3}, "as written it has 2"},
	} {
		p, err := Read(t.Context(), strings.NewReader(sample(t, c.file)), c.options)
		if err == nil && fmt.Sprint(p.Size) != c.want || err != nil && (len(c.want) < 5 || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s with %v: got %v, %v; want %s", c.file, c.options, p != nil, err, c.want)
		}
	}
}

func TestAValueThatWouldChangeNothingIsRefused(t *testing.T) {
	text := strings.Replace(sample(t, "ROSENBR"), "FREE FORMAT", " IE N                   2\n RE SPARE               1.5\nFREE FORMAT", 1)
	mustRead(t, text, Options{Parameters: map[string]float64{"N": 2, "SPARE": 1.5}})
	for _, name := range []string{"N", "SPARE"} {
		_, err := Read(t.Context(), strings.NewReader(text), Options{Parameters: map[string]float64{name: 500}})
		if err == nil || !strings.Contains(err.Error(), "never uses its parameter "+name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLibertiesOfTheCollection(t *testing.T) {
	p := mustRead(t, sample(t, "LOOSE"), Options{})
	x, y := 3.0, 5.0
	want := math.Pow(0.5*x+0.25*math.Exp(-x*x), 2) + math.Pow(x+2*y, 2) + math.Pow(7*x, 2)
	if got := p.NewObjective().Value([]float64{x, y}); !(math.Abs(got-want) <= 1e-12*want) {
		t.Errorf("f = %v, want %v", got, want)
	}
	if len(p.Warnings) != 1 || !strings.HasPrefix(p.Warnings[0], "line 12: the number -10.0 starts before its field, so it counts as 0,") {
		t.Errorf("the warnings are %q", p.Warnings)
	}
}

// Each case changes MEDLEY.SIF. The error must name the line that holds the text in at.
func TestRefusals(t *testing.T) {
	text := sample(t, "MEDLEY")
	for _, c := range []struct{ old, new, at, want string }{
		{" N  REST", " G  REST", "G  REST", "the group REST is a constraint"},
		{"'SCALE'   7.0", "'INTEGER'", "'INTEGER'", "the variable X1 is an integer"},
		{" F  DSIGN", " F  BESSEL", "BESSEL", "BESSEL is a function in external Fortran"},
		{"DSIGN( EDGE", "OWN( EDGE", "OWN(", "OWN is not an intrinsic"},
		{"V**2 / 2", "V**2 / FORGOT", "/ FORGOT", "FORGOT has no value"},
		{"V**2 / 2", "V**2 / (2", "/ (2", "ends too soon"},
		{"V**2 / 2", "NEAR", "VALUE     NEAR", "mixes logical"},
		{" L  NEAR", " R  NEAR", ".LE.", "mixes logical"},
		{" G  V    ", " G  Z    ", "G  Z", `no variable "Z"`},
		{" F                      VALUE\n", "", "T  HUBER", "no F card"},
		{" R  U         A", " R  Q         A", "R  Q", `internal variable "Q"`},
		{" T  HUBER", " T  OTHER", "EV HUBER", "HUBER has no function"},
		{" V  H         V                        X2\n", "", "T  H ", "H is given no variable for V"},
		{" P  TAIL      K         2.9\n", "", "XN TAIL", "TAIL is given no value for its parameter K"},
		{" T  H         HUBER\n", "", "V  H ", "H has no type"},
		{"E  TAIL      H ", "E  TAIL      Q ", "TAIL      Q", `no element "Q"`},
		{"X2        -2.0", "X0        -2.0", "X0", `no variable "X0"`},
		{"X2        -2.0", "X2        -2,0", "-2,0", `"-2,0" is not a number`},
		{"X2        -2.0", "X2        -2.00000000E-5", "0E-5", "runs past"},
		{"TWO                 .2+01", "TWO                .2+01", ".2+01", "columns 25 to 36"},
		{" RE TWO    ", " RE\tTWO", "\tTWO", "tab"},
		{" RE TWO ", " RETWO  ", "RETWO", "column 4"},
		{" RE TWO", " QQ TWO", "QQ", `the code "QQ"`},
		{"RANGES", "RANGE", "RANGE\n", "not a section"},
		{"SQRT      9.0", "SQRT      -9.0", "ZN TAIL", "THREE is NaN"},
		{"N                        2\n", "N                        0\n", "I/ HALF", "out of range"},
		{"N                        2\n", "M                        2\n", "I/ HALF", `parameter "M" has no value`},
		{"DI I         DOWN", "DI I         0", "DI I", "step of 0"},
		{"0.5\n ND", "0.5", "DO I         2", "no OD or ND"},
		{"VARIABLES", strings.Repeat(" DO K         1                        99999\n", 2) + " ND\nVARIABLES", "99999\n ND", "limit of 100000000 cards"},
		{"VARIABLES", strings.Repeat(" DO K         1                        2\n", 11) + " ND\nVARIABLES", "   2\n ND\nVAR", "nested"},
		{"( WHOLE - 1 )\nENDATA\n", "( WHOLE - 1 )\n", "( WHOLE - 1 )", "ends before ENDATA"},
		{"NAME ", "TITLE", "TITLE", "not a SIF file"},
	} {
		changed := strings.Replace(text, c.old, c.new, 1)
		before, _, _ := strings.Cut(changed, c.at)
		line := fmt.Sprintf("line %d: ", strings.Count(before, "\n")+1)
		_, err := Read(t.Context(), strings.NewReader(changed), Options{})
		if err == nil || !strings.HasPrefix(err.Error(), line) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q for %q: got %v, want %s%s", c.new, c.old, err, line, c.want)
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, strings.NewReader(sample(t, "GENROSE")), Options{Size: 1e6}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.SIF")
	for _, path := range paths {
		f.Add(sample(f, strings.TrimSuffix(filepath.Base(path), ".SIF")), uint8(0))
	}
	f.Add(sample(f, "POWELLSG"), uint8(8))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		// Loops within the limits may still be too long for a fuzzer.
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		p, err := Read(ctx, strings.NewReader(text), Options{Size: int(size)})
		if err != nil {
			return
		}
		o := p.NewObjective()
		if a, b := o.Evaluate(p.Start(), make([]float64, p.Size)), o.Value(p.Start()); a != b && !math.IsNaN(a) || size != 0 && p.Size != int(size) {
			t.Errorf("%d variables, and the values %v and %v", p.Size, a, b)
		}
	})
}
