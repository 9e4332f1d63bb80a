package sif

import "math/bits"

// An addition makes a source that is the sum of two earlier ones.
type addition struct{ a, b int32 }

// longRun is the length from which a run is summed apart from its group. The
// runs of neighbouring groups often overlap, and then share most of the work.
const longRun = 8

// sum returns the source that is the sum of the variables from lo up to hi. It
// builds that from blocks of 2ᵏ that start at multiples of 2ᵏ. Differences of
// running totals would be shorter, but would cancel.
func (l *linker) sum(lo, hi int32) int32 {
	if hi-lo == 1 {
		return lo
	}
	if source, ok := l.sums[[2]int32{lo, hi}]; ok {
		return source
	}
	// Take off the smaller of the blocks at the two ends, or halve a whole block.
	first, last := bits.TrailingZeros32(uint32(lo)), bits.TrailingZeros32(uint32(hi))
	cut := hi - 1<<last
	if first < last {
		cut = lo + 1<<first
	}
	if cut == lo || cut == hi {
		cut = (lo + hi) / 2
	}
	p := l.problem
	parts := addition{l.sum(lo, cut), l.sum(cut, hi)}
	source := int32(p.sources)
	l.sums[[2]int32{lo, hi}], p.additions = source, append(p.additions, parts)
	p.sources++
	return source
}
