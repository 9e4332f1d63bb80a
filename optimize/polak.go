package optimize

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxSecantVariables is the size of the largest problem that GradientSecant takes.
const maxSecantVariables = 1000

// The paper gives only ranges for these.
const (
	secantDifference = 1e-4 // the longest finite-difference step
	secantDecrease   = 0.1  // the sufficient-decrease constant, below 1/6
	secantBacktracks = 10   // how often a secant step may be halved
)

// GradientSecant minimises f by the method of Polak (1973), which is not a CG
// method. It keeps a dense estimate of the Hessian, refreshes one column of it
// by a finite difference in each iteration, and takes a Newton step when that
// does well and a gradient step otherwise. An iteration takes O(n³) time, so
// it takes at most 1000 variables.
//
// It is called as Minimize is, and ignores the rule, the line search and any
// preconditioner. Result.Restarts counts the gradient steps.
func GradientSecant(ctx context.Context, f Objective[float64], x []float64, settings Settings) (Result, error) {
	n := len(x)
	if f == nil || n == 0 {
		return Result{}, errors.New("optimize: there is no objective or no variable")
	}
	if n > maxSecantVariables {
		return Result{}, fmt.Errorf("optimize: the gradient-secant method keeps a dense matrix and takes at most %d variables, not %d", maxSecantVariables, n)
	}
	settings, err := settings.withDefaults()
	if err != nil {
		return Result{}, err
	}
	s := gradientSecant{objective: f, hessian: mat.NewDense(n, n, nil), newton: mat.NewVecDense(n, nil)}
	for i := range n {
		s.hessian.Set(i, i, 1)
	}
	for _, p := range []*sample{&s.here, &s.best, &s.trial} {
		p.x, p.g = make([]float64, n), make([]float64, n)
	}
	s.splitter, _ = f.(Splitter[float64])
	s.evaluate(&s.here, x, 0, x, math.Inf(1))
	if s.result.Stop = s.run(ctx, &settings); s.result.Stop == Cancelled {
		err = ctx.Err()
	}
	copy(x, s.here.x)
	return s.result, err
}

// A sample is a point with its value, its gradient and ‖g‖².
type sample struct {
	x, g      []float64
	value, gg float64
}

type gradientSecant struct {
	objective         Objective[float64]
	splitter          Splitter[float64] // nil if there is none
	here, best, trial sample
	hessian           *mat.Dense
	factors           mat.LU
	newton            *mat.VecDense
	result            Result
}

func (s *gradientSecant) run(ctx context.Context, settings *Settings) Stop {
	it := Iteration{}
	// A secant step is tried only while ‖g‖² is no larger than after the last one.
	lastLength, ceiling := secantDifference, s.here.gg
	for column := 0; ; column = (column + 1) % len(s.here.x) {
		it.Value, it.GradientNorm = s.here.value, floats.Norm(s.here.g, math.Inf(1))
		it = s.result.record(it)
		if !it.finite() {
			return NotFinite
		}
		if stop := settings.stop(it); stop != "" {
			return stop
		}
		if ctx.Err() != nil {
			return Cancelled
		}
		s.refresh(column, min(secantDifference, lastLength))
		s.best.value, it.Step = s.here.value, 0
		if s.here.gg <= ceiling && s.secantStep(&it) {
			ceiling = s.best.gg
		} else {
			s.gradientStep(&it)
		}
		if it.Step == 0 {
			return RoundingLimit
		}
		lastLength = floats.Distance(s.best.x, s.here.x, 2)
		it.Change = lastLength / floats.Norm(s.best.x, 2)
		s.here, s.best = s.best, s.here
	}
}

// evaluate sets p to the sample at x − step·v. It may leave out the gradient
// if the value is above useful.
func (s *gradientSecant) evaluate(p *sample, x []float64, step float64, v []float64, useful float64) {
	floats.AddScaledTo(p.x, x, -step, v)
	s.result.Evaluations++
	if s.splitter == nil {
		p.value = s.objective.Evaluate(p.x, p.g)
	} else {
		if p.value = s.splitter.Value(p.x); p.value > useful {
			return
		}
		s.splitter.Gradient(p.g)
	}
	if p.gg = floats.Dot(p.g, p.g); !finite(p.gg) || !finite(p.value) {
		p.value = math.NaN()
	}
	s.result.Gradients++
}

// refresh replaces a column of the Hessian by a forward difference.
func (s *gradientSecant) refresh(column int, step float64) {
	step = max(step, 1e-8*max(1, math.Abs(s.here.x[column])))
	unit := s.best.x
	clear(unit)
	unit[column] = 1
	s.evaluate(&s.trial, s.here.x, -step, unit, math.Inf(1))
	for i, g := range s.trial.g {
		s.hessian.Set(i, column, (g-s.here.g[i])/step)
	}
}

// keep makes the trial the best sample if it is lower.
func (s *gradientSecant) keep(step float64, it *Iteration) bool {
	lower := s.trial.value < s.best.value
	if lower {
		s.best, s.trial, it.Step = s.trial, s.best, step
	}
	return lower
}

// secantStep reports whether a Newton step shrinks the gradient enough.
func (s *gradientSecant) secantStep(it *Iteration) bool {
	s.factors.Factorize(s.hessian)
	err := s.factors.SolveVecTo(s.newton, false, mat.NewVecDense(len(s.here.g), s.here.g))
	if condition := mat.Condition(0); errors.As(err, &condition) && !finite(float64(condition)) {
		return false
	}
	v := s.newton.RawVector().Data
	if !(floats.Dot(v, s.here.g) > 0) {
		return false
	}
	for k := range secantBacktracks + 1 {
		step := math.Ldexp(1, -k)
		if s.evaluate(&s.trial, s.here.x, step, v, s.best.value); s.keep(step, it) {
			return s.best.gg <= (1-2*secantDecrease*step)*s.here.gg
		}
	}
	return false
}

// gradientStep backtracks along −g, and keeps a failed secant step if that is lower.
func (s *gradientSecant) gradientStep(it *Iteration) {
	s.result.Restarts++
	for k := range maxTrials {
		step := math.Ldexp(1, -k)
		enough := s.here.value - secantDecrease*step*s.here.gg
		if s.evaluate(&s.trial, s.here.x, step, s.here.g, min(enough, s.best.value)); s.trial.value <= enough {
			s.keep(step, it)
			return
		}
	}
}
