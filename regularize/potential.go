package regularize

import "math"

// A radialPotential takes t² and returns ψ(t) and ψ′(t)/t.
type radialPotential func(square float64) (value, weight float64)

// A pixelPotential takes t and returns ψ(t) and ψ′(t).
type pixelPotential func(t float64) (value, slope float64)

// radial returns the potential for gradients. Every one is a smooth function of t².
func (p Penalty) radial() radialPotential {
	eps := p.smoothing()
	switch p.Kind {
	case Tikhonov:
		return func(square float64) (float64, float64) { return square / 2, 1 }
	case Log:
		return func(square float64) (float64, float64) { return math.Log1p(square), 2 / (1 + square) }
	case Geman:
		return func(square float64) (float64, float64) {
			q := 1 / (1 + square)
			return square * q, 2 * q * q
		}
	case Rational:
		return func(square float64) (float64, float64) {
			t := math.Sqrt(square + eps*eps)
			value, slope := rational(t)
			return value, slope / t
		}
	case Entropy:
		return func(square float64) (float64, float64) {
			t := math.Sqrt(square) + 1e-20*eps // so that asinh(t/ε)/t is 1/ε at zero
			slope := math.Asinh(t / eps)
			return t*slope - square/(math.Sqrt(square+eps*eps)+eps), slope / t
		}
	case PNorm:
		return func(square float64) (float64, float64) {
			square += eps * eps
			power := math.Exp(p.Power / 2 * math.Log(square))
			return power / p.Power, power / square
		}
	}
	return func(square float64) (float64, float64) {
		root := math.Sqrt(square + eps*eps)
		return root, 1 / root
	}
}

// pixel returns the potential for pixel values.
func (p Penalty) pixel() pixelPotential {
	switch p.Kind {
	case Rational:
		return rational
	case Entropy:
		eps := p.smoothing()
		return func(t float64) (float64, float64) {
			at := max(t, eps)
			log, below := math.Log(at), t-at
			return at*log + below*(log+1+below/(2*eps)), log + 1 + below/eps
		}
	}
	radial := p.radial()
	return func(t float64) (float64, float64) {
		value, weight := radial(t * t)
		return value, weight * t
	}
}

func rational(t float64) (value, slope float64) {
	q := 1 / (1 + t*t)
	return t * q, (1 - t*t) * q * q
}
