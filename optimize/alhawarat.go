package optimize

import "math"

// The rules of Alhawarat et al. (2017, 2024). They weigh |g⁺·g| by an inverse
// curvature μ = ‖s‖/‖y‖, so they depend on the scale of the objective.

func inverseCurvature(s Step) float64 { return math.Sqrt(s.SS() / s.YY) }

// overlap returns |g⁺·g|.
func overlap(s Step) float64 { return math.Abs(s.NewGG - s.GY) }

func azNumerator(s Step) float64 { return max(s.NewGG-inverseCurvature(s)*overlap(s), 0) }

func azprp(s Step) float64 { return azNumerator(s) / s.OldGG }

// azhs is the rule that the paper's theory covers.
func azhs(s Step) float64 { return (azNumerator(s) - inverseCurvature(s)*s.NewSlope) / s.YD() }

// azhs3 is the three-case rule that its experiments ran.
func azhs3(s Step) float64 {
	if s.NewGG > overlap(s) {
		return (s.NewGG - overlap(s)) / s.YD()
	}
	return azhs(s)
}
