package vec

import (
	"iter"

	"github.com/deblur/deblur/internal/kernel"
)

// FirstLarge returns the first index, from start on, of a sample that is NaN or
// has at least a given size, or else len(v). It suits samples that are rare.
func FirstLarge(v []float32, start int, size float32) int {
	isSmall := func() bool { return start < len(v) && v[start] < size && v[start] > -size }
	if fast := kernel.Active.SkipSmall; fast != nil && isSmall() { // large ones come in runs
		start += fast(v[start:], size)
	}
	for isSmall() {
		start++
	}
	return min(start, len(v))
}

// Large yields the index of every sample that [FirstLarge] would find.
func Large(v []float32, size float32) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := FirstLarge(v, 0, size); i < len(v); i = FirstLarge(v, i+1, size) {
			if !yield(i) {
				return
			}
		}
	}
}
