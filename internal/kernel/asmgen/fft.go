package main

import (
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const blockBytes = 64

// A block is fft.Block in registers.
type block struct{ re, im vector }

func loadBlock(m operand.Mem) block { return block{load(m), load(m.Offset(vectorBytes))} }

func (a block) store(m operand.Mem) {
	store(m, a.re)
	store(m.Offset(vectorBytes), a.im)
}

func (a block) plus(b block) block   { return block{add(a.re, b.re), add(a.im, b.im)} }
func (a block) minus(b block) block  { return block{sub(a.re, b.re), sub(a.im, b.im)} }
func (a block) plusI(b block) block  { return block{sub(a.re, b.im), add(a.im, b.re)} }
func (a block) minusI(b block) block { return block{add(a.re, b.im), sub(a.im, b.re)} }
func (a block) scaled(k value) block { return block{mul(a.re, k), mul(a.im, k)} }
func (a block) clone() block         { return block{load(a.re), load(a.im)} }

// addScaled adds k·b to a, in place.
func (a block) addScaled(b block, k float64) block {
	return block{addProduct(a.re, b.re, constant(k)), addProduct(a.im, b.im, constant(k))}
}

func (a block) times(re, im value, conjugate bool) block {
	if conjugate {
		return block{addProduct(mul(a.re, re), a.im, im), subProduct(mul(a.im, re), a.re, im)}
	}
	return block{subProduct(mul(a.re, re), a.im, im), addProduct(mul(a.im, re), a.re, im)}
}

// butterfly reads radix terms with in, and then hands their transform to out.
func butterfly(radix int, in func(k int) block, out func(k int, v block)) {
	pair := func(j, k int) (sum, difference block) {
		a, b := in(j), in(k)
		return a.plus(b), a.minus(b)
	}
	mirror := func(k int, even, odd block) {
		out(k, even.minusI(odd))
		out(radix-k, even.plusI(odd))
	}
	sin1, cos1 := math.Sincos(2 * math.Pi / float64(radix))
	switch radix {
	case 2:
		sum, difference := pair(0, 1)
		out(0, sum)
		out(1, difference)
	case 3:
		sum, difference := pair(1, 2)
		first := in(0)
		out(0, first.plus(sum))
		mirror(1, first.addScaled(sum, cos1), difference.scaled(constant(sin1)))
	case 4:
		sum02, even := pair(0, 2)
		sum13, odd := pair(1, 3)
		out(0, sum02.plus(sum13))
		out(2, sum02.minus(sum13))
		mirror(1, even, odd)
	case 5:
		sin2, cos2 := math.Sincos(4 * math.Pi / 5)
		sum1, difference1 := pair(1, 4)
		sum2, difference2 := pair(2, 3)
		odd1 := difference1.scaled(constant(sin1)).addScaled(difference2, sin2)
		odd2 := difference1.scaled(constant(sin2)).addScaled(difference2, -sin1)
		first := in(0)
		out(0, first.plus(sum1).plus(sum2))
		even1 := first.clone().addScaled(sum1, cos1).addScaled(sum2, cos2)
		even2 := first.addScaled(sum1, cos2).addScaled(sum2, cos1)
		mirror(1, even1, odd1)
		mirror(2, even2, odd2)
	}
}

func stage(radix int, direction string) {
	inverse := direction == "inverse"
	function(fmt.Sprint(direction, "Stage", radix), "func(data *float32, runs, span int, twiddles *complex64)")
	data, twiddles, runs, span := pointer("data"), pointer("twiddles"), integer("runs"), integer("span")
	stride, stride3 := asm.GP64(), asm.GP64()
	asm.IMUL3Q(operand.U32(blockBytes), span, stride)
	asm.IMUL3Q(operand.U32(3*blockBytes), span, stride3)
	term := func(k int) operand.Mem {
		return []operand.Mem{data, data.Idx(stride, 1), data.Idx(stride, 2), data.Idx(stride3, 1), data.Idx(stride, 4)}[k]
	}
	factors := operand.Mem{Base: asm.GP64()}
	step := func(twiddled bool) {
		twiddle := func(k int, v block, wanted bool) block {
			if k == 0 || !twiddled || !wanted {
				return v
			}
			at := factors.Offset((k - 1) * 2 * floatBytes)
			return v.times(broadcast(at), broadcast(at.Offset(floatBytes)), inverse)
		}
		butterfly(radix, func(k int) block { return twiddle(k, loadBlock(term(k)), inverse) }, func(k int, v block) {
			if inverse {
				k = (radix - k) % radix // the inverse transform is the forward one read backwards
			}
			twiddle(k, v, !inverse).store(term(k))
		})
		advance(data, blockBytes)
		advance(factors, (radix-1)*2*floatBytes)
	}
	asm.DECQ(span)
	repeat(runs, func() {
		asm.MOVQ(twiddles.Base, factors.Base)
		step(false)
		skip := newLabel()
		asm.TESTQ(span, span)
		asm.JZ(operand.LabelRef(skip))
		repeat(span, func() { step(true) })
		asm.Label(skip)
		asm.LEAQ(term(radix-1), data.Base)
	})
	finish()
}

// mirrored returns the Blocks of a band that hold the frequencies in lanes k
// and k+4 (side 0), or their opposites (side 1).
func mirrored(band, mirrors operand.Mem, side, k int) (low, high operand.Mem) {
	at := func(lane int) operand.Mem {
		offset := asm.GP64()
		asm.MOVL(mirrors.Offset((side*lanes+lane)*4), offset.As32())
		asm.SHLQ(operand.U8(6), offset)
		return band.Idx(offset, 1)
	}
	return at(k), at(k + 4)
}

func split() {
	function("splitBand", "func(dst, band *float32, mirrors *int32)")
	dst, band, mirrors, half := pointer("dst"), pointer("band"), pointer("mirrors"), load(constant(0.5))
	for part := range 2 { // real, imaginary
		for quad := range 2 {
			var sums, differences [4]vector
			for k := range 4 {
				read := func(side int) vector {
					low, high := mirrored(band, mirrors, side, k)
					offset := part*vectorBytes + quad*vectorBytes/2
					return loadHalves(low.Offset(offset), high.Offset(offset))
				}
				p, q := mul(read(0), half), mul(read(1), half)
				if sums[k] = add(p, q); part == 0 {
					p, q = q, p
				}
				differences[k] = sub(p, q)
			}
			for x, v := range transposeHalves(sums) {
				store(dst.Offset((part*lanes+4*quad+x)*blockBytes), v)
			}
			for x, v := range transposeHalves(differences) {
				store(dst.Offset(((1-part)*lanes+4*quad+x)*blockBytes+vectorBytes), v)
			}
		}
	}
	finish()
}

func merge() {
	function("mergeBand", "func(band, src *float32, mirrors *int32)")
	band, src, mirrors := pointer("band"), pointer("src"), pointer("mirrors")
	for part := range 2 {
		for quad := range 2 {
			var sides [2][4]vector
			for x := range 4 {
				re := load(src.Offset((part*lanes + 4*quad + x) * blockBytes))
				im := load(src.Offset(((1-part)*lanes+4*quad+x)*blockBytes + vectorBytes))
				sides[part][x], sides[1-part][x] = sub(re, im), add(re, im)
			}
			sides = [2][4]vector{transposeHalves(sides[0]), transposeHalves(sides[1])}
			for k := range 4 {
				for side := range sides {
					low, high := mirrored(band, mirrors, side, k)
					offset := part*vectorBytes + quad*vectorBytes/2
					storeHalves(low.Offset(offset), high.Offset(offset), sides[side][k])
				}
			}
		}
	}
	finish()
}

func copyBlocks() {
	function("copyBlocks", "func(dst *float32, dstStride int, src *float32, srcStride, n int, scale float32)")
	dst, src, dstStride, srcStride, scale := pointer("dst"), pointer("src"), integer("dstStride"), integer("srcStride"), scalar("scale")
	repeat(integer("n"), func() {
		// No processor foresees that the next band lies just to the right.
		asm.PREFETCHT1(src.Offset(blockBytes))
		asm.PREFETCHT1(dst.Offset(blockBytes))
		loadBlock(src).scaled(scale).store(dst)
		asm.LEAQ(dst.Idx(dstStride, floatBytes), dst.Base)
		asm.LEAQ(src.Idx(srcStride, floatBytes), src.Base)
	})
	finish()
}

func products() {
	function("multiplyBlocks", "func(data, factors *float32, n int, sign float32)")
	data, factors, sign := pointer("data"), pointer("factors"), scalar("sign")
	repeat(integer("n"), func() {
		loadBlock(data).times(load(factors), mul(sign, factors.Offset(vectorBytes)), false).store(data)
		advance(data, blockBytes)
		advance(factors, blockBytes)
	})
	finish()

	function("amplifyBlocks", "func(data, gains *float32, n int)")
	data, gains := pointer("data"), pointer("gains")
	repeat(integer("n"), func() {
		loadBlock(data).scaled(load(gains)).store(data)
		advance(data, blockBytes)
		advance(gains, vectorBytes)
	})
	finish()
}

// fftKernels are AVX2 only. A Block in one AVX-512 register needs a shuffle for
// every product, and measures slower.
func fftKernels() {
	target(false, func() {
		for radix := 2; radix <= 5; radix++ {
			stage(radix, "forward")
			stage(radix, "inverse")
		}
		split()
		merge()
		copyBlocks()
		products()
	})
}
