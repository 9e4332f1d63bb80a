package optimize

import (
	"encoding/json"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func mustParse(t testing.TB, spec string) Rule {
	t.Helper()
	rule, err := ParseRule(spec)
	if err != nil {
		t.Fatal(err)
	}
	return rule
}

// A state is a finished step in vectors. P is a diagonal preconditioner, or nil.
type state struct {
	G, Gp, D, P  []float64
	Alpha, F, Fp float64
}

func (v state) step() Step {
	s := Step{Alpha: v.Alpha, OldValue: v.F, NewValue: v.Fp, OldSlope: floats.Dot(v.G, v.D), NewSlope: floats.Dot(v.Gp, v.D)}
	for i := range v.G {
		p, y := 1.0, v.Gp[i]-v.G[i]
		if v.P != nil {
			p = v.P[i]
		}
		s.OldGG += p * v.G[i] * v.G[i]
		s.NewGG += p * v.Gp[i] * v.Gp[i]
		s.GY += p * v.Gp[i] * y
		s.YY += p * y * y
		s.DD += v.D[i] * v.D[i] / p
	}
	s.setTheta(valueNoise[float64]())
	return s
}

func TestAgainstVectorFormulas(t *testing.T) {
	var file struct {
		Cases []struct {
			state
			ID          int
			Beta, Ycoef map[string]float64
		}
	}
	data, err := os.ReadFile("testdata/beta_vectors.json")
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	tested := map[string]bool{}
	for _, c := range file.Cases {
		for key, want := range c.Beta {
			spec := strings.Replace(strings.Replace(key, "/", ":u=", 1), "/", ",rho=", 1)
			rule, kappa := mustParse(t, spec), 0.0
			if rule.Kappa != nil {
				kappa = rule.Kappa(c.step())
			}
			if got := rule.Beta(c.step()); !(math.Abs(got-want) <= 1e-11*max(1, math.Abs(want))) || math.Abs(kappa-c.Ycoef[key]) > 1e-11 {
				t.Errorf("case %d, %s: β = %v and κ = %v, want %v and %v", c.ID, key, got, kappa, want, c.Ycoef[key])
			}
			tested[strings.Split(rule.Name, ":")[0]] = true
		}
	}
	for _, info := range Rules() {
		if !tested[info.Name] {
			t.Errorf("%s has no expected values", info.Name)
		}
	}
}

// randomStep returns a step downhill whose new slope is at least sigma times
// the old one, and for sigma < 1 at most minus that.
func randomStep(random *rand.Rand, sigma float64) Step {
	n := 2 + random.IntN(6)
	vector := func() []float64 {
		v, scale := make([]float64, n), math.Exp(2*random.NormFloat64())
		for i := range v {
			v[i] = scale * random.NormFloat64()
		}
		return v
	}
	v := state{G: vector(), Gp: vector(), D: vector(), Alpha: math.Exp(2 * random.NormFloat64()), F: 1}
	if floats.Dot(v.G, v.D) > 0 {
		floats.Scale(-1, v.D)
	}
	slope, ratio := floats.Dot(v.G, v.D), sigma*(2*random.Float64()-1)
	if sigma >= 1 {
		ratio = 0.99 - 3*random.ExpFloat64()
	}
	floats.AddScaled(v.Gp, (ratio*slope-floats.Dot(v.Gp, v.D))/floats.Dot(v.D, v.D), v.D)
	v.Fp = v.F + v.Alpha*slope*random.Float64()
	return v.step()
}

func TestDescentBounds(t *testing.T) {
	const anySearch, sigma = 1, 0.1
	for _, c := range []struct {
		specs        string
		sigma, bound float64
	}{
		{"dl-zll dk hz1+ mdk mdk+", anySearch, 3.0 / 4},
		{"hz hz+ mhs+", anySearch, 7.0 / 8},
		{"dk+ yao mhs+:lambda=0.5", anySearch, 1.0 / 2},
		{"mscg mscg:rho=0.8 mscg:rho=0.8,u=y mscg+ f", anySearch, 0.01},
		{"mscg:gamma1=0.1,gamma2=0.5", anySearch, 0.4},
		{"ps", anySearch, 0},
		{"dy azhs azhs3", sigma, 1 / (1 + sigma)},
		{"cd", sigma, 1 - sigma},
	} {
		for spec := range strings.FieldsSeq(c.specs) {
			rule := mustParse(t, spec)
			t.Run(spec, rapid.MakeCheck(func(t *rapid.T) {
				random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
				for range 50 {
					s := randomStep(random, c.sigma)
					slope := -s.NewGG + rule.Beta(s)*s.NewSlope
					if rule.Kappa != nil {
						slope += rule.Kappa(s) * s.GY
					}
					if !(slope <= (1e-10-c.bound)*s.NewGG) {
						t.Fatalf("g·d = %v‖g‖² for %+v", slope/s.NewGG, s)
					}
				}
			}))
		}
	}
}

func TestRulesAgreeWhenThetaIsZero(t *testing.T) {
	s := randomStep(rand.New(rand.NewPCG(1, 1)), 0.5)
	s.Theta = 0
	for spec, parent := range map[string]string{"mscg": "f", "mscg:rho=0.8,u=y": "f", "mdk": "dk", "yt": "dl:t=0.3"} {
		if got, want := mustParse(t, spec).Beta(s), mustParse(t, parent).Beta(s); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("%s gives %v but %s gives %v", spec, got, parent, want)
		}
	}
}

func TestParseRuleErrorsNameTheCause(t *testing.T) {
	for spec, want := range map[string]string{
		"mcsg": `"mscg"`, "mscg:roh=1": `"rho"`, "mscg:rho=-1": "0 or more", "mscg:rho=nan": "finite",
		"mscg:gamma1=0.5": "below 1", "mscg:u=z": "s, y", "mdk:u=y": "psi", "fr:t=1": "no parameters",
		"mhs+:lambda=0.2": "above 0.25", "dl:0.1": "NAME=VALUE", "mscg:tmax=0.5": "1 or more",
	} {
		if _, err := ParseRule(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseRule(%q): got %v, want it to mention %s", spec, err, want)
		}
	}
}
