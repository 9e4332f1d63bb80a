package optimize

import (
	"cmp"
	"errors"
	"math"
)

// HagerZhang is the line search of Hager and Zhang (2006). It accepts a step
// with the weak Wolfe conditions
//
//	φ(α) ≤ φ(0) + δ·α·φ′(0)  and  φ′(α) ≥ σ·φ′(0),
//
// where φ(α) = f(x + α·d). Once f has nearly stopped changing, or if it finds
// no such step, it also accepts
//
//	σ·φ′(0) ≤ φ′(α) ≤ (2δ − 1)·φ′(0)
//
// with hardly any rise in φ, a test that survives rounding. Its first trial is
// the minimum of a fitted parabola, so steps are far more exact than σ
// suggests. It needs 0 < δ < ½ and δ ≤ σ < 1.
type HagerZhang struct {
	Decrease  float64 // δ; the default is 0.1
	Curvature float64 // σ; the default is 0.9
}

const (
	hzDecay      = 0.7   // of the running mean of |f|
	hzSwitch     = 1e-3  // the relative change in f that enables the approximate conditions
	hzRise       = 1e-6  // the relative rise in f that they allow
	hzFirstProbe = 0.01  // times the problem's scale
	hzProbe      = 0.1   // times the last step
	hzLeastTrial = 1e-30 // times a probe that hit a wall; bracketing must be able to grow back
	hzGrowth     = 5     // of the step, while bracketing
	hzShrinkage  = 0.66  // of the bracket, that two secant steps must achieve
)

type hzSearcher struct {
	decrease, curvature, noise float64

	// Kept from line to line.
	meanValue, meanWeight float64
	approximate           bool

	// The line in hand.
	line        line
	start, last point
	trials      int
	accepted    bool // whether last is acceptable
}

func (h HagerZhang) newSearcher(noise float64) (searcher, error) {
	s := &hzSearcher{decrease: cmp.Or(h.Decrease, 0.1), curvature: cmp.Or(h.Curvature, 0.9), noise: noise}
	if !(0 < s.decrease && s.decrease < 0.5 && s.decrease <= s.curvature && s.curvature < 1) {
		return nil, errors.New("optimize: HagerZhang needs 0 < Decrease < 0.5 and Decrease ≤ Curvature < 1")
	}
	return s, nil
}

func (h *hzSearcher) search(l line, start lineStart) (point, bool) {
	h.line, h.start, h.trials, h.accepted = l, start.point, 0, false
	h.meanWeight = 1 + hzDecay*h.meanWeight
	h.meanValue += (math.Abs(start.value) - h.meanValue) / h.meanWeight

	lo, hi := h.bracket(h.firstTrial(start))
	for !h.done() {
		width := hi.step - lo.step
		lo, hi = h.doubleSecant(lo, hi)
		if hi.step-lo.step > hzShrinkage*width {
			lo, hi = h.update(lo, hi, (lo.step+hi.step)/2)
		}
		if !(hi.step-lo.step < width) {
			break
		}
	}
	if !h.accepted {
		if !h.approximate {
			// Rounding has spoilt the exact conditions before f settled.
			h.approximate = true
			return h.search(l, start)
		}
		return point{}, false
	}
	if math.Abs(h.last.value-start.value) <= hzSwitch*h.meanValue {
		h.approximate = true
	}
	return h.last, true
}

// firstTrial fits a parabola to the start and a short probe: to the probe's
// slope if it has one or rounding hides the curve of φ, and else to its value.
func (h *hzSearcher) firstTrial(start lineStart) float64 {
	probe, fallback := 1.0, 1.0
	if start.lastStep > 0 {
		probe, fallback = hzProbe*start.lastStep, 2*start.lastStep
	} else if start.scale > 0 {
		probe, fallback = hzFirstProbe*start.scale, hzFirstProbe*start.scale
	}
	p := h.line.probe(probe)
	step, height := parabola(h.start, p)
	convex := height > 0
	if !p.bare || math.Abs(height) <= h.noise*math.Abs(start.value) {
		p = h.line.complete(p)
		step, convex = secant(h.start, p), p.slope > start.slope
	}
	if p.finite() && convex {
		return max(step, hzLeastTrial*probe)
	}
	return fallback
}

func (h *hzSearcher) done() bool { return h.accepted || h.trials >= maxTrials }

func (h *hzSearcher) try(step float64) point {
	p := h.line.complete(h.line.probe(step))
	h.last = p
	h.trials++
	if p.finite() && p.slope >= h.curvature*h.start.slope {
		h.accepted = p.value-h.start.value <= h.decrease*step*h.start.slope ||
			h.approximate && h.low(p) && p.slope <= (2*h.decrease-1)*h.start.slope
	}
	return p
}

// A bracket runs from a point that is low and falling to one that is rising.

func (h *hzSearcher) low(p point) bool {
	return p.finite() && p.value <= h.start.value+hzRise*h.meanValue
}

func rising(p point) bool { return p.finite() && p.slope >= 0 }

func (h *hzSearcher) bracket(step float64) (lo, hi point) {
	for lo = h.start; ; step *= hzGrowth {
		hi = h.try(step)
		if h.done() || rising(hi) {
			return lo, hi
		}
		if !h.low(hi) {
			return h.bisect(lo, hi)
		}
		lo = hi
	}
}

// bisect finds a bracket between lo and a point that is falling but too high.
func (h *hzSearcher) bisect(lo, hi point) (point, point) {
	for !h.done() && !rising(hi) {
		if mid := h.try((lo.step + hi.step) / 2); h.low(mid) && !rising(mid) {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo, hi
}

// update narrows a bracket with a trial at step, if that lies inside it.
func (h *hzSearcher) update(lo, hi point, step float64) (point, point) {
	if h.done() || !(lo.step < step && step < hi.step) {
		return lo, hi
	}
	p := h.try(step)
	if h.low(p) && !rising(p) {
		return p, hi
	}
	return h.bisect(lo, p)
}

// doubleSecant takes a secant step, then another from the end that moved.
func (h *hzSearcher) doubleSecant(lo, hi point) (point, point) {
	step := secant(lo, hi)
	newLo, newHi := h.update(lo, hi, step)
	switch step {
	case newHi.step:
		return h.update(newLo, newHi, secant(hi, newHi))
	case newLo.step:
		return h.update(newLo, newHi, secant(lo, newLo))
	}
	return newLo, newHi
}
