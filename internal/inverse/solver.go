package inverse

import (
	"cmp"
	"context"
	"errors"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/optimize"
)

// A Problem is one minimisation. It starts from what the problems before it left.
type Problem struct {
	Name string
	// X is the unknown, over the operator's scene. It may be some channels of a larger one.
	X        planar.Stack
	Encoding Encoding // the default is Plain
	Channels int      // of the light, if it has fewer than X. Its gradient then comes to Chain in the first ones.
	Operator Operator
	// Likelihood is nil if X explains the picture as it is, so that only the prior has work to do.
	Likelihood Likelihood
	Prior      Prior
	// Preconditioner may be nil for a Flat operator, which gets one from its Transfer and the prior's Curvature.
	Preconditioner optimize.Preconditioner[float32]

	// The problem ends when the root mean square of a step within Watched falls to
	// SmallStep, the largest derivative to SmallGradient, or the misfit to SmallMisfit.
	Watched                               image.Rectangle
	SmallStep, SmallGradient, SmallMisfit float64

	// Steep, if not zero, is the gradient from which the prior hardly curves. It suits a scene
	// of points, in which a few pixels converge slowly. SmallStep then bounds the step of every pixel.
	Steep float64

	// Ready, if not nil, is called first. It may skip the problem by returning false.
	Ready func() bool
	// Done, if not nil, is called last.
	Done func()
	// Effort is the problem's share of the time, for reports of progress. The default is 1.
	Effort float64
}

// NoiseLevel is the reason for stopping at a SmallMisfit.
const NoiseLevel optimize.Stop = "noise level"

// An Outcome tells how a problem went.
type Outcome struct {
	Name string
	// Result is zero for a problem without a likelihood.
	optimize.Result
	Misfit float64 // the likelihood's part of Value
}

// A Solver runs problems, reusing its memory. It is not safe for concurrent use.
type Solver struct {
	Rule             optimize.Rule
	LineSearch       optimize.LineSearch
	NoPreconditioner bool
	MaxIterations    int // of each problem
	// Tolerance, if not nil, is the relative step that ends a problem, in the place of
	// its SmallStep and SmallGradient.
	Tolerance *float64
	Threads   int

	cg      optimize.Solver[float32]
	f       objective
	fourier preconditioner
}

// Run minimises each problem in turn, and returns the outcomes of those that it did not skip.
func (s *Solver) Run(ctx context.Context, problems []Problem, progress func(fraction float64)) (outcomes []Outcome, err error) {
	var total, done float64
	for _, problem := range problems {
		total += cmp.Or(problem.Effort, 1)
	}
	for _, problem := range problems {
		effort := cmp.Or(problem.Effort, 1)
		if problem.Ready == nil || problem.Ready() {
			outcome, err := s.run(ctx, problem, func(f float64) { progress((done + f*effort) / total) })
			if err != nil {
				return nil, err
			}
			if problem.Done != nil {
				problem.Done()
			}
			outcomes = append(outcomes, outcome)
		}
		done += effort
		progress(done / total)
	}
	return outcomes, nil
}

func (s *Solver) run(ctx context.Context, problem Problem, progress func(float64)) (Outcome, error) {
	outcome := Outcome{Name: problem.Name}
	err := s.pose(problem)
	if err == nil && problem.Likelihood != nil {
		outcome.Result, err = s.minimize(ctx, problem, progress)
		outcome.Misfit = s.f.misfit
	}
	if err != nil {
		return outcome, err
	}
	return outcome, problem.Prior.End(ctx, problem.X)
}

// pose makes the objective that of a problem.
func (s *Solver) pose(problem Problem) (err error) {
	f := &s.f
	f.prior, err = problem.Prior.Begin(problem.X)
	if err != nil || problem.Likelihood == nil {
		return err
	}
	f.encoding, f.operator, f.likelihood = cmp.Or[Encoding](problem.Encoding, Plain{}), problem.Operator, problem.Likelihood
	if f.direction = problem.X.With(nil); vec.IsLong(len(problem.X.Pix)) {
		f.predicted.team = vec.NewTeam(s.Threads)
	}
	for _, picture := range []*planar.Stack{&f.predicted.Start, &f.predicted.Tangent, &f.force} {
		picture.Resize(problem.Operator.Window(), cmp.Or(problem.Channels, problem.X.Channels()))
	}
	if f.Preconditioner = problem.Preconditioner; f.Preconditioner == nil && !s.NoPreconditioner {
		f.Preconditioner, s.fourier.steep.from = &s.fourier, float32(problem.Steep)
		s.fourier.tune(problem.X, problem.Operator.(Flat), problem.Prior, s.Threads)
	}
	return nil
}

func (s *Solver) minimize(ctx context.Context, problem Problem, progress func(float64)) (optimize.Result, error) {
	settings := optimize.Settings{
		Rule: s.Rule, LineSearch: s.LineSearch, NoPreconditioner: s.NoPreconditioner,
		Threads: s.f.predicted.team.Size(), MaxIterations: s.MaxIterations, GradientTolerance: math.SmallestNonzeroFloat32,
	}
	pace := pace{tolerance: problem.SmallStep, limit: s.MaxIterations}
	if s.Tolerance != nil {
		settings.StepTolerance, pace.tolerance = *s.Tolerance, *s.Tolerance
	} else {
		rounding := 1e-6 * float64(vec.Largest(problem.X.Plane(0).Pix)) // of a flat tile
		if problem.Steep > 0 {
			rounding /= 100 // the largest is a star, far above the rest
		}
		settings.GradientTolerance = max(problem.SmallGradient, rounding, 1e-6*problem.SmallStep)
	}
	var reason optimize.Stop
	settings.Callback = func(it optimize.Iteration) bool {
		if s.Tolerance == nil && problem.Steep > 0 {
			it.Change = it.Step * s.f.direction.Largest(problem.Watched)
		} else if s.Tolerance == nil {
			it.Change = it.Step * s.f.direction.RMS(problem.Watched)
		}
		if problem.SmallMisfit > 0 && s.f.misfit <= problem.SmallMisfit {
			reason = NoiseLevel
		} else if it.Change <= pace.tolerance {
			reason = optimize.SmallStep
		}
		progress(pace.fraction(it))
		return reason == ""
	}
	result, err := s.cg.Minimize(ctx, &s.f, problem.X.Pix, settings)
	switch result.Stop {
	case optimize.Halted:
		result.Stop = reason
	case optimize.NotFinite:
		err = errors.New("the objective overflowed; use a smaller lambda")
	}
	return result, err
}
