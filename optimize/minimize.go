package optimize

import (
	"context"
	"errors"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// Minimize moves x, in place, towards a minimum of f.
//
// The error is nil unless the arguments are invalid or ctx ends; Result.Stop
// says whether the run converged. x always holds the last finite iterate.
func Minimize[T Float](ctx context.Context, f Objective[T], x []T, settings Settings) (Result, error) {
	return new(Solver[T]).Minimize(ctx, f, x, settings)
}

// A Solver is Minimize with work space that is kept between runs. The zero
// value is ready to use. It is not safe for concurrent use.
type Solver[T Float] struct {
	objective      Objective[T]
	preconditioner Preconditioner[T] // nil if there is none
	restricter     LineRestricter[T] // nil if there is none
	splitter       Splitter[T]       // nil if there is none
	result         Result
	team           vec.Team

	x, d    []T
	g, oldG []T
	p, oldP []T // P·g and P·oldG; without a preconditioner, g and oldG themselves
	memory  [6][]T

	// The latest trial. Without a restricter it is at trialX, and its gradient is in oldG unless it is bare.
	trialX []T
	trial  Point
}

// Minimize is like the function of that name.
func (s *Solver[T]) Minimize(ctx context.Context, f Objective[T], x []T, settings Settings) (Result, error) {
	if f == nil || len(x) == 0 {
		return Result{}, errors.New("optimize: there is no objective or no variable")
	}
	settings, err := settings.withDefaults()
	if err != nil {
		return Result{}, err
	}
	search, err := settings.LineSearch.NewSearcher(valueNoise[T]())
	if err != nil {
		return Result{}, err
	}
	s.reset(f, x, &settings)
	if s.result.Stop = s.run(ctx, &settings, search); s.result.Stop == Cancelled {
		err = ctx.Err()
	}
	return s.result, err
}

func (s *Solver[T]) reset(f Objective[T], x []T, settings *Settings) {
	s.objective, s.x, s.preconditioner = f, x, nil
	if threads := max(settings.Threads, 1); threads != s.team.Size() {
		s.team = vec.NewTeam(threads)
	}
	s.restricter, _ = f.(LineRestricter[T])
	s.splitter, _ = f.(Splitter[T])
	if !settings.NoPreconditioner {
		s.preconditioner, _ = f.(Preconditioner[T])
	}
	vector := func(i int) []T {
		s.memory[i] = vec.Resize(s.memory[i], len(x))
		return s.memory[i]
	}
	s.d, s.g, s.oldG = vector(0), vector(1), vector(2)
	s.p, s.oldP = s.g, s.oldG
	if s.preconditioner != nil {
		s.p, s.oldP = vector(3), vector(4)
	}
	if s.restricter == nil {
		s.trialX = vector(5)
	}
	s.result = Result{History: make([]Iteration, 0, min(settings.MaxIterations, 255)+1)}
}

func (s *Solver[T]) run(ctx context.Context, settings *Settings, search Searcher) Stop {
	s.result.Evaluations, s.result.Gradients = 1, 1
	it := Iteration{Value: s.objective.Evaluate(s.x, s.g), GradientNorm: largest(&s.team, s.g)}
	if s.result.record(it); !it.finite() {
		return NotFinite
	}
	if stop := settings.stop(it); stop != "" {
		return stop
	}

	s.precondition()
	gg := dot(&s.team, s.g, s.p)
	slope, dd := s.restart(gg)
	start := LineStart{Point: Point{Value: it.Value, Slope: slope}}
	if s.preconditioner == nil {
		start.scale = firstScale(largest(&s.team, s.x), it.Value, it.GradientNorm, gg)
	}
	for {
		if ctx.Err() != nil {
			return Cancelled
		}
		if s.restricter != nil {
			s.restricter.Restrict(s.x, s.d)
		}
		s.trial, start.DD = Point{}, dd
		alpha, found := search.Search((*line[T])(s), start)
		if !found || !(alpha > 0) || !finite(alpha) {
			return s.result.failure(valueNoise[T]())
		}
		end := (*line[T])(s).Complete(Point{Step: alpha, Bare: true})
		it, plainDD := s.move(end)
		if !it.finite() {
			advance(&s.team, s.x, -end.Step, s.d)
			return NotFinite
		}
		if stop := settings.stop(s.result.record(it)); stop != "" {
			return stop
		}

		if s.precondition(); s.preconditioner == nil {
			dd = plainDD
		}
		step := Step{
			Alpha: end.Step, OldGG: gg, DD: dd,
			OldValue: start.Value, NewValue: it.Value,
			OldSlope: start.Slope, NewSlope: end.Slope,
		}
		step.NewGG, step.GY, step.YY = products(&s.team, s.g, s.oldG, s.p, s.oldP)
		step.setTheta(valueNoise[T]())
		gg = step.NewGG
		slope, dd = s.turn(settings.Rule, step)
		start = LineStart{Point: Point{Value: it.Value, Slope: slope}, LastStep: end.Step, LastSlope: start.Slope}
	}
}

func (s *Solver[T]) precondition() {
	if s.preconditioner != nil {
		s.preconditioner.Precondition(s.p, s.g)
	}
}

// move takes x and its gradient to the end of a step, which is the latest trial. It also returns d·d.
func (s *Solver[T]) move(end Point) (it Iteration, dd float64) {
	xx, dd := advance(&s.team, s.x, end.Step, s.d)
	s.g, s.oldG, s.p, s.oldP = s.oldG, s.g, s.oldP, s.p
	if s.restricter != nil {
		s.result.Gradients++
		end.Value = s.restricter.Arrive(end.Step, s.x, s.g)
	}
	it = Iteration{Value: end.Value, GradientNorm: largest(&s.team, s.g), Step: end.Step}
	if dd > 0 {
		it.Change = end.Step * math.Sqrt(dd/xx)
	}
	return it, dd
}

// turn sets the next direction and returns g·d and d·P⁻¹d for it. It restarts
// where the rule is undefined or points uphill.
func (s *Solver[T]) turn(rule Rule, step Step) (slope, dd float64) {
	if step.YD() > 0 {
		beta, gamma, kappa := rule.coefficients(step)
		if gamma == 1 {
			slope = turn(&s.team, s.d, beta, s.p, s.g)
		} else {
			combine(&s.team, s.d, beta, s.d, -gamma, s.p)
		}
		if kappa != 0 {
			combine(&s.team, s.oldP, 1, s.p, -1, s.oldP)
			combine(&s.team, s.d, 1, s.d, kappa, s.oldP)
		}
		if gamma != 1 || kappa != 0 {
			slope = dot(&s.team, s.g, s.d)
		}
		if shortfall := 1 + slope/step.NewGG; finite(shortfall) {
			s.result.Shortfall = max(s.result.Shortfall, shortfall)
		}
		if slope < 0 && finite(slope) {
			return slope, gamma*gamma*step.NewGG - 2*gamma*beta*step.NewSlope + beta*beta*step.DD +
				kappa*(kappa*step.YY-2*gamma*step.GY+2*beta*step.YD())
		}
	}
	s.result.Restarts++
	return s.restart(step.NewGG)
}

// restart turns to steepest descent. Its results are those of turn.
func (s *Solver[T]) restart(gg float64) (slope, dd float64) {
	combine(&s.team, s.d, -1, s.p, 0, s.p)
	return -gg, gg
}
