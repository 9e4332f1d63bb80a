//go:build !purego

package vec

import "github.com/deblur/deblur/internal/kernel/cpu"

// These return how many elements the assembly has done. They cut every slice
// to the length of the first, because the assembly checks no bounds.

func dotFast(a, b []float32) (n int, sum float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(a)
	return cpu.Pick(dotAVX2, dotAVX512)(a, b[:n])
}

func combineFast(dst []float32, p float32, a []float32, q float32, b []float32) (n int) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(dst)
	return cpu.Pick(combineAVX2, combineAVX512)(dst, p, a[:n], q, b[:n])
}

func mulFast(dst, a, b []float32) (n int) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(dst)
	return cpu.Pick(mulAVX2, mulAVX512)(dst, a[:n], b[:n])
}

func advanceFast(x []float32, step float32, d []float32) (n int, xx, dd float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(x)
	return cpu.Pick(advanceAVX2, advanceAVX512)(x, step, d[:n])
}

func turnFast(d []float32, beta float32, p, g []float32) (n int, slope float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(d)
	return cpu.Pick(turnAVX2, turnAVX512)(d, beta, p[:n], g[:n])
}

func productsFast(g, oldG, p, oldP []float32) (n int, gp, yp, yy float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(g)
	return cpu.Pick(productsAVX2, productsAVX512)(g, oldG[:n], p[:n], oldP[:n])
}

func mixFast(a, b, c []float32, m *[3][3]float32) (n int) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(a)
	return cpu.Pick(mixAVX2, mixAVX512)(a, b[:n], c[:n], m)
}

func addGradientSquaresFast(sum []float32, weight float32, x, below []float32) (n int) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(sum)
	return cpu.Pick(addGradientSquaresAVX2, addGradientSquaresAVX512)(sum, weight, x[:n], below[:n])
}

func addGradientProductsFast(xd, dd []float32, weight float32, x, xBelow, d, dBelow []float32) (n int) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(xd)
	return cpu.Pick(addGradientProductsAVX2, addGradientProductsAVX512)(xd, dd[:n], weight, x[:n], xBelow[:n], d[:n], dBelow[:n])
}

func inverseRootsFast(dst, squares []float32, floor float32) (n int, sum float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(dst)
	return cpu.Pick(inverseRootsAVX2, inverseRootsAVX512)(dst, squares[:n], floor)
}

func rootsAlongFast(xx, xd, dd []float32, step, floor float32) (n int, sum, slope float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(xx)
	return cpu.Pick(rootsAlongAVX2, rootsAlongAVX512)(xx, xd[:n], dd[:n], step, floor)
}

func diffuseFast(dst []float32, scale float32, above, x, below, wAbove, w []float32) int {
	n := len(dst)
	if cpu.Best == cpu.Portable || n <= 16 {
		return 0
	}
	return cpu.Pick(diffuseAVX2, diffuseAVX512)(dst, scale, above[:n], x[:n], below[:n], wAbove[:n+1], w[:n+1])
}

func tapsFast(dst, src []float32, offsets []int32, weights []float32) int {
	n := len(offsets)
	if cpu.Best == cpu.Portable || len(dst) < 64 || n == 0 {
		return 0
	}
	return cpu.Pick(tapsAVX2, tapsAVX512)(dst, src[:len(dst)+int(offsets[n-1])], offsets, weights[:n])
}

func largestFast(v []float32) (n int, bits uint32) {
	if cpu.Best == cpu.Portable {
		return
	}
	return cpu.Pick(largestAVX2, largestAVX512)(v)
}

func dotsFast(a, b []float32) (n int, ab, aa float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	return cpu.Pick(dotsAVX2, dotsAVX512)(a, b[:len(a)])
}

func addHingeFast(dst, w, a []float32) (n int, sum float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(dst)
	return cpu.Pick(addHingeAVX2, addHingeAVX512)(dst, w[:n], a[:n])
}

func hingeAlongFast(w, a, d []float32, step float32) (n int, sum, slope float64) {
	if cpu.Best == cpu.Portable {
		return
	}
	n = len(w)
	return cpu.Pick(hingeAlongAVX2, hingeAlongAVX512)(w, a[:n], d[:n], step)
}
