package optimize

// mscg is the rule of Abdollahi and Fatemi (2021). It gives
// g⁺·d⁺ ≤ −(1 − γ₁ − γ₂)·‖g⁺‖² with any line search. With ρ = 0 it is our
// reconstruction of the rule of Fatemi (2016).
type mscg struct {
	rho            float64
	alongY         bool // u = y, not s
	gamma1, gamma2 float64
	tMax           float64
}

// beta evaluates the paper's formula in an equivalent scalar form, which
// avoids its fourth powers and cannot make ‖w‖² negative.
func (m mscg) beta(s Step) float64 {
	z, h, yd := newModifiedSecant(s, m.rho, m.alongY), s.Curvature(), s.YD()
	t := min(max(s.Alpha, 1-m.gamma1*h/z.r), m.tMax)
	k := 1 + t*t*z.r*z.r
	a := (1 + t*t*z.r*z.a) / k
	b := (t*t*z.r*z.e - t*z.r) / k
	along := h - min(z.r/k, h)
	v := a*a*max(s.YY-h*s.YS(), 0) + along*along*s.SS()
	return (a*s.GY+b*s.GS())/yd - v*s.NewSlope/(4*m.gamma2*yd*yd)
}
