// Package vec holds the solver's inner loops over float32 slices.
//
// Each function works on the length of its first slice; the others must be at
// least as long. Sums are float64 and are formed in a fixed order.
//
// A function hands what it can to its entry in [kernel.Active], if there is one,
// and does the rest itself. It first cuts the slices to length, because the
// assembly checks no bounds.
package vec

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel"
)

// Dot returns Σ a·b.
func Dot(a, b []float32) (sum float64) {
	n, done := len(a), 0
	if fast := kernel.Active.Dot; fast != nil {
		done, sum = fast(a, b[:n])
	}
	for i := done; i < n; i++ {
		sum += float64(a[i]) * float64(b[i])
	}
	return sum
}

// Combine sets dst to p·a + q·b.
func Combine(dst []float32, p float32, a []float32, q float32, b []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Combine; fast != nil {
		done = fast(dst, p, a[:n], q, b[:n])
	}
	for i := done; i < n; i++ {
		dst[i] = p*a[i] + q*b[i]
	}
}

// Mul sets dst to a·b.
func Mul(dst, a, b []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Mul; fast != nil {
		done = fast(dst, a[:n], b[:n])
	}
	for i := done; i < n; i++ {
		dst[i] = a[i] * b[i]
	}
}

// Advance adds step·d to x, and returns Σ x² afterwards and Σ d².
func Advance(x []float32, step float32, d []float32) (xx, dd float64) {
	n, done := len(x), 0
	if fast := kernel.Active.Advance; fast != nil {
		done, xx, dd = fast(x, step, d[:n])
	}
	for i := done; i < n; i++ {
		x[i] += step * d[i]
		xx += float64(x[i]) * float64(x[i])
		dd += float64(d[i]) * float64(d[i])
	}
	return xx, dd
}

// Turn sets d to beta·d − p and returns Σ g·d afterwards.
func Turn(d []float32, beta float32, p, g []float32) (slope float64) {
	n, done := len(d), 0
	if fast := kernel.Active.Turn; fast != nil {
		done, slope = fast(d, beta, p[:n], g[:n])
	}
	for i := done; i < n; i++ {
		d[i] = beta*d[i] - p[i]
		slope += float64(g[i]) * float64(d[i])
	}
	return slope
}

// Products returns Σ g·p, Σ y·p and Σ y·(p − oldP), where y = g − oldG.
func Products(g, oldG, p, oldP []float32) (gp, yp, yy float64) {
	n, done := len(g), 0
	if fast := kernel.Active.Products; fast != nil {
		done, gp, yp, yy = fast(g, oldG[:n], p[:n], oldP[:n])
	}
	for i := done; i < n; i++ {
		y := float64(g[i] - oldG[i])
		gp += float64(g[i]) * float64(p[i])
		yp += y * float64(p[i])
		yy += y * float64(p[i]-oldP[i])
	}
	return gp, yp, yy
}

// Largest returns the greatest |v|, or NaN if v holds one.
func Largest(v []float32) float32 {
	// Without their signs, floats are in the order of their bits, with NaN last.
	done, bits := 0, uint32(0)
	if fast := kernel.Active.Largest; fast != nil {
		done, bits = fast(v)
	}
	for _, element := range v[done:] {
		bits = max(bits, math.Float32bits(element)&^(1<<31))
	}
	return math.Float32frombits(bits)
}

// Dots returns Σ a·b and Σ a².
func Dots(a, b []float32) (ab, aa float64) {
	n, done := len(a), 0
	if fast := kernel.Active.Dots; fast != nil {
		done, ab, aa = fast(a, b[:n])
	}
	for i := done; i < n; i++ {
		ab += float64(a[i]) * float64(b[i])
		aa += float64(a[i]) * float64(a[i])
	}
	return ab, aa
}

// AddHinge adds w·min(a, 0) to dst and returns Σ w·min(a, 0)².
func AddHinge(dst, w, a []float32) (sum float64) {
	n, done := len(dst), 0
	if fast := kernel.Active.AddHinge; fast != nil {
		done, sum = fast(dst, w[:n], a[:n])
	}
	for i := done; i < n; i++ {
		below := min(a[i], 0)
		dst[i] += w[i] * below
		sum += float64(w[i] * below * below)
	}
	return sum
}

