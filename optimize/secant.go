package optimize

// A modifiedSecant is the vector z = y + ρ·θ/(s·u)·u, which replaces y in
// rules that use the values of f as well as its gradients. u is s or y.
type modifiedSecant struct {
	a, e float64 // z = a·y + e·s
	r    float64 // z·s/y·s
}

func newModifiedSecant(s Step, rho float64, alongY bool) modifiedSecant {
	r := 1 + rho*s.Theta/s.YS()
	if r <= 1e-4 {
		// Wolfe steps keep z·s positive only for a far smaller ρ than the
		// papers recommend, so fall back on z = y.
		r = 1
	}
	if alongY {
		return modifiedSecant{a: r, r: r}
	}
	return modifiedSecant{a: 1, e: (r - 1) * s.Curvature(), r: r}
}

// apply returns s with g⁺·z and z·d in place of g⁺·y and y·d.
func (z modifiedSecant) apply(s Step) Step {
	s.GY, s.OldSlope = z.a*s.GY+z.e*s.GS(), s.NewSlope-z.r*s.YD()
	return s
}

// modifiedDaiKou is the rule of Faramarzi and Amini (2020): Dai–Kou with
// y·d + ψ·max(θ, 0)/α for y·d.
func modifiedDaiKou(s Step, psi float64) float64 {
	zd := s.YD() + psi*max(s.Theta, 0)/s.Alpha
	return s.GY/zd - s.YY*s.NewSlope/(zd*zd)
}

func modifiedDaiKouPlus(s Step, psi float64) float64 { return max(modifiedDaiKou(s, psi), 0) }

// babaieKafaki1 is the first rule of Babaie-Kafaki, Ghanbari and Mahdavi-Amiri
// (2010), reconstructed. It corrects y only on steps shorter than 1.
func babaieKafaki1(s Step, t float64) float64 {
	if s.Theta > 0 && s.SS() < 1 {
		s = newModifiedSecant(s, 1, false).apply(s)
	}
	return daiLiaoPlus(s, t)
}

// babaieKafaki2 is their second, reconstructed.
func babaieKafaki2(s Step, t float64) float64 {
	return daiLiao(s, t/min(max(1+s.Theta/(3*s.YS()), 0.01), 100))
}
