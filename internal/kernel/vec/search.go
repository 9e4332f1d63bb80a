package vec

import "iter"

// FirstLarge returns the first index, from start on, of a sample that is NaN or
// has at least a given size, or else len(v). It suits samples that are rare.
func FirstLarge(v []float32, start int, size float32) int {
	const near, stretch = 4, 96
	for end := min(start+near, len(v)); start < len(v); end = min(start+stretch, len(v)) {
		for ; start < end; start++ {
			if !(v[start] < size && v[start] > -size) {
				return start
			}
		}
		for start < len(v) && Largest(v[start:min(start+stretch, len(v))]) < size {
			start += stretch
		}
	}
	return len(v)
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
