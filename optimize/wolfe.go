package optimize

import (
	"cmp"
	"errors"
	"math"
)

// StrongWolfe brackets and then narrows in on a step with
//
//	φ(α) ≤ φ(0) + δ·α·φ′(0)  and  |φ′(α)| ≤ σ·|φ′(0)|,
//
// where φ(α) = f(x + α·d), by cubic interpolation. It needs 0 < δ < σ < 1.
// It asks a Splitter for no slope at a step that fails the first condition.
type StrongWolfe struct {
	Decrease  float64 // δ; the default is 0.01
	Curvature float64 // σ; the default is 0.1
}

type wolfeSearcher struct{ decrease, curvature, noise float64 }

func (w StrongWolfe) newSearcher(noise float64) (searcher, error) {
	s := wolfeSearcher{cmp.Or(w.Decrease, 0.01), cmp.Or(w.Curvature, 0.1), noise}
	if !(0 < s.decrease && s.decrease < s.curvature && s.curvature < 1) {
		return nil, errors.New("optimize: StrongWolfe needs 0 < Decrease < Curvature < 1")
	}
	return s, nil
}

func (w wolfeSearcher) search(l line, start lineStart) (point, bool) {
	step := 1.0
	if start.lastStep > 0 {
		step = start.lastStep * start.lastSlope / start.slope
	}
	// lo is the best point so far. A minimum lies between it and hi.
	lo, hi, bracketed := start.point, point{}, false
	for range maxTrials {
		trial, rival := l.probe(step), lo
		if trial.bare && w.blurred(lo, trial) {
			rival = start.point // a parabola closes in until only a slope can tell it from lo
		}
		if w.blurred(start.point, trial) || !w.tooFar(start.point, rival, trial) {
			trial = l.complete(trial)
		}
		switch {
		case w.tooFar(start.point, rival, trial):
			hi, bracketed = trial, true
		case math.Abs(trial.slope) <= -w.curvature*start.slope:
			return trial, true
		case bracketed && trial.slope*(hi.step-lo.step) >= 0, !bracketed && trial.slope >= 0:
			lo, hi, bracketed = trial, lo, true
		default:
			lo = trial
		}
		if !bracketed {
			step *= 2
			continue
		}
		if math.Abs(hi.step-lo.step) <= 0x1p-52*max(lo.step, hi.step) {
			break
		}
		step = w.interpolate(lo, hi, start.value)
	}
	return point{}, false
}

// blurred reports whether the difference of two values is rounding noise.
func (w wolfeSearcher) blurred(a, b point) bool {
	return math.Abs(b.value-a.value) <= w.noise*math.Abs(a.value)
}

func (w wolfeSearcher) tooFar(start, lo, trial point) bool {
	if !trial.finite() {
		return true
	}
	if w.blurred(start, trial) {
		// On a parabola this test of the slope is the decrease condition.
		return trial.slope > (2*w.decrease-1)*start.slope
	}
	return trial.value > start.value+w.decrease*trial.step*start.slope || trial.value >= lo.value
}

// interpolate returns the minimiser of the cubic through a and b, or of the
// parabola if b is bare, kept in the middle 80% of the interval.
func (w wolfeSearcher) interpolate(a, b point, scale float64) float64 {
	width := b.step - a.step
	step := secant(a, b)
	if b.bare {
		step, _ = parabola(a, b)
	} else if math.Abs(a.value-b.value) > 100*w.noise*math.Abs(scale) {
		bend := a.slope + b.slope - 3*(b.value-a.value)/width
		root := math.Copysign(math.Sqrt(bend*bend-a.slope*b.slope), width)
		step = b.step - width*(b.slope+root-bend)/(b.slope-a.slope+2*root)
	}
	if !finite(step) {
		return a.step + width/2
	}
	return a.step + width*min(max((step-a.step)/width, 0.1), 0.9)
}
