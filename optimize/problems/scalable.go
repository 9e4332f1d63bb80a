package problems

import "math"

var scalable = []Problem{
	{"ARGLINA", 200, 1, cycle(1), arglina},
	{"ARWHEAD", 500, 1, cycle(1), pairs(0, toLast, engval)},
	{"COSINE", 1000, 1, cycle(1), pairs(0, toNext, cosine)},
	{"DIXMAANA", 3000, 3, cycle(2), dixmaan(0, 0.125, 0)},
	{"DIXMAANB", 3000, 3, cycle(2), dixmaan(0.0625, 0.0625, 0)},
	{"DIXMAANE", 3000, 3, cycle(2), dixmaan(0, 0.125, 1)},
	{"DIXMAANF", 3000, 3, cycle(2), dixmaan(0.0625, 0.0625, 1)},
	{"DIXMAANJ", 3000, 3, cycle(2), dixmaan(0.0625, 0.0625, 2)},
	{"DIXON3DQ", 1000, 1, cycle(-1), dixon3dq},
	{"EDENSCH", 36, 1, cycle(8), pairs(16, toNext, edensch)},
	{"EG2", 1000, 1, cycle(0), eg2},
	{"ENGVAL1", 100, 1, cycle(2), pairs(0, toNext, engval)},
	{"FLETCHCR", 1000, 1, cycle(0), pairs(0, toNext, fletchcr)},
	{"GENROSE", 500, 1, func(i, n int) float64 { return float64(i) / float64(n+1) }, pairs(1, toNext, genrose)},
	{"HILBERTB", 10, 1, cycle(-3), hilbertb},
	{"LIARWHD", 5000, 1, cycle(4), liarwhd},
	{"NONDIA", 5000, 1, cycle(-1), nondia},
	{"PENALTY1", 100, 1, func(i, _ int) float64 { return float64(i) }, penalty1},
	{"POWELLSG", 5000, 4, cycle(3, -1, 0, 1), powellsg},
	{"POWER", 100, 1, cycle(1), power},
	{"QUARTC", 5000, 1, cycle(2), quartc},
	{"SCHMVETT", 100, 1, cycle(0.5), schmvett},
	{"TQUARTIC", 5000, 1, cycle(0.1), tquartic},
	{"TRIDIA", 5000, 1, cycle(1), tridia},
	{"VARDIM", 200, 1, func(i, n int) float64 { return 1 - float64(i)/float64(n) }, vardim},
	{"WOODS", 4000, 4, cycle(-3, -1), woods},
}

type partner bool

const toNext, toLast partner = false, true

// pairs returns offset + Σ term(x[i], its partner), over all but the last variable.
func pairs(offset float64, with partner, term func(a, b float64) (f, da, db float64)) func(x, g []float64) float64 {
	return func(x, g []float64) float64 {
		sum := offset
		for i := range len(x) - 1 {
			j := i + 1
			if with == toLast {
				j = len(x) - 1
			}
			f, da, db := term(x[i], x[j])
			sum += f
			g[i] += da
			g[j] += db
		}
		return sum
	}
}

func engval(a, b float64) (f, da, db float64) {
	q := a*a + b*b
	return q*q - 4*a + 3, 4*q*a - 4, 4 * q * b
}

func cosine(a, b float64) (f, da, db float64) {
	sin, cos := math.Sincos(a*a - b/2)
	return cos, -2 * a * sin, sin / 2
}

func edensch(a, b float64) (f, da, db float64) {
	a -= 2
	return a*a*a*a + b*b*a*a + (b+1)*(b+1), 4*a*a*a + 2*a*b*b, 2*b*a*a + 2*(b+1)
}

func fletchcr(a, b float64) (f, da, db float64) {
	r := b - a*a
	return 100*r*r + (a-1)*(a-1), 2*(a-1) - 400*r*a, 200 * r
}

func genrose(a, b float64) (f, da, db float64) {
	r := b - a*a
	return 100*r*r + (b-1)*(b-1), -400 * r * a, 200*r + 2*(b-1)
}

func arglina(x, g []float64) float64 {
	n, mean := float64(len(x)), 0.0
	for _, v := range x {
		mean += v / n
	}
	q := 1 + mean
	f := n * q * q
	for i, v := range x {
		f += (v - q) * (v - q)
		g[i] = 2 * (v + 1)
	}
	return f
}

func dixmaan(b, c float64, k int) func(x, g []float64) float64 {
	return func(x, g []float64) float64 {
		f, n, m := 1.0, len(x), len(x)/3
		for i, v := range x {
			w := 1.0
			for range k {
				w *= float64(i+1) / float64(n)
			}
			f += square(g[i:], w, v, 1)
			if i < n-1 {
				u := x[i+1]
				f += square(g[i:], b, v*(u+u*u), u+u*u, v*(1+2*u))
			}
			if i < 2*m {
				u := x[i+m]
				f += square(g[i:], c, v*u*u, u*u)
				g[i+m] += 4 * c * v * v * u * u * u
			}
			if i < m {
				f += c * w * v * x[i+2*m]
				g[i] += c * w * x[i+2*m]
				g[i+2*m] += c * w * v
			}
		}
		return f
	}
}

