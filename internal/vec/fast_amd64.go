//go:build !purego

package vec

import "github.com/deblur/deblur/internal/cpu"

// These return how many elements the assembly has done. They cut every slice
// to the length of the first, because the assembly checks no bounds.

func dotFast(a, b []float32) (n int, sum float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(a)
	return dotAVX2(a, b[:n])
}

func combineFast(dst []float32, p float32, a []float32, q float32, b []float32) (n int) {
	if !cpu.AVX2 {
		return
	}
	n = len(dst)
	return combineAVX2(dst, p, a[:n], q, b[:n])
}

func mulFast(dst, a, b []float32) (n int) {
	if !cpu.AVX2 {
		return
	}
	n = len(dst)
	return mulAVX2(dst, a[:n], b[:n])
}

func advanceFast(x []float32, step float32, d []float32) (n int, xx, dd float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(x)
	return advanceAVX2(x, step, d[:n])
}

func turnFast(d []float32, beta float32, p, g []float32) (n int, slope float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(d)
	return turnAVX2(d, beta, p[:n], g[:n])
}

func productsFast(g, oldG, p, oldP []float32) (n int, gp, yp, yy float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(g)
	return productsAVX2(g, oldG[:n], p[:n], oldP[:n])
}

func mixFast(a, b, c []float32, m *[3][3]float32) (n int) {
	if !cpu.AVX2 {
		return
	}
	n = len(a)
	return mixAVX2(a, b[:n], c[:n], m)
}

func addGradientSquaresFast(sum []float32, weight float32, x, below []float32) (n int) {
	if !cpu.AVX2 {
		return
	}
	n = len(sum)
	return addGradientSquaresAVX2(sum, weight, x[:n], below[:n])
}

func addGradientProductsFast(xd, dd []float32, weight float32, x, xBelow, d, dBelow []float32) (n int) {
	if !cpu.AVX2 {
		return
	}
	n = len(xd)
	return addGradientProductsAVX2(xd, dd[:n], weight, x[:n], xBelow[:n], d[:n], dBelow[:n])
}

func inverseRootsFast(dst, squares []float32, floor float32) (n int, sum float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(dst)
	return inverseRootsAVX2(dst, squares[:n], floor)
}

func rootsAlongFast(xx, xd, dd []float32, step, floor float32) (n int, sum, slope float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(xx)
	return rootsAlongAVX2(xx, xd[:n], dd[:n], step, floor)
}

func diffuseFast(dst []float32, scale float32, above, x, below, wAbove, w []float32) int {
	n := len(dst)
	if !cpu.AVX2 || n <= 8 {
		return 0
	}
	return diffuseAVX2(dst, scale, above[:n], x[:n], below[:n], wAbove[:n+1], w[:n+1])
}

func tapsFast(dst, src []float32, offsets []int32, weights []float32) int {
	n := len(offsets)
	if !cpu.AVX2 || len(dst) < 64 || n == 0 {
		return 0
	}
	return tapsAVX2(dst, src[:len(dst)+int(offsets[n-1])], offsets, weights[:n])
}

func largestFast(v []float32) (n int, bits uint32) {
	if !cpu.AVX2 {
		return
	}
	return largestAVX2(v)
}

func dotsFast(a, b []float32) (n int, ab, aa float64) {
	if !cpu.AVX2 {
		return
	}
	return dotsAVX2(a, b[:len(a)])
}

func addHingeFast(dst, w, a []float32) (n int, sum float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(dst)
	return addHingeAVX2(dst, w[:n], a[:n])
}

func hingeAlongFast(w, a, d []float32, step float32) (n int, sum, slope float64) {
	if !cpu.AVX2 {
		return
	}
	n = len(w)
	return hingeAlongAVX2(w, a[:n], d[:n], step)
}
