package codec

import "math"

// Value returns the sample that the lowest bits of stored stand for.
func (n Numbers) Value(stored uint64) float64 {
	var v float64
	switch signed := int64(stored<<(64-n.Bits)) >> (64 - n.Bits); {
	case n.Float && n.Bits == 16:
		v = half(uint16(stored))
	case n.Float && n.Bits == 32:
		v = float64(math.Float32frombits(uint32(stored)))
	case n.Float:
		v = math.Float64frombits(stored)
	case n.Blank != nil && *n.Blank == signed:
		return math.NaN()
	case n.Signed:
		v = float64(signed)
	default:
		v = float64(stored)
	}
	return n.Zero + n.Scale*v
}

func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.Inf(int(sign)) * math.Floor(1/(1+fraction)) // NaN unless the fraction is 0
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}

// Stored undoes Value, for all but 16-bit floats. Integers are rounded and clipped.
func (n Numbers) Stored(sample float32) uint64 {
	v := (float64(sample) - n.Zero) / n.Scale
	switch {
	case n.Float && n.Bits == 32:
		return uint64(math.Float32bits(float32(v)))
	case n.Float:
		return math.Float64bits(v)
	case v != v && n.Blank != nil:
		return uint64(*n.Blank)
	case v != v:
		return 0
	}
	least, count := 0.0, math.Exp2(float64(n.Bits))
	if n.Signed {
		least = -count / 2
	}
	whole := int64(min(max(math.Round(v), least), math.Nextafter(least+count, 0)))
	if n.Blank != nil && whole == *n.Blank {
		whole += 1 - 2*min(max(whole, 0), 1) // towards zero
	}
	return uint64(whole)
}

// PrecisionWarning is for samples that a float32 cannot hold.
const PrecisionWarning = "samples are worked on as 32-bit floats, which keep about 7 digits"

// IsFine reports whether n may hold more digits than a float32.
func (n Numbers) IsFine() bool { return n.Bits > 32 || n.Bits == 32 && !n.Float }
