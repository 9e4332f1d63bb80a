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

// A Stage is one minimisation. It starts from what the stages before it left.
type Stage struct {
	Name string
	// X is the unknown, over the operator's scene. It may be some channels of a larger one.
	X        planar.Stack
	Encoding Encoding // the default is Plain
	Operator Operator
	// Likelihood is nil if X explains the picture as it is, so that only the prior has work to do.
	Likelihood Likelihood
	Prior      Prior

	// The stage ends when the root mean square of a step within Watched falls to
	// SmallStep, the largest derivative to SmallGradient, or the misfit to SmallMisfit.
	Watched                               image.Rectangle
	SmallStep, SmallGradient, SmallMisfit float64

	// Steep, if not zero, is the gradient from which the prior hardly curves. It suits a scene
	// of points, in which a few pixels converge slowly. SmallStep then bounds the step of every pixel.
	Steep float64

	// Ready, if not nil, is called first. It may skip the stage by returning false.
	Ready func() bool
	// Done, if not nil, is called last.
	Done func()
	// Effort is the stage's share of the time, for reports of progress. The default is 1.
	Effort float64
}

// NoiseLevel is the reason for stopping at a SmallMisfit.
const NoiseLevel optimize.Stop = "noise level"

// An Outcome tells how a stage went.
type Outcome struct {
	Name string
	// Result is zero for a stage without a likelihood.
	optimize.Result
	Misfit float64 // the likelihood's part of Value
}

// A Solver runs stages, reusing its memory. It is not safe for concurrent use.
type Solver struct {
	Rule             optimize.Rule
	LineSearch       optimize.LineSearch
	NoPreconditioner bool
	MaxIterations    int // of each stage
	// Tolerance, if not nil, is the relative step that ends a stage, in the place of
	// its SmallStep and SmallGradient.
	Tolerance *float64
	Threads   int

	cg optimize.Solver[float32]
	f  objective
}

// Run minimises each stage in turn, and returns the outcomes of those that it did not skip.
func (s *Solver) Run(ctx context.Context, stages []Stage, progress func(fraction float64)) (outcomes []Outcome, err error) {
	var total, done float64
	for _, stage := range stages {
		total += cmp.Or(stage.Effort, 1)
	}
	for _, stage := range stages {
		effort := cmp.Or(stage.Effort, 1)
		if stage.Ready == nil || stage.Ready() {
			outcome, err := s.run(ctx, stage, func(f float64) { progress((done + f*effort) / total) })
			if err != nil {
				return nil, err
			}
			if stage.Done != nil {
				stage.Done()
			}
			outcomes = append(outcomes, outcome)
		}
		done += effort
		progress(done / total)
	}
	return outcomes, nil
}

func (s *Solver) run(ctx context.Context, stage Stage, progress func(float64)) (Outcome, error) {
	outcome := Outcome{Name: stage.Name}
	err := s.pose(stage)
	if err == nil && stage.Likelihood != nil {
		outcome.Result, err = s.minimize(ctx, stage, progress)
		outcome.Misfit = s.f.misfit
	}
	if err != nil {
		return outcome, err
	}
	return outcome, stage.Prior.End(ctx, stage.X)
}

// pose makes the objective that of a stage.
func (s *Solver) pose(stage Stage) (err error) {
	f := &s.f
	f.prior, err = stage.Prior.Begin(stage.X)
	if err != nil || stage.Likelihood == nil {
		return err
	}
	f.encoding, f.operator, f.likelihood = cmp.Or[Encoding](stage.Encoding, Plain{}), stage.Operator, stage.Likelihood
	f.direction = stage.X.With(nil)
	for _, picture := range []*planar.Stack{&f.predicted.Start, &f.predicted.Tangent, &f.force} {
		picture.Resize(stage.Operator.Window(), stage.X.Channels())
	}
	if !s.NoPreconditioner {
		f.steep.from = float32(stage.Steep)
		f.tune(stage.X, stage.Operator, stage.Prior, s.Threads)
	}
	return nil
}

func (s *Solver) minimize(ctx context.Context, stage Stage, progress func(float64)) (optimize.Result, error) {
	settings := optimize.Settings{
		Rule: s.Rule, LineSearch: s.LineSearch, NoPreconditioner: s.NoPreconditioner,
		MaxIterations: s.MaxIterations, GradientTolerance: math.SmallestNonzeroFloat32,
	}
	pace := pace{tolerance: stage.SmallStep, limit: s.MaxIterations}
	if s.Tolerance != nil {
		settings.StepTolerance, pace.tolerance = *s.Tolerance, *s.Tolerance
	} else {
		rounding := 1e-6 * float64(vec.Largest(stage.X.Plane(0).Pix)) // of a flat tile
		if stage.Steep > 0 {
			rounding /= 100 // the largest is a star, far above the rest
		}
		settings.GradientTolerance = max(stage.SmallGradient, rounding, 1e-6*stage.SmallStep)
	}
	var reason optimize.Stop
	settings.Callback = func(it optimize.Iteration) bool {
		if s.Tolerance == nil && stage.Steep > 0 {
			it.Change = it.Step * s.f.direction.Largest(stage.Watched)
		} else if s.Tolerance == nil {
			it.Change = it.Step * s.f.direction.RMS(stage.Watched)
		}
		if stage.SmallMisfit > 0 && s.f.misfit <= stage.SmallMisfit {
			reason = NoiseLevel
		} else if it.Change <= pace.tolerance {
			reason = optimize.SmallStep
		}
		progress(pace.fraction(it))
		return reason == ""
	}
	result, err := s.cg.Minimize(ctx, &s.f, stage.X.Pix, settings)
	switch result.Stop {
	case optimize.Halted:
		result.Stop = reason
	case optimize.NotFinite:
		err = errors.New("the objective overflowed; use a smaller lambda")
	}
	return result, err
}