// HingeAlong returns Σ w·m² and Σ w·m·d, where m = min(a + step·d, 0).
func HingeAlong(w, a, d []float32, step float32) (sum, slope float64) {
	n, done := len(w), 0
	if fast := kernel.Active.HingeAlong; fast != nil {
		done, sum, slope = fast(w, a[:n], d[:n], step)
	}
	for i := done; i < n; i++ {
		below := min(a[i]+step*d[i], 0)
		sum += float64(w[i] * below * below)
		slope += float64(w[i] * below * d[i])
	}
	return sum, slope
}

// Mix multiplies every triple (a, b, c) by the matrix m, in place.
func Mix(a, b, c []float32, m *[3][3]float32) {
	n, done := len(a), 0
	if fast := kernel.Active.Mix; fast != nil {
		done = fast(a, b[:n], c[:n], m)
	}
	for i := done; i < n; i++ {
		p, q, r := a[i], b[i], c[i]
		a[i] = m[0][0]*p + m[0][1]*q + m[0][2]*r
		b[i] = m[1][0]*p + m[1][1]*q + m[1][2]*r
		c[i] = m[2][0]*p + m[2][1]*q + m[2][2]*r
	}
}

// Fill sets every element of dst to v.
func Fill(dst []float32, v float32) {
	if len(dst) == 0 {
		return
	}
	dst[0] = v
	for n := 1; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}

// Resize returns a slice of length n that reuses the memory of s if it can.
// Its contents are arbitrary.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return make([]T, n, n+min(cap(s), n/8)) // what has grown once may well grow again
}

// TapPair is the distance at which two taps share most of their loads.
const TapPair = 8

// Taps sets dst[i] to Σ weights[j]·src[i+offsets[j]]. The offsets are zero or more, and
// dst must not overlap src. Taps are faster if one follows another at [TapPair] samples.
func Taps(dst, src []float32, offsets []int32, weights []float32) {
	n := len(offsets)
	if fast := kernel.Active.Taps; fast != nil && n > 0 && len(dst) >= kernel.MinTapsRow {
		fast(dst, src[:len(dst)+int(slices.Max(offsets))], offsets, weights[:n])
		return
	}
	clear(dst)
	for j, offset := range offsets {
		weight := weights[j]
		for i, v := range src[offset:][:len(dst)] {
			dst[i] += weight * v
		}
	}
}

// Quantize rounds src to levels of so many bits, on which 1 is the highest,
// and stores them step apart. It clips, and takes NaN for 0.
func Quantize(dst []uint16, step int, src []float32, bits int) {
	white := int32(1)<<bits - 1
	if fast := kernel.Active.Quantize; fast != nil && step == 1 {
		done := fast(dst[:len(src)], src, float32(white))
		dst, src = dst[done:], src[done:]
	}
	for i, v := range src {
		if v >= 1 {
			v = 1
		} else if !(v > 0) {
			v = 0
		}
		dst[i*step] = uint16(int32(v*float32(white) + 0.5))
	}
}

// Product sets dst to factor·a·b.
func Product(dst []float32, factor float32, a, b []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Product; fast != nil {
		done = fast(dst, factor, a[:n], b[:n])
	}
	for i := done; i < n; i++ {
		dst[i] = factor * a[i] * b[i]
	}
}

// Parabola returns Σ d·grad and Σ w·d².
func Parabola(d, grad, w []float32) (slope, curvature float64) {
	n, done := len(d), 0
	if fast := kernel.Active.Parabola; fast != nil {
		done, slope, curvature = fast(d, grad[:n], w[:n])
	}
	for i := done; i < n; i++ {
		slope += float64(d[i]) * float64(grad[i])
		curvature += float64(w[i]) * float64(d[i]) * float64(d[i])
	}
	return slope, curvature
}
