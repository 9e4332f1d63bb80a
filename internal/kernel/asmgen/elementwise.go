package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func elementwise() {
	function("mix3", "func(dst, a, b, c []float32, p, q, r float32) int")
	s := newSweep("dst", lanes)
	dst, a, b, c, p, q, r := s.at("dst"), s.at("a"), s.at("b"), s.at("c"), scalar("p"), scalar("q"), scalar("r")
	s.each(func() { store(dst, addProduct(addProduct(mul(p, a), q, b), r, c)) })
	s.finish()

	function("reciprocals", "func(dst, a, b []float32, q, c float32) int")
	s = newSweep("dst", lanes)
	dst, a, b, q = s.at("dst"), s.at("a"), s.at("b"), scalar("q")
	shift, one := scalar("c"), load(constant(1))
	s.each(func() { store(dst, div(one, add(addProduct(load(a), q, b), shift))) })
	s.finish()

	function("larger", "func(dst, a, b []float32) int")
	s = newSweep("dst", lanes)
	dst, a, b = s.at("dst"), s.at("a"), s.at("b")
	s.each(func() { store(dst, larger(load(b), a)) })
	s.finish()

	function("addMoments", "func(first, second []float32, weight float32, x []float32) int")
	s = newSweep("first", lanes)
	first, second, x, weight := s.at("first"), s.at("second"), s.at("x"), scalar("weight")
	s.each(func() {
		v := load(x)
		weighted := mul(v, weight)
		store(first, add(weighted, first))
		store(second, addProduct(load(second), weighted, v))
	})
	s.finish()

	function("clamp", "func(dst, src []float32, low, high float32) int")
	s = newSweep("dst", lanes)
	dst, src, low, high := s.at("dst"), s.at("src"), scalar("low"), scalar("high")
	s.each(func() { store(dst, clamp(low, high, src)) })
	s.finish()
}

// logarithm follows vec.Log.
func logarithm() {
	const rootHalf, fraction = 0x3f3504f3, 1<<23 - 1
	function("log", "func(v []float32) int")
	s := newSweep("v", lanes)
	v, one, lower, mask := s.at("v"), load(constant(1)), load(repeated(1<<32-rootHalf)), load(repeated(fraction))
	s.each(func() {
		bits := binary(asm.VPADDD, lower, v)
		m := binary(asm.VPADDD, and(bits, mask), repeated(rootHalf))
		t := div(sub(m, one), add(m, one))
		square := mul(t, t)
		series := addProduct(load(constant(2)), square, addProduct(load(constant(0.6665)), square, constant(0.412)))
		store(v, addProduct(mul(t, series), unary(asm.VCVTDQ2PS, zeroWhere(mask, bits)), constant(math.Ln2/(1<<23))))
	})
	s.finish()
}

func reductions() {
	function("sum", "func(x []float32) (n int, sum float64)")
	s := newSweep("x", lanes)
	x := s.at("x")
	s.sum(1, func(sums []vector) { asm.VADDPS(x, sums[0], sums[0]) })
	s.finish()

	function("max", "func(x []float32) (n int, most float32)")
	s = newSweep("x", lanes)
	x, most := s.at("x"), load(constant(math.Inf(-1)))
	// In this order, the instruction keeps most where x is NaN.
	s.each(func() { asm.VMAXPS(most, load(x), most) })
	asm.VMOVSS(foldToLane(asm.VMAXPS, most), result(1))
	s.finish()
}

func pairs() {
	function("pairMeans", "func(dst, above, below []float32) int")
	s := newSweep("dst", lanes)
	dst, above, below, quarter := s.at("dst"), s.atPair("above"), s.atPair("below"), load(constant(0.25))
	// The shuffles leave, in every four lanes, two means from each vector.
	order := load(table(func(i int) uint32 {
		source, mean := i/(lanes/2), i%(lanes/2)
		return uint32(mean/2*4 + source*2 + mean%2)
	}))
	s.each(func() {
		first, second := add(load(above), below), add(load(above.Offset(vectorBytes)), below.Offset(vectorBytes))
		even, odd := newVector(), newVector()
		asm.VSHUFPS(operand.U8(0x88), second, first, even)
		asm.VSHUFPS(operand.U8(0xdd), second, first, odd)
		store(dst, binary(asm.VPERMPS, order, mul(add(even, odd), quarter)))
	})
	s.finish()
}

func keepEdges() {
	function("keepEdges", "func(dx, dy, x, below, least []float32, scale float32) int")
	s := newSweep("dx", lanes)
	dx, dy, x, below, least, scale := s.at("dx"), s.at("dy"), s.at("x"), s.at("below"), s.at("least"), scalar("scale")
	s.each(func() {
		here := load(x)
		across, down := sub(load(rightOf(x)), here), sub(load(below), here)
		weak := less(add(mul(across, across), mul(down, down)), mul(scale, least))
		store(dx, zeroWhere(weak, across))
		store(dy, zeroWhere(weak, down))
	})
	s.finish()
}
