package validity

import (
	"cmp"
	"math"
	"slices"

	"github.com/deblur/deblur/raster"
)

// Extremes bound the samples of a picture that are measurements. Beyond them lie those that stand
// for "no data", or are corrupt. A bound of zero is none, so the zero value excludes nothing.
type Extremes struct{ low, high float32 }

// Exclude reports whether v lies beyond e.
func (e Extremes) Exclude(v float32) bool {
	return e.low != 0 && v <= e.low || e.high != 0 && v >= e.high
}

// mark sets the samples beyond e to NaN.
func (e Extremes) mark(samples []float32) {
	for i := 0; e != (Extremes{}) && i < len(samples); i++ {
		if e.Exclude(samples[i]) {
			samples[i] = nan
		}
	}
}

// An octave tallies the samples of one sign and exponent.
type octave struct {
	count  int
	first  float32
	varies bool
}

// The exponents of a float32, as they are stored.
const exponentOfOne, exponents = 127, 255

// FindExtremes looks for a gap in the sizes of the samples. Even the brightest star has
// wings that fill the octaves down to the sky, and a marker has none.
func FindExtremes(m raster.Rows) (e Extremes) {
	// Across a narrower gap, rounding leaves the rest enough of a float's 24 bits, and the search for impulses does the job.
	// That misses areas, so one repeated value needs less of a gap, and far less below zero, where no light is.
	const gap, gapIfRepeated, gapBelowZero = 14, 9, 4
	positive, negative := tallyOctaves(m)
	usual := usualExponent(positive, negative)
	size := func(exponent int) float32 { return float32(math.Ldexp(1, exponent-exponentOfOne)) }
	// A background far below 1 may be only what rounding has left of black.
	top, bottom := max(usual, exponentOfOne), usual
	for i := usual + 1; i < exponents; i++ {
		if n := negative[i]; n.count > 0 && e.low == 0 {
			if i-bottom >= gapBelowZero && !n.varies {
				e.low = -size(i)
				continue
			}
			bottom = i
		}
		if positive[i].count+negative[i].count == 0 {
			continue
		}
		if p := positive[i]; i-top > gap || i-top > gapIfRepeated && p.count > 1 && !p.varies {
			return Extremes{cmp.Or(e.low, -size(i)), size(i)}
		}
		top = max(top, i)
	}
	return e
}

func tallyOctaves(m raster.Rows) (positive, negative []octave) {
	octaves, row := make([]octave, 2*(exponents+1)), make([]float32, m.Bounds().Dx())
	for i := range m.Channels() * m.Bounds().Dy() {
		m.ReadRow(row, i%m.Channels(), 0, i/m.Channels())
		for _, v := range row {
			o := &octaves[math.Float32bits(v)>>23]
			if o.count++; o.count == 1 {
				o.first = v
			}
			o.varies = o.varies || v != o.first
		}
	}
	return octaves[:exponents], octaves[exponents+1:]
}

// usualExponent returns the one that all but a hundredth of the samples stay within. It leaves
// out zeros, and octaves of one value, as a marker may fill most of a picture.
func usualExponent(positive, negative []octave) (usual int) {
	var below [exponents]int
	for i := 1; i < exponents; i++ {
		below[i] = below[i-1]
		for _, o := range []octave{positive[i], negative[i]} {
			if o.varies {
				below[i] += o.count
			}
			if usual == 0 && o.count > 0 {
				usual = i
			}
		}
	}
	total := below[exponents-1]
	most, _ := slices.BinarySearch(below[:], total-total/100)
	return max(usual, most)
}

// IsVoid reports whether every sample of m is NaN or infinite.
func IsVoid(m raster.Rows) bool {
	row := make([]float32, m.Bounds().Dx())
	for i := range m.Channels() * m.Bounds().Dy() {
		if m.ReadRow(row, i%m.Channels(), 0, i/m.Channels()); slices.ContainsFunc(row, func(v float32) bool { return v-v == 0 }) {
			return false
		}
	}
	return true
}
