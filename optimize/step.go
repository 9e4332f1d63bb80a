package optimize

import "math"

// A Step holds all that a rule needs to know of the step just taken, from x
// (value f, gradient g) along d to x⁺ (value f⁺, gradient g⁺). As in the
// literature, s = x⁺ − x and y = g⁺ − g.
//
// With a preconditioner P, products of two gradients are taken through P and
// d·d through its inverse, so a rule is preconditioned without knowing it.
type Step struct {
	Alpha              float64 // the step length α
	OldValue, NewValue float64 // f and f⁺
	OldSlope, NewSlope float64 // g·d and g⁺·d
	OldGG, NewGG       float64 // g·g and g⁺·g⁺
	GY, YY, DD         float64 // g⁺·y, y·y and d·d

	// Theta is θ = 6(f − f⁺) + 3(g + g⁺)·s, which is zero on a quadratic.
	// It is set to zero when it is smaller than the rounding error of f.
	Theta float64
}

// YD returns y·d, which is positive whenever a rule is called.
func (s Step) YD() float64 { return s.NewSlope - s.OldSlope }

// YS returns y·s.
func (s Step) YS() float64 { return s.Alpha * s.YD() }

// GS returns g⁺·s.
func (s Step) GS() float64 { return s.Alpha * s.NewSlope }

// SS returns s·s.
func (s Step) SS() float64 { return s.Alpha * s.Alpha * s.DD }

// Curvature returns h = y·s/s·s, the mean curvature along the step.
func (s Step) Curvature() float64 { return s.YS() / s.SS() }

func (s *Step) setTheta(noise float64) {
	s.Theta = 6*(s.OldValue-s.NewValue) + 3*s.Alpha*(s.OldSlope+s.NewSlope)
	if math.Abs(s.Theta) <= noise*max(math.Abs(s.OldValue), math.Abs(s.NewValue)) {
		s.Theta = 0
	}
}
