package vec

// Roots sets dst to √max(squares, floor) and inverse to 1/dst.
func Roots(dst, inverse, squares []float32, floor float32) {
	for i := 0; i < len(dst); i++ {
		root := sqrt(max(squares[i], floor))
		dst[i], inverse[i] = root, 1/root
	}
}

// RootsOnLine sets dst to √max(z + 2·step·b + step²·c, floor) and slope to
// (b + step·c)/dst.
func RootsOnLine(dst, slope, z, b, c []float32, step, floor float32) {
	for i := 0; i < len(dst); i++ {
		half := b[i] + step*c[i]
		root := sqrt(max(z[i]+step*(b[i]+half), floor))
		dst[i], slope[i] = root, half/root
	}
}

// AdvanceSquares adds 2·step·b + step²·c to z.
func AdvanceSquares(z, b, c []float32, step float32) {
	for i := 0; i < len(z); i++ {
		half := b[i] + step*c[i]
		z[i] += step * (b[i] + half)
	}
}

// Misfit returns the Huber misfit Σ w·c·(r − c/2) and sets force to its
// derivative w·c, where r is model − y and c is r held within ±limit.
//
// Unless bound is nil, it is 1 for a sample clipped at white, −1 for one clipped
// at black and 0 for the rest. A model beyond a clipped sample fits it: r is 0.
func Misfit(force, model, y, w, bound []float32, limit float32) float64 {
	n, sum := 0, 0.0
	for i := n; i < len(force); i++ {
		r := model[i] - y[i]
		if bound != nil && bound[i]*r > 0 {
			r = 0
		}
		c := min(max(r, -limit), limit)
		force[i] = w[i] * c
		sum += float64(force[i] * (r - c/2))
	}
	return sum
}
