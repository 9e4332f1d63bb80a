package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func vecKernels() {
	for _, avx512 := range []bool{false, true} {
		for _, write := range []func(){
			productsAndCombinations, solverSums, largest, hinges, mix, gradients, roots, taps,
			elementwise, logarithm, reductions, pairs, keepEdges, exactRoots, misfits,
		} {
			target(avx512, write)
		}
	}
	target(false, skipSmall)
}

func productsAndCombinations() {
	function("combine", "func(dst []float32, p float32, a []float32, q float32, b []float32) int")
	s := newSweep("dst", lanes)
	dst, a, b, p, q := s.at("dst"), s.at("a"), s.at("b"), scalar("p"), scalar("q")
	s.each(func() { store(dst, addProduct(mul(p, a), q, b)) })
	s.finish()

	function("mul", "func(dst, a, b []float32) int")
	s = newSweep("dst", lanes)
	dst, a, b = s.at("dst"), s.at("a"), s.at("b")
	s.each(func() { store(dst, mul(load(a), b)) })
	s.finish()

	function("product", "func(dst []float32, factor float32, a, b []float32) int")
	s = newSweep("dst", lanes)
	dst, a, b, factor := s.at("dst"), s.at("a"), s.at("b"), scalar("factor")
	s.each(func() { store(dst, mul(mul(factor, a), b)) })
	s.finish()
}

func solverSums() {
	function("dot", "func(a, b []float32) (n int, sum float64)")
	s := newSweep("a", lanes)
	a, b := s.at("a"), s.at("b")
	s.sum(1, func(sums []vector) { asm.VADDPS(mul(load(a), b), sums[0], sums[0]) })
	s.finish()

	function("advance", "func(x []float32, step float32, d []float32) (n int, xx, dd float64)")
	s = newSweep("x", lanes)
	x, d, step := s.at("x"), s.at("d"), scalar("step")
	s.sum(2, func(sums []vector) {
		direction := load(d)
		moved := addProduct(load(x), step, direction)
		store(x, moved)
		addProduct(sums[0], moved, moved)
		addProduct(sums[1], direction, direction)
	})
	s.finish()

	function("turn", "func(d []float32, beta float32, p, grad []float32) (n int, slope float64)")
	s = newSweep("d", lanes)
	d, p, g, beta := s.at("d"), s.at("p"), s.at("grad"), scalar("beta")
	s.sum(1, func(sums []vector) {
		turned := sub(mul(beta, d), p)
		store(d, turned)
		addProduct(sums[0], turned, g)
	})
	s.finish()

	function("products", "func(grad, oldG, p, oldP []float32) (n int, gp, yp, yy float64)")
	s = newSweep("grad", lanes)
	g, oldG, p, oldP := s.at("grad"), s.at("oldG"), s.at("p"), s.at("oldP")
	s.sum(3, func(sums []vector) {
		gradient, preconditioned := load(g), load(p)
		y := sub(gradient, oldG)
		addProduct(sums[0], gradient, preconditioned)
		addProduct(sums[1], y, preconditioned)
		addProduct(sums[2], y, sub(preconditioned, oldP))
	})
	s.finish()

	function("parabola", "func(d, grad, w []float32) (n int, slope, curvature float64)")
	s = newSweep("d", lanes)
	d, g, w := s.at("d"), s.at("grad"), s.at("w")
	s.sum(2, func(sums []vector) {
		direction := load(d)
		asm.VADDPS(mul(direction, g), sums[0], sums[0])
		asm.VADDPS(mul(mul(direction, w), direction), sums[1], sums[1])
	})
	s.finish()

	function("dots", "func(a, b []float32) (n int, ab, aa float64)")
	s = newSweep("a", lanes)
	a, b = s.at("a"), s.at("b")
	s.sum(2, func(sums []vector) {
		v := load(a)
		addProduct(sums[0], v, b)
		addProduct(sums[1], v, v)
	})
	s.finish()
}

func largest() {
	function("largest", "func(v []float32) (n int, bits uint32)")
	s := newSweep("v", lanes)
	v, noSign, most := s.at("v"), load(repeated(0x7fffffff)), zero()
	s.each(func() { asm.VPMAXUD(and(noSign, v), most, most) })
	bits := asm.GP32()
	asm.VMOVD(foldToLane(asm.VPMAXUD, most), bits)
	asm.Store(bits, asm.ReturnIndex(1))
	s.finish()
}

