package vec

import (
	"math"

	"github.com/deblur/deblur/internal/kernel"
)

// Mix3 sets dst to p·a + q·b + r·c.
func Mix3(dst, a, b, c []float32, p, q, r float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Mix3; fast != nil {
		done = fast(dst, a[:n], b[:n], c[:n], p, q, r)
	}
	for i := done; i < n; i++ {
		dst[i] = p*a[i] + q*b[i] + r*c[i]
	}
}

// Reciprocals sets dst to 1/(a + q·b + c).
func Reciprocals(dst, a, b []float32, q, c float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Reciprocals; fast != nil {
		done = fast(dst, a[:n], b[:n], q, c)
	}
	for i := done; i < n; i++ {
		dst[i] = 1 / (a[i] + q*b[i] + c)
	}
}

// Clamp sets dst to src, held between low and high. NaN stays NaN.
func Clamp(dst, src []float32, low, high float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Clamp; fast != nil {
		done = fast(dst, src[:n], low, high)
	}
	for i := done; i < n; i++ {
		dst[i] = min(max(src[i], low), high)
	}
}

// Sum returns Σ x.
func Sum(x []float32) (sum float64) {
	done := 0
	if fast := kernel.Active.Sum; fast != nil {
		done, sum = fast(x)
	}
	for _, v := range x[done:] {
		sum += float64(v)
	}
	return sum
}

// Max returns the greatest number in x, passing over NaN, or −∞ if there is none.
func Max(x []float32) float32 {
	done, most := 0, float32(math.Inf(-1))
	if fast := kernel.Active.Max; fast != nil {
		done, most = fast(x)
	}
	for _, v := range x[done:] {
		if v > most {
			most = v
		}
	}
	return most
}

// PairMeans sets dst to the means of the 2×2 blocks of two rows twice as long.
func PairMeans(dst, above, below []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.PairMeans; fast != nil {
		done = fast(dst, above[:2*n], below[:2*n])
	}
	for i := done; i < n; i++ {
		dst[i] = ((above[2*i] + below[2*i]) + (above[2*i+1] + below[2*i+1])) / 4
	}
}

// KeepEdges sets dx and dy to the differences from x to its right and to below,
// or both to zero where dx² + dy² < scale·least. The row x has one more sample
// than the others.
func KeepEdges(dx, dy, x, below, least []float32, scale float32) {
	n, done := len(dx), 0
	if fast := kernel.Active.KeepEdges; fast != nil {
		done = fast(dx, dy[:n], x[:n+1], below[:n], least[:n], scale)
	}
	for i := done; i < n; i++ {
		across, down := x[i+1]-x[i], below[i]-x[i]
		// The conversions forbid fused products, so every processor keeps the same edges.
		if float32(across*across)+float32(down*down) < scale*least[i] {
			across, down = 0, 0
		}
		dx[i], dy[i] = across, down
	}
}

// Larger sets dst to b where that is greater than a, and else to a.
func Larger(dst, a, b []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Larger; fast != nil {
		done = fast(dst, a[:n], b[:n])
	}
	for i := done; i < n; i++ {
		v := a[i]
		if b[i] > v {
			v = b[i]
		}
		dst[i] = v
	}
}

// AddMoments adds weight·x to first, and weight·x² to second.
func AddMoments(first, second []float32, weight float32, x []float32) {
	n, done := len(first), 0
	if fast := kernel.Active.AddMoments; fast != nil {
		done = fast(first, second[:n], weight, x[:n])
	}
	for i := done; i < n; i++ {
		first[i] += weight * x[i]
		second[i] += weight * x[i] * x[i]
	}
}
