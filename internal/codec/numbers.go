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
	case n.isOffset():
		return n.Scale * float64(stored^signBit)
	case n.Signed:
		v = float64(signed)
	default:
		v = float64(stored)
	}
	return n.Zero + n.Scale*v
}

const signBit = 1 << 63

// isOffset reports whether n holds unsigned 64-bit integers as signed ones, as FITS does. Adding that Zero would round small ones away.
func (n Numbers) isOffset() bool { return n.Bits == 64 && n.Signed && n.Zero == signBit*n.Scale }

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
	least, count, flipped := 0.0, math.Exp2(float64(n.Bits)), uint64(0)
	if n.isOffset() {
		v, flipped = float64(sample)/n.Scale, signBit
	} else if n.Signed {
		least = -count / 2
	}
	v = min(max(math.Round(v), least), math.Nextafter(least+count, 0))
	whole := int64(v)
	if v >= signBit {
		whole = int64(uint64(v))
	}
	if whole ^= int64(flipped); n.Blank != nil && whole == *n.Blank {
		whole += 1 - 2*min(max(whole, 0), 1) // towards zero
	}
	return uint64(whole)
}

// A Narrowing turns numbers into samples, and notes what those cannot hold.
type Narrowing struct{ seen fate }

// A fate is a set of what can become of a number.
type fate uint8

const (
	kept fate = 1 << iota // perhaps rounded
	rounded
	zero
	overflowed
	underflowed
	missing
)

// Sample returns v as a float32, which is infinite if v is too large.
func (n *Narrowing) Sample(v float64) float32 {
	const leastNormal = 0x1p-126
	switch size := math.Abs(v); {
	case size >= leastNormal && size <= math.MaxFloat32:
		if n.seen |= kept; float64(float32(v)) != v {
			n.seen |= rounded
		}
	case size > math.MaxFloat32 && size <= math.MaxFloat64:
		n.seen |= overflowed
		return float32(math.Copysign(math.Inf(1), v))
	case size < leastNormal && float64(float32(v)) != v:
		n.seen |= underflowed
	case size < leastNormal:
		n.seen |= zero
	default:
		n.seen |= missing
	}
	return float32(v)
}

// Add notes what has become of another part of the picture.
func (n *Narrowing) Add(other Narrowing) { n.seen |= other.seen }

// ErrRange is the error for a picture of which nothing is left as a float32.
const ErrRange = UnsupportedError("only numbers above 3e38 or below 1e-38 in size")

// Report warns of what a page has lost, or fails if that is everything.
func (n *Narrowing) Report(page *Page) error {
	if n.seen&kept == 0 && n.seen&(overflowed|underflowed) != 0 {
		return ErrRange
	}
	if n.seen == missing {
		page.Warn("every sample of a picture is NaN or infinite, so it holds nothing to work on")
	}
	if n.seen&overflowed != 0 {
		page.Warn("samples above 3e38 in size become infinite, and count as missing")
	}
	// Narrower numbers are rounded only where they are scaled, and come back as they were.
	if bits := page.Numbers.Bits; n.seen&(rounded|underflowed) != 0 && (bits > 32 || bits == 32 && !page.Numbers.Float) {
		page.Warn("samples are worked on as 32-bit floats, which keep about 7 digits")
	}
	return nil
}