// skipSmall looks at four vectors at a time, and then at one.
func skipSmall() {
	function("skipSmall", "func(v []float32, size float32) int")
	s := newSweep("v", lanes)
	v, size, noSign := s.at("v"), scalar("size"), load(repeated(0x7fffffff))
	for _, vectors := range []int{4, 1} {
		end, found := length("v"), newLabel()
		asm.ANDQ(operand.I32(-vectors*lanes), end)
		s.until(end, vectors*lanes, func() {
			most, small := and(noSign, v), asm.GP64()
			for i := 1; i < vectors; i++ {
				asm.VPMAXUD(and(noSign, v.Offset(i*vectorBytes)), most, most)
			}
			asm.VMOVMSKPS(less(most, size), small.As32())
			asm.CMPQ(small, operand.U32(1<<lanes-1))
			asm.JNE(operand.LabelRef(found))
		})
		asm.Label(found)
	}
	s.finish()
}

func hinges() {
	function("addHinge", "func(dst, w, a []float32) (n int, sum float64)")
	s := newSweep("dst", lanes)
	dst, w, a, nought := s.at("dst"), s.at("w"), s.at("a"), zero()
	s.sum(1, func(sums []vector) {
		below := smaller(nought, a)
		force := mul(below, w)
		store(dst, add(force, dst))
		addProduct(sums[0], force, below)
	})
	s.finish()

	function("hingeAlong", "func(w, a, d []float32, step float32) (n int, sum, slope float64)")
	s = newSweep("w", lanes)
	w, a, d, step, nought := s.at("w"), s.at("a"), s.at("d"), scalar("step"), zero()
	s.sum(2, func(sums []vector) {
		below := smaller(nought, addProduct(load(a), step, d))
		force := mul(below, w)
		addProduct(sums[0], force, below)
		addProduct(sums[1], force, d)
	})
	s.finish()
}

func mix() {
	function("mix", "func(a, b, c []float32, m *[3][3]float32) int")
	s, m := newSweep("a", lanes), pointer("m")
	planes := []operand.Mem{s.at("a"), s.at("b"), s.at("c")}
	var matrix [9]vector
	for i := range matrix {
		matrix[i] = broadcast(m.Offset(i * floatBytes))
	}
	s.each(func() {
		a, b, c := load(planes[0]), load(planes[1]), load(planes[2])
		for i, plane := range planes {
			store(plane, addProduct(addProduct(mul(a, matrix[3*i]), b, matrix[3*i+1]), c, matrix[3*i+2]))
		}
	})
	s.finish()
}

// sides returns the differences along the sides of the cells at x.
func sides(x, below operand.Mem, right neighbour) [4]vector {
	a, b, c, d := load(x), load(right(x)), load(below), load(right(below))
	return [4]vector{sub(b, a), sub(d, c), sub(c, a), sub(d, b)}
}

func inner(a, b [4]vector) vector {
	sum := mul(a[0], b[0])
	for i := 1; i < len(a); i++ {
		addProduct(sum, a[i], b[i])
	}
	return sum
}

func gradients() {
	function("addGradientSquares", "func(sum []float32, weight float32, x, below []float32) int")
	s := newSweep("sum", lanes)
	sum, x, below, weight := s.at("sum"), s.at("x"), s.at("below"), scalar("weight")
	s.row("sum", func(right neighbour) {
		gradient := sides(x, below, right)
		store(sum, addProduct(load(sum), weight, inner(gradient, gradient)))
	})
	s.finish()

	function("addGradientProducts", "func(xd, dd []float32, weight float32, x, xBelow, d, dBelow []float32) int")
	s = newSweep("xd", lanes)
	xd, dd, x, xBelow, d, dBelow, weight := s.at("xd"), s.at("dd"), s.at("x"), s.at("xBelow"), s.at("d"), s.at("dBelow"), scalar("weight")
	s.row("xd", func(right neighbour) {
		ofX, ofD := sides(x, xBelow, right), sides(d, dBelow, right)
		store(xd, addProduct(load(xd), weight, inner(ofX, ofD)))
		store(dd, addProduct(load(dd), weight, inner(ofD, ofD)))
	})
	s.finish()

	function("diffuse", "func(dst []float32, scale float32, above, x, below, wAbove, w []float32) int")
	s = newSweep("dst", lanes)
	dst, above, x, below, wAbove, w, scale := s.at("dst"), s.at("above"), s.at("x"), s.at("below"), s.at("wAbove"), s.at("w"), scalar("scale")
	body := func(left, right neighbour) {
		here := load(x)
		toLeft, toRight, up, down := sub(here, left(x)), sub(here, right(x)), sub(here, above), sub(here, below)
		flow := mul(add(toLeft, up), wAbove)
		addProduct(flow, add(toRight, up), rightOf(wAbove))
		addProduct(flow, add(toLeft, down), w)
		addProduct(flow, add(toRight, down), rightOf(w))
		store(dst, addProduct(load(dst), scale, flow))
	}
	body(leftAtEdge, rightOf)
	asm.ADDQ(operand.U32(lanes), s.index)
	s.row("dst", func(right neighbour) { body(leftOf, right) })
	s.finish()
}