func dixon3dq(x, g []float64) float64 {
	last := len(x) - 1
	f := square(g, 1, x[0]-1, 1) + square(g[last:], 1, x[last]-1, 1)
	for i := 1; i < last; i++ {
		f += square(g[i:], 1, x[i]-x[i+1], 1, -1)
	}
	return f
}

func eg2(x, g []float64) float64 {
	last := len(x) - 1
	sin, cos := math.Sincos(x[last] * x[last])
	f := sin / 2
	g[last] = x[last] * cos
	for i, v := range x[:last] {
		sin, cos := math.Sincos(x[0] + v*v - 1)
		f += sin
		g[0] += cos
		g[i] += 2 * v * cos
	}
	return f
}

func hilbertb(x, g []float64) (f float64) {
	for i, v := range x {
		g[i] = 10 * v
		for j, u := range x {
			g[i] += u / float64(i+j+1)
		}
		f += v * g[i] / 2
	}
	return f
}

func liarwhd(x, g []float64) (f float64) {
	for i, v := range x {
		r := v*v - x[0]
		f += square(g[i:], 4, r, 2*v) + square(g[i:], 1, v-1, 1)
		g[0] -= 8 * r
	}
	return f
}

func nondia(x, g []float64) float64 {
	f := square(g, 1, x[0]-1, 1)
	for i, v := range x[:len(x)-1] {
		r := x[0] - v*v
		f += square(g[i:], 100, r, -2*v)
		g[0] += 200 * r
	}
	return f
}

func penalty1(x, g []float64) (f float64) {
	q := -0.25
	for _, v := range x {
		q += v * v
	}
	for i, v := range x {
		f += square(g[i:], 1e-5, v-1, 1)
		g[i] += 4 * q * v
	}
	return f + q*q
}

func powellsg(x, g []float64) (f float64) {
	for ; len(x) > 0; x, g = x[4:], g[4:] {
		p, q := x[1]-2*x[2], x[0]-x[3]
		f += square(g, 1, x[0]+10*x[1], 1, 10) + square(g[2:], 5, x[2]-x[3], 1, -1) +
			square(g[1:], 1, p*p, 2*p, -4*p) + square(g, 10, q*q, 2*q, 0, 0, -2*q)
	}
	return f
}

func power(x, g []float64) float64 {
	var q float64
	for i, v := range x {
		q += float64(i+1) * v * v
	}
	for i, v := range x {
		g[i] = 4 * q * float64(i+1) * v
	}
	return q * q
}

func quartc(x, g []float64) (f float64) {
	for i, v := range x {
		v -= float64(i + 1)
		f += square(g[i:], 1, v*v, 2*v)
	}
	return f
}

func schmvett(x, g []float64) (f float64) {
	const pi = 3.14159265
	for i := range len(x) - 2 {
		a, b, c := x[i], x[i+1], x[i+2]
		q, r := 1/(1+(a-b)*(a-b)), (a+c)/b-2
		sin, cos := math.Sincos((pi*b + c) / 2)
		bell := math.Exp(-r * r)
		f -= q + sin + bell
		dq, dBell := 2*(a-b)*q*q, 2*r*bell/b
		g[i] += dq + dBell
		g[i+1] -= dq + pi*cos/2 + dBell*(a+c)/b
		g[i+2] += dBell - cos/2
	}
	return f
}

func tquartic(x, g []float64) float64 {
	f := square(g, 1, x[0]-1, 1)
	for i := 1; i < len(x); i++ {
		r := x[0]*x[0] - x[i]*x[i]
		f += square(g[i:], 1, r, -2*x[i])
		g[0] += 4 * r * x[0]
	}
	return f
}

func tridia(x, g []float64) float64 {
	f := square(g, 1, x[0]-1, 1)
	for i := 1; i < len(x); i++ {
		f += square(g[i-1:], float64(i+1), 2*x[i]-x[i-1], -1, 2)
	}
	return f
}

func vardim(x, g []float64) (f float64) {
	var q float64
	for i, v := range x {
		q += float64(i+1) * (v - 1)
	}
	for i, v := range x {
		f += square(g[i:], 1, v-1, 1)
		g[i] += float64(i+1) * (2*q + 4*q*q*q)
	}
	return f + q*q + q*q*q*q
}

func woods(x, g []float64) (f float64) {
	for ; len(x) > 0; x, g = x[4:], g[4:] {
		a, b, c, d := x[0], x[1], x[2], x[3]
		f += square(g, 100, b-a*a, -2*a, 1) + square(g, 1, 1-a, -1) +
			square(g[2:], 90, d-c*c, -2*c, 1) + square(g[2:], 1, 1-c, -1) +
			square(g[1:], 10, b+d-2, 1, 0, 1) + square(g[1:], 0.1, b-d, 1, 0, -1)
	}
	return f
}
