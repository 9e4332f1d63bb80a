package restore

import (
	"math"
	"testing"

	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
)

func TestComparisonShowsTiesAndFailures(t *testing.T) {
	psf := psfOf("motion:9")
	seen, sharp := photograph(t, "camera", 64, Damage{PSF: psf, Noise: 2})
	c := Comparison{
		Rules: []optimize.Rule{
			{Name: "broken", Beta: func(optimize.Step) float64 { panic("oops") }},
			must(optimize.ParseRule("fr")), must(optimize.ParseRule("mscg")), must(optimize.ParseRule("dk+")),
		},
		Penalties: []regularize.Penalty{{Kind: regularize.Tikhonov}, {}},
		Reference: sharp,
	}
	trials := must(c.Run(t.Context(), seen, psf))
	for i, want := range []int{1, 1, 1, 4, 4, 4, 0, 0} {
		trial := trials[i]
		if trial.Rank != want || (trial.Err != nil) != (want == 0) || want == 1 && trial.Penalty.Kind != regularize.TV {
			t.Fatalf("row %d is %s with %v, rank %d, error %v", i, trial.Rule.Name, trial.Penalty, trial.Rank, trial.Err)
		}
		if i > 0 && want > 0 && want == trials[i-1].Rank && trial.Result.Solve.Gradients < trials[i-1].Result.Solve.Gradients {
			t.Errorf("row %d did less work than the one above", i)
		}
	}
	if a, b := trials[0].Result.Solve.History[0].Value, trials[2].Result.Solve.History[0].Value; a != b {
		t.Errorf("the rules started at %v and %v", a, b)
	}

	// Without the truth, and stopped early, each penalty is ranked by its objective.
	c.Reference, c.Options.MaxIterations, c.Options.NoPreconditioner = nil, 25, true
	trials = must(c.Run(t.Context(), seen, psf))
	for _, group := range [][]Trial{trials[:3], trials[4:7]} {
		for _, trial := range group {
			value, best := trial.Result.Solve.Value, group[0].Result.Solve.Value
			if group[0].Rank != 1 || trial.Rank == 1 && math.Abs(value/best-1) > tiedObjective || trial.Rank > 1 && value <= best {
				t.Errorf("%s has rank %d at %v; the first row is at %v", trial.Rule.Name, trial.Rank, value, best)
			}
		}
	}
}
