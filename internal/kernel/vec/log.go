package vec

import (
	"math"

	"github.com/deblur/deblur/internal/kernel"
)

// Log replaces each element, which must be a positive normal number, by its logarithm, to about 1e-6.
func Log(v []float32) {
	const rootHalf = 0x3f3504f3 // the bits of √½
	if fast := kernel.Active.Log; fast != nil {
		v = v[fast(v):]
	}
	for i, x := range v {
		// x is m·2ᵉ with m between √½ and √2, where the series of artanh is short.
		bits := math.Float32bits(x)
		e := int32(bits-rootHalf) >> 23
		m := math.Float32frombits(bits - uint32(e<<23))
		t := (m - 1) / (m + 1)
		v[i] = float32(e)*math.Ln2 + t*(2+t*t*(0.6665+0.412*t*t))
	}
}
