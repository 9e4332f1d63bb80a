package optimize

// A line is a Solver as its line search sees it.
type line[T Float] Solver[T]

func (l *line[T]) Probe(step float64) Point {
	l.result.Evaluations++
	if l.trial = (Point{Step: step}); l.restricter != nil {
		l.trial.Value, l.trial.Slope = l.restricter.Along(step)
		return l.trial
	}
	if combine(&l.team, l.trialX, 1, l.x, step, l.d); l.splitter != nil {
		l.trial.Value, l.trial.Bare = l.splitter.Value(l.trialX), true
		return l.trial
	}
	l.trial.Value = l.objective.Evaluate(l.trialX, l.oldG)
	return l.withSlope()
}

func (l *line[T]) Complete(p Point) Point {
	if !p.Bare {
		return p
	}
	if p.Step != l.trial.Step {
		l.Probe(p.Step)
	}
	if !l.trial.Bare {
		return l.trial
	}
	l.splitter.Gradient(l.oldG)
	return l.withSlope()
}

// withSlope completes the trial whose gradient has just been computed.
func (l *line[T]) withSlope() Point {
	l.result.Gradients++
	l.trial.Slope, l.trial.Bare = dot(&l.team, l.oldG, l.d), false
	return l.trial
}
