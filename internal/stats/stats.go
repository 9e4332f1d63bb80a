// Package stats has the robust statistics that measurements of pictures share.
package stats

import (
	"cmp"
	"slices"
)

// A Float is a sample, or a sum of some.
type Float interface{ ~float32 | ~float64 }

// Quantile returns the value below which a share p of x lies, between its two nearest elements.
// It sorts x, which must hold no NaN. The quantile of nothing is 0.
func Quantile[T Float](x []T, p float64) T {
	if len(x) == 0 {
		return 0
	}
	slices.Sort(x)
	at := p * float64(len(x)-1)
	i := int(at)
	if beyond := T(at - float64(i)); beyond > 0 && x[i+1] > x[i] {
		return (1-beyond)*x[i] + beyond*x[i+1]
	}
	return x[i]
}

// Median is the Quantile of one half.
func Median[T Float](x []T) T { return Quantile(x, 0.5) }

// NormalMAD is the median of |x| for a standard normal x.
const NormalMAD = 0.6745

// Deviation estimates the standard deviation of normal values around zero, whatever a minority of outliers does.
// It replaces x by its sorted magnitudes.
func Deviation[T Float](x []T) T {
	for i, v := range x {
		x[i] = max(v, -v)
	}
	return Median(x) / NormalMAD
}

// Thinned returns a copy of about n evenly spread elements of x, or of all if it has fewer. Its step is odd, so that it meets every phase of a grid.
func Thinned[T any](x []T, n int) (some []T) {
	for i := 0; i < len(x); i += len(x)/n/2*2 + 1 {
		some = append(some, x[i])
	}
	return some
}

// A Weighted is a value with its weight.
type Weighted[T Float] struct{ Value, Weight T }

// InterquartileMean returns the mean of the middle half of x by weight. It sorts x.
func InterquartileMean[T Float](x []Weighted[T]) (mean T) {
	slices.SortFunc(x, func(a, b Weighted[T]) int { return cmp.Compare(a.Value, b.Value) })
	var total, passed T
	for _, v := range x {
		total += v.Weight
	}
	for _, v := range x {
		mean += v.Value * max(min(passed+v.Weight, 3*total/4)-max(passed, total/4), 0) / (total / 2)
		passed += v.Weight
	}
	return mean
}

// Smoothstep goes smoothly from 0 to 1 as v goes from one value to another.
func Smoothstep[T Float](v, from, to T) T {
	t := min(max((v-from)/(to-from), 0), 1)
	return t * t * (3 - 2*t)
}
