package problems

import "math"

var small = []Problem{
	{"BARD", 3, 0, cycle(1), bard},
	{"BOX3", 3, 0, cycle(0, 10, 1), box3},
	{"HELIX", 3, 0, cycle(-1, 0, 0), helix},
	planar("BEALE", 1, 1, func(a, b float64, g []float64) float64 {
		return square(g, 1, 1.5-a*(1-b), b-1, a) +
			square(g, 1, 2.25-a*(1-b*b), b*b-1, 2*a*b) +
			square(g, 1, 2.625-a*(1-b*b*b), b*b*b-1, 3*a*b*b)
	}),
	planar("BRKMCC", 2, 2, func(a, b float64, g []float64) float64 {
		q := 1 / (1 - a*a/4 - b*b)
		g[0], g[1] = 0.02*a*q*q, 0.08*b*q*q
		return square(g, 1, a-2, 1) + square(g, 1, b-1, 0, 1) + 0.04*q + square(g, 5, a-2*b+1, 1, -2)
	}),
	planar("BROWNBS", 1, 1, func(a, b float64, g []float64) float64 {
		return square(g, 1, a-1e6, 1) + square(g, 1, b-2e-6, 0, 1) + square(g, 1, a*b-2, b, a)
	}),
	planar("CUBE", -1.2, 1, func(a, b float64, g []float64) float64 {
		return square(g, 100, b-a*a*a, -3*a*a, 1) + square(g, 1, 1-a, -1)
	}),
	planar("DENSCHNA", 1, 1, func(a, b float64, g []float64) float64 {
		return square(g, 1, a*a, 2*a) + square(g, 1, a+b, 1, 1) + square(g, 1, math.Expm1(b), 0, math.Exp(b))
	}),
	planar("DENSCHNB", 1, 1, func(a, b float64, g []float64) float64 {
		return square(g, 1, a-2, 1) + square(g, 1, (a-2)*b, b, a-2) + square(g, 1, b+1, 0, 1)
	}),
	planar("DENSCHNF", 2, 0, func(a, b float64, g []float64) float64 {
		return square(g, 1, 2*(a+b)*(a+b)+(a-b)*(a-b)-8, 6*a+2*b, 2*a+6*b) +
			square(g, 1, 5*a*a+(b-3)*(b-3)-9, 10*a, 2*(b-3))
	}),
	planar("FREUROTH", 0.5, -2, func(a, b float64, g []float64) float64 {
		return square(g, 1, a-13+((5-b)*b-2)*b, 1, (10-3*b)*b-2) +
			square(g, 1, a-29+((1+b)*b-14)*b, 1, (2+3*b)*b-14)
	}),
	planar("HIMMELBG", 0.5, 0.5, func(a, b float64, g []float64) float64 {
		bowl, decay := 2*a*a+3*b*b, math.Exp(-a-b)
		g[0], g[1] = (4*a-bowl)*decay, (6*b-bowl)*decay
		return bowl * decay
	}),
	planar("HIMMELBH", 0, 2, func(a, b float64, g []float64) float64 {
		g[0], g[1] = 3*a*a-3, 2*b-2
		return a*a*a - 3*a + b*b - 2*b + 2
	}),
	planar("ROSENBR", -1.2, 1, func(a, b float64, g []float64) float64 {
		return square(g, 100, b-a*a, -2*a, 1) + square(g, 1, 1-a, -1)
	}),
	planar("S308", 3, 0.1, func(a, b float64, g []float64) float64 {
		return square(g, 1, a*a+b*b+a*b, 2*a+b, 2*b+a) +
			square(g, 1, math.Sin(a), math.Cos(a)) + square(g, 1, math.Cos(b), 0, -math.Sin(b))
	}),
	planar("SINEVAL", 4.712389, -1, func(a, b float64, g []float64) float64 {
		return square(g, 1000, b-math.Sin(a), -math.Cos(a), 1) + square(g, 0.25, a, 1)
	}),
	planar("SISSER", 1, 0.1, func(a, b float64, g []float64) float64 {
		const weight = 1 / 0.3333333
		return square(g, weight, a*a, 2*a) + square(g, weight, b*b, 0, 2*b) + square(g, 2, a*b, b, a)
	}),
	planar("ZANGWIL2", 3, 8, func(a, b float64, g []float64) float64 {
		g[0], g[1] = (32*a-8*b-56)/15, (32*b-8*a-256)/15
		return (16*a*a + 16*b*b - 8*a*b - 56*a - 256*b + 991) / 15
	}),
}

// planar returns a problem in two variables that starts at (a, b).
func planar(name string, a, b float64, f func(a, b float64, g []float64) float64) Problem {
	return Problem{name, 2, 0, cycle(a, b), func(x, g []float64) float64 { return f(x[0], x[1], g) }}
}

func bard(x, g []float64) (f float64) {
	for i, y := range [...]float64{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39} {
		u, v := float64(i+1), float64(15-i)
		w := min(u, v)
		q := 1 / (v*x[1] + w*x[2])
		f += square(g, 1, x[0]+u*q-y, 1, -u*v*q*q, -u*w*q*q)
	}
	return f
}

func box3(x, g []float64) (f float64) {
	for i := 1.0; i <= 10; i++ {
		t := i / 10
		a, b, c := math.Exp(-t*x[0]), math.Exp(-t*x[1]), math.Exp(-t)-math.Exp(-i)
		f += square(g, 1, a-b-c*x[2], -t*a, t*b, -c)
	}
	return f
}

func helix(x, g []float64) float64 {
	const pitch = 1.5915494
	a, b, c := x[0], x[1], x[2]
	r := math.Hypot(a, b)
	return square(g, 100, c-pitch*math.Atan2(b, a), pitch*b/(r*r), -pitch*a/(r*r), 1) +
		square(g, 100, r-1, a/r, b/r) + square(g, 1, c, 0, 0, 1)
}
