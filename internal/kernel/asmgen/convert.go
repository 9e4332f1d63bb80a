package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// unary returns the result of an instruction with one operand.
func unary(instruction func(...operand.Op), v value) vector {
	result := newVector()
	instruction(v, result)
	return result
}

// toWords packs the 32-bit integers of v into 16 bits.
func toWords(v vector) value {
	words := asm.XMM()
	asm.VPACKSSDW(halves(v)[1], v.AsX(), words)
	return words
}

// conversions are bound by memory, so they have no AVX-512 form.
func conversions() {
	function("fromBytes", "func(dst []float32, src []uint8, white float32) int")
	s := newSweep("dst", lanes)
	dst, src, white := s.at("dst"), slice("src").Idx(s.index, 1), scalar("white")
	s.each(func() { store(dst, div(unary(asm.VCVTDQ2PS, unary(asm.VPMOVZXBD, src)), white)) })
	s.finish()

	const line = 64
	function("prefetch", "func(src []uint8)")
	s = newSweep("src", 1)
	src = slice("src").Idx(s.index, 1)
	s.until(s.end, line, func() { asm.PREFETCHT1(src) })
	asm.RET()

	function("toBytes", "func(dst []uint8, src []float32, scale, offset float32) int")
	s = newSweep("dst", lanes)
	dst, src = slice("dst").Idx(s.index, 1), s.at("src")
	scale, offset, black, white := scalar("scale"), scalar("offset"), zero(), load(constant(255))
	s.each(func() {
		// In this order, NaN gives way to black.
		words := toWords(unary(asm.VCVTTPS2DQ, smaller(larger(add(mul(scale, src), offset), black), white)))
		asm.VPACKUSWB(words, words, words)
		asm.VMOVQ(words, dst)
	})
	s.finish()

	function("fromWords", "func(dst []float32, src []uint16, white float32) int")
	s = newSweep("dst", lanes)
	dst, src, white = s.at("dst"), slice("src").Idx(s.index, 2), scalar("white")
	s.each(func() { store(dst, div(unary(asm.VCVTDQ2PS, unary(asm.VPMOVZXWD, src)), white)) })
	s.finish()

	function("quantize", "func(dst []uint16, src []float32, white float32) int")
	s = newSweep("src", lanes)
	dst, src, white, black = slice("dst").Idx(s.index, 2), s.at("src"), scalar("white"), zero()
	s.each(func() {
		levels := unary(asm.VCVTTPS2DQ, add(smaller(larger(mul(white, src), black), white), constant(0.5)))
		asm.VPACKUSDW(halves(levels)[1], levels.AsX(), levels.AsX())
		asm.VMOVDQU(levels.AsX(), dst)
	})
	s.finish()

	function("fromShorts", "func(dst []float32, src []int16, factors []float32) int")
	s = newSweep("dst", lanes)
	dst, src, factors := s.at("dst"), slice("src").Idx(s.index, 2), s.at("factors")
	s.each(func() { store(dst, mul(unary(asm.VCVTDQ2PS, unary(asm.VPMOVSXWD, src)), factors)) })
	s.finish()

	function("toShorts", "func(dst []int16, src, factors []float32) int")
	s = newSweep("dst", lanes)
	dst, src, factors = slice("dst").Idx(s.index, 2), s.at("src"), s.at("factors")
	s.each(func() { asm.VMOVDQU(toWords(unary(asm.VCVTPS2DQ, mul(load(src), factors))), dst) })
	s.finish()

	function("double", "func(dst, src []float32) int")
	s = newSweep("src", lanes)
	dst, src = s.atPair("dst"), s.at("src")
	near, far := load(constant(0.75)), load(constant(0.25))
	s.each(func() {
		here := mul(near, src)
		left, right := add(here, mul(far, leftOf(src))), add(here, mul(far, rightOf(src)))
		storeHalves(dst, dst.Offset(vectorBytes), binary(asm.VUNPCKLPS, left, right))
		storeHalves(dst.Offset(vectorBytes/2), dst.Offset(3*vectorBytes/2), binary(asm.VUNPCKHPS, left, right))
	})
	s.finish()
}
