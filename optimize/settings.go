package optimize

import (
	"cmp"
	"errors"
	"math"
)

// Settings control a minimisation. The zero value is ready to use.
type Settings struct {
	// Rule chooses the directions. The default is MSCG.
	Rule Rule
	// LineSearch chooses the step lengths. The default is StrongWolfe{}.
	LineSearch LineSearch
	// NoPreconditioner ignores the objective's Preconditioner.
	NoPreconditioner bool

	// MaxIterations limits the steps. The default is 10000.
	MaxIterations int
	// MaxEvaluations, if positive, stops the run after the iteration in which
	// the function has been evaluated that often.
	MaxEvaluations int
	// GradientTolerance stops the run when ‖g‖∞ is no larger.
	// StepTolerance stops it when ‖x⁺ − x‖/‖x⁺‖ is no larger.
	// If both are zero, GradientTolerance is 1e-6.
	GradientTolerance, StepTolerance float64

	// Threads share the arithmetic on long vectors of float32, and do not change the result. The default is 1.
	Threads int

	// Callback, if not nil, sees every finished iteration. It ends the run by
	// returning false.
	Callback func(Iteration) bool
}

// Validate returns the error that Minimize would for these settings, if any.
func (s Settings) Validate() error {
	s, err := s.withDefaults()
	if err == nil {
		_, err = s.LineSearch.NewSearcher(0)
	}
	return err
}

func (s Settings) withDefaults() (Settings, error) {
	if s.MaxIterations < 0 || s.MaxEvaluations < 0 {
		return s, errors.New("optimize: a limit is negative")
	}
	if !(s.GradientTolerance >= 0 && s.StepTolerance >= 0) {
		return s, errors.New("optimize: a tolerance is negative or NaN")
	}
	if s.Rule.Beta == nil {
		if s.Rule.Name != "" || s.Rule.Gamma != nil || s.Rule.Kappa != nil {
			return s, errors.New("optimize: the rule has no Beta; ParseRule gives the built-in rules")
		}
		s.Rule = defaultRule
	}
	if s.LineSearch == nil {
		s.LineSearch = StrongWolfe{}
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, 10000)
	if s.GradientTolerance == 0 && s.StepTolerance == 0 {
		s.GradientTolerance = 1e-6
	}
	return s, nil
}

// stop returns the reason to end the run after it, or "" to go on.
func (s *Settings) stop(it Iteration) Stop {
	goOn := it.Number == 0 || s.Callback == nil || s.Callback(it)
	switch {
	case it.GradientNorm <= s.GradientTolerance:
		return SmallGradient
	case it.Number > 0 && s.StepTolerance > 0 && it.Change <= s.StepTolerance:
		return SmallStep
	case !goOn:
		return Halted
	case it.Number >= s.MaxIterations:
		return IterationLimit
	case s.MaxEvaluations > 0 && it.Evaluations >= s.MaxEvaluations:
		return EvaluationLimit
	}
	return ""
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
