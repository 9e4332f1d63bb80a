package optimize

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// These are the functions of package vec for either Float.

// as returns s as a []U, or nil if T is not U.
func as[U, T Float](s []T) []U {
	u, _ := any(s).([]U)
	return u
}

// valueNoise returns the relative difference below which two values of an
// objective cannot be told apart.
func valueNoise[T Float]() float64 {
	if _, single := any(T(0)).(float32); single {
		return 1e-6
	}
	return 1e-12
}

func dot[T Float](team *vec.Team, a, b []T) float64 {
	if a := as[float32](a); a != nil {
		return team.Dot(a, as[float32](b))
	}
	return floats.Dot(as[float64](a), as[float64](b))
}

func combine[T Float](team *vec.Team, dst []T, p float64, a []T, q float64, b []T) {
	if dst := as[float32](dst); dst != nil {
		team.Combine(dst, float32(p), as[float32](a), float32(q), as[float32](b))
		return
	}
	if &dst[0] == &b[0] {
		p, a, q, b = q, b, p, a
	}
	if p != 1 {
		a = as[T](floats.ScaleTo(as[float64](dst), p, as[float64](a)))
	}
	floats.AddScaledTo(as[float64](dst), as[float64](a), q, as[float64](b))
}

func advance[T Float](team *vec.Team, x []T, step float64, d []T) (xx, dd float64) {
	if x := as[float32](x); x != nil {
		return team.Advance(x, float32(step), as[float32](d))
	}
	combine(team, x, 1, x, step, d)
	return dot(team, x, x), dot(team, d, d)
}

func turn[T Float](team *vec.Team, d []T, beta float64, p, g []T) float64 {
	if d := as[float32](d); d != nil {
		return team.Turn(d, float32(beta), as[float32](p), as[float32](g))
	}
	combine(team, d, beta, d, -1, p)
	return dot(team, g, d)
}

func products[T Float](team *vec.Team, g, oldG, p, oldP []T) (gp, yp, yy float64) {
	if g := as[float32](g); g != nil {
		return team.Products(g, as[float32](oldG), as[float32](p), as[float32](oldP))
	}
	oldG, p, oldP = oldG[:len(g)], p[:len(g)], oldP[:len(g)]
	for i := range g {
		y := g[i] - oldG[i]
		gp += float64(g[i] * p[i])
		yp += float64(y * p[i])
		yy += float64(y * (p[i] - oldP[i]))
	}
	return gp, yp, yy
}

// largest returns ‖v‖∞, or NaN if v holds one.
func largest[T Float](team *vec.Team, v []T) float64 {
	if v := as[float32](v); v != nil {
		return float64(team.Largest(v))
	}
	var bits uint64
	for _, element := range v {
		bits = max(bits, math.Float64bits(float64(element))&^(1<<63))
	}
	return math.Float64frombits(bits)
}
