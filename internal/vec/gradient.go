package vec

import "math"

// The functions here work on one row of a picture. ∇ takes the differences to
// the next sample of the row and to the row below; it is zero across the right
// edge. For the bottom row, pass the row itself as the one below.

// AddGradientSquares adds weight·|∇x|² to sum.
func AddGradientSquares(sum []float32, weight float32, x, below []float32) {
	last := len(sum) - 1
	for i := addGradientSquaresFast(sum, weight, x, below); i <= last; i++ {
		across, down := x[min(i+1, last)]-x[i], below[i]-x[i]
		sum[i] += weight * (across*across + down*down)
	}
}

// AddGradientProducts adds weight·∇x·∇d to xd and weight·|∇d|² to dd.
func AddGradientProducts(xd, dd []float32, weight float32, x, xBelow, d, dBelow []float32) {
	last := len(xd) - 1
	for i := addGradientProductsFast(xd, dd, weight, x, xBelow, d, dBelow); i <= last; i++ {
		right := min(i+1, last)
		across, down := d[right]-d[i], dBelow[i]-d[i]
		xd[i] += weight * (across*(x[right]-x[i]) + down*(xBelow[i]-x[i]))
		dd[i] += weight * (across*across + down*down)
	}
}

// Diffuse adds scale·∇ᵀ(w·∇x) to dst. For the top row, pass the row itself as
// the one above.
func Diffuse(dst []float32, scale float32, above, x, below, wAbove, w []float32) {
	last := len(dst) - 1
	for i := diffuseFast(dst, scale, above, x, below, wAbove, w); i <= last; i++ {
		left, right := max(i-1, 0), min(i+1, last)
		dst[i] += scale * (w[left]*(x[i]-x[left]) + wAbove[i]*(x[i]-above[i]) +
			w[i]*((x[i]-x[right])+(x[i]-below[i])))
	}
}

// InverseRoots sets dst to 1/√(squares + floor) and returns Σ √(squares + floor).
func InverseRoots(dst, squares []float32, floor float32) float64 {
	n, sum := inverseRootsFast(dst, squares, floor)
	for i := n; i < len(dst); i++ {
		root := sqrt(squares[i] + floor)
		dst[i] = 1 / root
		sum += float64(root)
	}
	return sum
}

// RootsAlong returns Σ √(xx + 2·step·xd + step²·dd + floor) and its derivative
// with respect to step.
func RootsAlong(xx, xd, dd []float32, step, floor float32) (sum, slope float64) {
	n, sum, slope := rootsAlongFast(xx, xd, dd, step, floor)
	for i := n; i < len(xx); i++ {
		half := xd[i] + step*dd[i]
		// Rounding can take the sum of squares just below zero.
		root := sqrt(max(xx[i]+step*(xd[i]+half), 0) + floor)
		sum += float64(root)
		slope += float64(half / root)
	}
	return sum, slope
}

func sqrt(v float32) float32 { return float32(math.Sqrt(float64(v))) }
