package vec

import (
	"math"

	"github.com/deblur/deblur/internal/kernel"
)

// The functions here work on one row of cells. Cell i lies between samples i
// and i+1 of a row and of the row below, and ∇ holds the differences along its
// four sides. The last sample is its own right neighbour; for the bottom row,
// pass the row itself as the one below.

// sides returns ∇x for the cell between columns i and j.
func sides(x, below []float32, i, j int) (top, bottom, left, right float32) {
	return x[j] - x[i], below[j] - below[i], below[i] - x[i], below[j] - x[j]
}

// AddGradientSquares adds weight·|∇x|² to sum.
func AddGradientSquares(sum []float32, weight float32, x, below []float32) {
	n, done := len(sum), 0
	if fast := kernel.Active.AddGradientSquares; fast != nil {
		done = fast(sum, weight, x[:n], below[:n])
	}
	last := n - 1
	for i := done; i <= last; i++ {
		a, b, c, d := sides(x, below, i, min(i+1, last))
		sum[i] += weight * (a*a + b*b + c*c + d*d)
	}
}

// AddGradientProducts adds weight·∇x·∇d to xd and weight·|∇d|² to dd.
func AddGradientProducts(xd, dd []float32, weight float32, x, xBelow, d, dBelow []float32) {
	n, done := len(xd), 0
	if fast := kernel.Active.AddGradientProducts; fast != nil {
		done = fast(xd, dd[:n], weight, x[:n], xBelow[:n], d[:n], dBelow[:n])
	}
	last := n - 1
	for i := done; i <= last; i++ {
		x0, x1, x2, x3 := sides(x, xBelow, i, min(i+1, last))
		d0, d1, d2, d3 := sides(d, dBelow, i, min(i+1, last))
		xd[i] += weight * (x0*d0 + x1*d1 + x2*d2 + x3*d3)
		dd[i] += weight * (d0*d0 + d1*d1 + d2*d2 + d3*d3)
	}
}

// Diffuse adds scale·∇ᵀ(w·∇x) to dst: each difference between a sample and a
// neighbour, times the weights of the two cells that have it as a side. The
// weights of the cells above and below the row start with the one left of its
// first sample. For the top row, pass the row itself as the one above.
func Diffuse(dst []float32, scale float32, above, x, below, wAbove, w []float32) {
	n, done := len(dst), 0
	if fast := kernel.Active.Diffuse; fast != nil && n > kernel.MaxLanes {
		done = fast(dst, scale, above[:n], x[:n], below[:n], wAbove[:n+1], w[:n+1])
	}
	last := n - 1
	for i := done; i <= last; i++ {
		left, right := x[i]-x[max(i-1, 0)], x[i]-x[min(i+1, last)]
		up, down := x[i]-above[i], x[i]-below[i]
		dst[i] += scale * (wAbove[i]*(left+up) + wAbove[i+1]*(right+up) + w[i]*(left+down) + w[i+1]*(right+down))
	}
}

// InverseRoots sets dst to 1/√(squares + floor) and returns Σ √(squares + floor).
func InverseRoots(dst, squares []float32, floor float32) (sum float64) {
	n, done := len(dst), 0
	if fast := kernel.Active.InverseRoots; fast != nil {
		done, sum = fast(dst, squares[:n], floor)
	}
	for i := done; i < n; i++ {
		root := sqrt(squares[i] + floor)
		dst[i] = 1 / root
		sum += float64(root)
	}
	return sum
}

// RootsAlong returns Σ √(xx + 2·step·xd + step²·dd + floor) and its derivative
// with respect to step.
func RootsAlong(xx, xd, dd []float32, step, floor float32) (sum, slope float64) {
	n, done := len(xx), 0
	if fast := kernel.Active.RootsAlong; fast != nil {
		done, sum, slope = fast(xx, xd[:n], dd[:n], step, floor)
	}
	for i := done; i < n; i++ {
		half := xd[i] + step*dd[i]
		// Rounding can take the sum of squares just below zero.
		root := sqrt(max(xx[i]+step*(xd[i]+half), 0) + floor)
		sum += float64(root)
		slope += float64(half / root)
	}
	return sum, slope
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }
