// Package bench runs solvers on the standard test problems and compares them.
package bench

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/optimize/problems"
)

// A Plan says what to run.
type Plan struct {
	Solvers  []Solver
	Problems []problems.Problem
	Settings optimize.Settings
	// RelativeTolerance raises the gradient tolerance to this times ‖g‖∞ at the start.
	RelativeTolerance float64
	Threads           int
	Progress          func(fraction float64) // may be nil; must be safe for concurrent use
}

// An Outcome is the result of one solver on one problem.
type Outcome struct {
	optimize.Result
	Solved  bool
	Seconds float64
	X       []float64
}

// Results hold an Outcome for every solver and problem.
type Results struct {
	Plan
	Outcomes [][]Outcome // by solver, then problem
}

// Run carries out the plan.
func (p Plan) Run(ctx context.Context) (*Results, error) {
	r := &Results{Plan: p}
	for range p.Solvers {
		r.Outcomes = append(r.Outcomes, make([]Outcome, len(p.Problems)))
	}
	failures := make([]error, len(p.Solvers)*len(p.Problems))
	var done atomic.Int64
	parallel.For(p.Threads, len(failures), func(_, i int) {
		solver, problem := i/len(p.Problems), i%len(p.Problems)
		r.Outcomes[solver][problem], failures[i] = p.measure(ctx, p.Solvers[solver], p.Problems[problem])
		if p.Progress != nil {
			p.Progress(float64(done.Add(1)) / float64(len(failures)))
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r, errors.Join(failures...)
}

func (p Plan) measure(ctx context.Context, solver Solver, problem problems.Problem) (o Outcome, err error) {
	settings, grad := p.Settings, make([]float64, problem.Size)
	problem.Evaluate(problem.Start(), grad)
	settings.GradientTolerance = max(settings.GradientTolerance, p.RelativeTolerance*floats.Norm(grad, math.Inf(1)))

	// A run of microseconds is timed by the best of several.
	o.Seconds = math.Inf(1)
	for first := time.Now(); math.IsInf(o.Seconds, 1) || time.Since(first) < 2*time.Millisecond; {
		o.X = problem.Start()
		start := time.Now()
		if o.Result, err = solver.solve(ctx, problem, o.X, settings); err != nil {
			return o, err
		}
		o.Seconds = min(o.Seconds, max(time.Since(start).Seconds(), 1e-7))
	}
	// Every solver is judged by the same test, whatever it says of itself.
	o.Value, o.History = problem.Evaluate(o.X, grad), nil
	o.GradientNorm = floats.Norm(grad, math.Inf(1))
	o.Solved = o.GradientNorm <= settings.GradientTolerance
	return o, nil
}
