package bench

import (
	"math"
	"slices"
	"testing"

	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/optimize/problems"
)

func TestProfileByHand(t *testing.T) {
	outcome := func(iterations int, solved bool) Outcome {
		return Outcome{Result: optimize.Result{Iterations: iterations}, Solved: solved}
	}
	r := Results{Plan{Problems: make([]problems.Problem, 4)}, [][]Outcome{
		{outcome(40, true), outcome(7, true), outcome(1, false), outcome(5, false)},
		{outcome(10, true), outcome(7, true), outcome(90, true), outcome(5, false)},
	}}
	inf := math.Inf(1)
	first, second := r.Profile(0, Iterations), r.Profile(1, Iterations)
	if !slices.Equal(first, Profile{1, 4, inf, inf}) || !slices.Equal(second, Profile{1, 1, 1, inf}) {
		t.Errorf("got %v and %v", first, second)
	}
	if first.Within(1) != 0.25 || first.Within(4) != 0.5 || math.Abs(first.Mean()-2) > 1e-12 {
		t.Errorf("got %v, %v and %v", first.Within(1), first.Within(4), first.Mean())
	}
}

func TestEveryKindOfSolver(t *testing.T) {
	plan := Plan{Settings: optimize.Settings{GradientTolerance: 1e-6, MaxIterations: 1000}}
	plan.Problems = slices.DeleteFunc(problems.All(), func(p problems.Problem) bool { return p.Name != "ARGLINA" && p.Name != "ROSENBR" })
	for _, name := range []string{"mscg:rho=0.8", Polak, GonumCG, GonumLBFGS} {
		solver, err := ParseSolver(name)
		if err != nil {
			t.Fatal(err)
		}
		plan.Solvers = append(plan.Solvers, solver)
	}
	results, err := plan.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for i, solver := range plan.Solvers {
		large, small := results.Outcomes[i][0], results.Outcomes[i][1]
		if large.Solved == (solver.Name == Polak) || !small.Solved || math.Abs(small.X[0]-1) > 1e-5 || small.Evaluations <= small.Iterations {
			t.Errorf("%s: %s, then %+v", solver.Name, large.Stop, small)
		}
	}
}