// inverseRoot refines the processor's estimate of 1/√v by one Newton step.
func inverseRoot(v vector) vector {
	estimate := newVector()
	if wide {
		asm.VRSQRT14PS(v, estimate)
	} else {
		asm.VRSQRTPS(v, estimate)
	}
	miss := subProduct(load(constant(1)), mul(v, estimate), estimate)
	return addProduct(estimate, mul(estimate, constant(0.5)), miss)
}

func roots() {
	function("inverseRoots", "func(dst, squares []float32, floor float32) (n int, sum float64)")
	s := newSweep("dst", lanes)
	dst, squares, floor := s.at("dst"), s.at("squares"), scalar("floor")
	s.sum(1, func(sums []vector) {
		square := add(floor, squares)
		inverse := inverseRoot(square)
		store(dst, inverse)
		addProduct(sums[0], inverse, square)
	})
	s.finish()

	function("rootsAlong", "func(xx, xd, dd []float32, step, floor float32) (n int, sum, slope float64)")
	s = newSweep("xx", lanes)
	xx, xd, dd, step, floor, nought := s.at("xx"), s.at("xd"), s.at("dd"), scalar("step"), scalar("floor"), zero()
	s.sum(2, func(sums []vector) {
		half := addProduct(load(xd), step, dd)
		square := add(larger(nought, addProduct(load(xx), step, add(half, xd))), floor)
		inverse := inverseRoot(square)
		addProduct(sums[0], inverse, square)
		addProduct(sums[1], inverse, half)
	})
	s.finish()
}

// taps works on groups of vectors, to hide the latency of the sums. A last,
// overlapping group covers the end, which is safe as dst is not read.
func taps() {
	group := 64 / lanes
	function("taps", "func(dst, src []float32, offsets []int32, weights []float32)")
	s, last, count := newSweep("dst", 1), length("dst"), length("offsets")
	dst, src, offsets, weights := s.at("dst"), s.at("src"), slice("offsets"), slice("weights")
	asm.SUBQ(operand.U32(group*lanes), last)
	s.until(s.end, group*lanes, func() {
		asm.CMPQ(s.index, last)
		asm.CMOVQGT(last, s.index)
		sums := make([]vector, group)
		for i := range sums {
			sums[i] = zero()
		}
		tap, origin, offset := asm.GP64(), operand.Mem{Base: asm.GP64()}, asm.GP64()
		asm.XORQ(tap, tap)
		asm.LEAQ(src, origin.Base)
		next, single, done, gap := newLabel(), newLabel(), newLabel(), asm.GP64()
		asm.Label(next)
		asm.MOVLQSX(offsets.Idx(tap, 4), offset)
		weight, samples := broadcast(weights.Idx(tap, floatBytes)), cursor(origin.Idx(offset, floatBytes))
		asm.INCQ(tap)
		// Loads limit the speed, and a tap that lies one vector further on can share all but one.
		asm.CMPQ(tap, count)
		asm.JGE(operand.LabelRef(single))
		asm.MOVLQSX(offsets.Idx(tap, 4), gap)
		asm.SUBQ(offset, gap)
		asm.CMPQ(gap, operand.U8(lanes))
		asm.JNE(operand.LabelRef(single))
		second, v := broadcast(weights.Idx(tap, floatBytes)), load(samples)
		for i, sum := range sums {
			addProduct(sum, weight, v)
			v = load(samples.Offset((i + 1) * vectorBytes))
			addProduct(sum, second, v)
		}
		asm.INCQ(tap)
		asm.JMP(operand.LabelRef(done))
		asm.Label(single)
		for i, sum := range sums {
			addProduct(sum, weight, samples.Offset(i*vectorBytes))
		}
		asm.Label(done)
		asm.CMPQ(tap, count)
		asm.JL(operand.LabelRef(next))
		for i, sum := range sums {
			store(dst.Offset(i*vectorBytes), sum)
		}
	})
	finish()
}
