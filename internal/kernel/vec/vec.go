// Package vec holds the solver's inner loops over float32 slices.
//
// Each function works on the length of its first slice; the others must be at
// least as long. Sums are float64 and are formed in a fixed order.
//
// An exported function hands what it can to the assembly, if there is any, and
// does the rest itself.
package vec

import "math"

//go:generate go run -C ../asmgen . -pkg vec -out ../vec/kernels_amd64.s -stubs ../vec/kernels_amd64.go

// Dot returns Σ a·b.
func Dot(a, b []float32) float64 {
	n, sum := dotFast(a, b)
	for i := n; i < len(a); i++ {
		sum += float64(a[i]) * float64(b[i])
	}
	return sum
}

// Combine sets dst to p·a + q·b.
func Combine(dst []float32, p float32, a []float32, q float32, b []float32) {
	for i := combineFast(dst, p, a, q, b); i < len(dst); i++ {
		dst[i] = p*a[i] + q*b[i]
	}
}

// Mul sets dst to a·b.
func Mul(dst, a, b []float32) {
	for i := mulFast(dst, a, b); i < len(dst); i++ {
		dst[i] = a[i] * b[i]
	}
}

// Advance adds step·d to x, and returns Σ x² afterwards and Σ d².
func Advance(x []float32, step float32, d []float32) (xx, dd float64) {
	n, xx, dd := advanceFast(x, step, d)
	for i := n; i < len(x); i++ {
		x[i] += step * d[i]
		xx += float64(x[i]) * float64(x[i])
		dd += float64(d[i]) * float64(d[i])
	}
	return xx, dd
}

// Turn sets d to beta·d − p and returns Σ g·d afterwards.
func Turn(d []float32, beta float32, p, g []float32) float64 {
	n, slope := turnFast(d, beta, p, g)
	for i := n; i < len(d); i++ {
		d[i] = beta*d[i] - p[i]
		slope += float64(g[i]) * float64(d[i])
	}
	return slope
}

// Products returns Σ g·p, Σ y·p and Σ y·(p − oldP), where y = g − oldG.
func Products(g, oldG, p, oldP []float32) (gp, yp, yy float64) {
	n, gp, yp, yy := productsFast(g, oldG, p, oldP)
	for i := n; i < len(g); i++ {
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
	n, bits := largestFast(v)
	for _, element := range v[n:] {
		bits = max(bits, math.Float32bits(element)&^(1<<31))
	}
	return math.Float32frombits(bits)
}

// Dots returns Σ a·b and Σ a².
func Dots(a, b []float32) (ab, aa float64) {
	n, ab, aa := dotsFast(a, b)
	for i := n; i < len(a); i++ {
		ab += float64(a[i]) * float64(b[i])
		aa += float64(a[i]) * float64(a[i])
	}
	return ab, aa
}

// AddHinge adds w·min(a, 0) to dst and returns Σ w·min(a, 0)².
func AddHinge(dst, w, a []float32) float64 {
	n, sum := addHingeFast(dst, w, a)
	for i := n; i < len(dst); i++ {
		below := min(a[i], 0)
		dst[i] += w[i] * below
		sum += float64(w[i] * below * below)
	}
	return sum
}

// HingeAlong returns Σ w·m² and Σ w·m·d, where m = min(a + step·d, 0).
func HingeAlong(w, a, d []float32, step float32) (sum, slope float64) {
	n, sum, slope := hingeAlongFast(w, a, d, step)
	for i := n; i < len(w); i++ {
		below := min(a[i]+step*d[i], 0)
		sum += float64(w[i] * below * below)
		slope += float64(w[i] * below * d[i])
	}
	return sum, slope
}

// Mix multiplies every triple (a, b, c) by the matrix m, in place.
func Mix(a, b, c []float32, m *[3][3]float32) {
	for i := mixFast(a, b, c, m); i < len(a); i++ {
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
	return make([]T, n)
}

// Taps sets dst[i] to Σ weights[j]·src[i+offsets[j]]. The offsets must ascend
// from zero or more, and dst must not overlap src.
func Taps(dst, src []float32, offsets []int32, weights []float32) {
	if tapsFast(dst, src, offsets, weights) == len(dst) {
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
	for i, v := range src {
		if v >= 1 {
			v = 1
		} else if !(v > 0) {
			v = 0
		}
		dst[i*step] = uint16(int32(v*float32(white) + 0.5))
	}
}
