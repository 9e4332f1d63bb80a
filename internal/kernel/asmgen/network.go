package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	convolutionOutputs = 16 // as in package kernel
	accumulators       = 12 // enough to keep two multiply-add units busy
)

func networkKernels() {
	for _, write := range []func(){func() { convolve(1, ofFloats) }, round, toWinograd, fromWinograd, multiplyAdds} {
		target(false, write)
		target(true, write)
	}
	target(false, func() { convolve(1, ofPairs) })
	target(false, func() { convolve(1, ofFusedPairs) })
	target(true, func() { convolve(1, ofFusedPairs) })
	// Only with 32 registers is there room for several groups of outputs.
	for groups := 2; groups <= 4; groups++ {
		target(true, func() { convolve(groups, ofFloats) })
		target(true, func() { convolve(groups, ofFusedPairs) })
	}
}

// strided returns the places that lie count times step bytes apart from first, and the pointers that reach them.
func strided(first operand.Mem, step reg.Register, count int) (places, cursors []operand.Mem) {
	for i := range count {
		switch {
		case i == 0:
			cursors = append(cursors, cursor(first))
		case i%3 == 0:
			cursors = append(cursors, cursor(places[i-1]))
			asm.ADDQ(step, cursors[i/3].Base)
		}
		place := cursors[i/3]
		if i%3 > 0 {
			place = place.Idx(step, uint8(i%3))
		}
		places = append(places, place)
	}
	return places, cursors
}

// An arithmetic is that of a convolution's products.
type arithmetic int

const (
	ofFloats     arithmetic = iota
	ofPairs                 // of 16-bit integers in the place of each float, with sums of 32 bits
	ofFusedPairs            // the same in one instruction of VNNI
)

// convolve keeps the outputs of several pixels in registers, so that each weight and each input is loaded once for them all.
func convolve(groups int, products arithmetic) {
	const walk = "pixels, dstStep, srcStep, rows, rowStep, run, groupStep int, floor float32, add bool)"
	const integers = "func(dst []float32, src, weights []int16, units []float32, "
	accumulate, rounded := addProduct, products != ofFloats
	switch products {
	case ofFloats:
		function(fmt.Sprint("convolve", groups), "func(dst, src, weights []float32, "+walk)
	case ofPairs:
		function(fmt.Sprint("convolveRounded", groups), integers+walk)
		accumulate = addPairProducts
	case ofFusedPairs:
		function(fmt.Sprint("convolveRoundedFused", groups), integers+walk)
		accumulate = addFusedPairProducts
	}
	vectors := groups * convolutionOutputs / lanes
	pixels := max(accumulators/vectors, 6)
	dst, src, left, step := slice("dst"), slice("src"), integer("pixels"), inBytes("srcStep")
	var units operand.Mem
	if rounded {
		units = slice("units")
	}
	top := newLabel()
	asm.Label(top)
	sums, row := zeros(pixels*vectors), cursor(src)
	weights, weightCursors := strided(slice("weights"), inBytes("groupStep"), groups)
	repeat(integer("rows"), func() {
		const unrolled = 2
		inputs, cursors := strided(row, step, pixels)
		count := integer("run")
		asm.SHRQ(operand.U8(1), count)
		again := newLabel()
		asm.Label(again)
		for i := range unrolled {
			var w []vector
			for _, group := range weights {
				w = append(w, loadAll(group.Offset(i*convolutionOutputs*floatBytes), convolutionOutputs)...)
			}
			for pixel, at := range inputs {
				input := broadcast(at.Offset(i * floatBytes))
				for j := range w {
					accumulate(sums[pixel*vectors+j], input, w[j])
				}
			}
		}
		for _, m := range weightCursors {
			advance(m, unrolled*convolutionOutputs*floatBytes)
		}
		for _, m := range cursors {
			advance(m, unrolled*floatBytes)
		}
		asm.DECQ(count)
		asm.JG(operand.LabelRef(again))
		asm.ADDQ(inBytes("rowStep"), row.Base)
	})
	if rounded {
		for pixel := range pixels {
			unit := broadcast(units.Offset(pixel * floatBytes))
			for _, sum := range sums[pixel*vectors:][:vectors] {
				asm.VCVTDQ2PS(sum, sum)
				asm.VMULPS(unit, sum, sum)
			}
		}
		advance(units, pixels*floatBytes)
	}
	dstStep := inBytes("dstStep")
	storeOutputs(sums, func(do func(i int, at operand.Mem)) {
		at := cursor(dst)
		for i := range sums {
			if do(i, at.Offset(i%vectors*vectorBytes)); i%vectors == vectors-1 {
				asm.ADDQ(dstStep, at.Base)
			}
		}
	})
	for range pixels / 2 {
		asm.LEAQ(src.Idx(step, 2), src.Base)
		asm.LEAQ(dst.Idx(dstStep, 2), dst.Base)
	}
	asm.SUBQ(operand.U8(pixels), left)
	asm.JG(operand.LabelRef(top))
	finish()
}

func addPairProducts(sum vector, a, b value) vector {
	asm.VPADDD(binary(asm.VPMADDWD, a, b), sum, sum)
	return sum
}

func addFusedPairProducts(sum vector, a, b value) vector {
	asm.VPDPWSSD(b, a, sum)
	return sum
}

// round measures all windows before it scales any, so that nothing waits for a root. It does four at a time.
func round() {
	const pixels, tiny = 4, 1e-30
	function("roundWindows", "func(dst []int16, units, src []float32, pixels, srcStep, rows, rowStep, run int, length, unit float32)")
	step := inBytes("srcStep")
	// each runs body on every four pixels. Its windows runs a loop on every 16 inputs of those.
	each := func(body func(units operand.Mem, windows func(func(inputs []operand.Mem)))) {
		units, src, left, top := slice("units"), slice("src"), integer("pixels"), newLabel()
		asm.Label(top)
		body(units, func(inner func([]operand.Mem)) {
			row := cursor(src)
			repeat(integer("rows"), func() {
				inputs, cursors := strided(row, step, pixels)
				count := integer("run")
				asm.SHRQ(operand.U8(4), count)
				repeat(count, func() {
					inner(inputs)
					for _, m := range cursors {
						advance(m, 16*floatBytes)
					}
				})
				asm.ADDQ(inBytes("rowStep"), row.Base)
			})
		})
		asm.LEAQ(src.Idx(step, pixels), src.Base)
		advance(units, pixels*floatBytes)
		asm.SUBQ(operand.U8(pixels), left)
		asm.JG(operand.LabelRef(top))
	}

	each(func(units operand.Mem, windows func(func([]operand.Mem))) {
		squares := zeros(pixels)
		windows(func(inputs []operand.Mem) {
			for pixel, at := range inputs {
				for _, v := range loadAll(at, 16) {
					addProduct(squares[pixel], v, v)
				}
			}
		})
		for _, v := range squares {
			if wide {
				asm.VADDPS(halves(v)[1], v.AsY(), v.AsY())
			}
		}
		for _, pair := range [][2]int{{0, 1}, {2, 3}, {0, 2}} {
			asm.VHADDPS(squares[pair[1]].AsY(), squares[pair[0]].AsY(), squares[pair[0]].AsY())
		}
		norms, upper := squares[0].AsX(), asm.XMM()
		asm.VEXTRACTF128(operand.U8(1), squares[0].AsY(), upper)
		asm.VADDPS(upper, norms, norms)
		asm.VADDPS(constant(tiny), norms, norms)
		asm.VSQRTPS(norms, norms)
		asm.VMOVUPS(norms, units)
	})

	dst, dstStep, length, unit := slice("dst"), integer("run"), scalar("length").AsX(), scalar("unit").AsX()
	asm.IMULQ(integer("rows"), dstStep)
	asm.ADDQ(dstStep, dstStep)
	each(func(units operand.Mem, windows func(func([]operand.Mem))) {
		four, one := asm.XMM(), asm.XMM()
		asm.VDIVPS(units, length, four)
		asm.VMULPS(units, unit, one)
		asm.VMOVUPS(one, units)
		var factors [pixels]vector
		for pixel := range factors {
			asm.VPERMILPS(operand.U8(pixel), four, one)
			factors[pixel] = unary(asm.VBROADCASTSS, one)
		}
		outputs, cursors := strided(dst, dstStep, pixels)
		windows(func(inputs []operand.Mem) {
			for pixel, at := range inputs {
				whole := unary(asm.VCVTPS2DQ, mul(factors[pixel], at))
				if wide {
					asm.VPMOVDW(whole, outputs[pixel])
					continue
				}
				const inOrder = operand.U8(0xd8) // packing works within each half
				asm.VPACKSSDW(unary(asm.VCVTPS2DQ, mul(factors[pixel], at.Offset(vectorBytes))), whole, whole)
				asm.VPERMQ(inOrder, whole, whole)
				store(outputs[pixel], whole)
			}
			for _, m := range cursors {
				advance(m, 32)
			}
		})
		asm.LEAQ(dst.Idx(dstStep, pixels), dst.Base)
	})
	finish()
}

// storeOutputs heeds the parameters add and floor. each visits the places of the sums.
func storeOutputs(sums []vector, each func(do func(i int, at operand.Mem))) {
	floor, ready := scalar("floor"), newLabel()
	asm.CMPB(asm.Load(asm.Param("add"), asm.GP8()), operand.U8(0))
	asm.JE(operand.LabelRef(ready))
	each(func(i int, at operand.Mem) { asm.VADDPS(at, sums[i], sums[i]) })
	asm.Label(ready)
	each(func(i int, at operand.Mem) { store(at, larger(floor, sums[i])) })
}

const combing = "dst, src []float32, runs, run, dstStep, srcStep, dstRow, srcRow int"

// comb runs body on each vector of each run of six rows, with the places of so many rows of results.
func comb(results int, body func(d [6]vector, to []operand.Mem)) {
	dst, src, dstRow, srcRow := slice("dst"), slice("src"), inBytes("dstRow"), inBytes("srcRow")
	repeat(integer("runs"), func() {
		from, reading := strided(src, srcRow, 6)
		to, writing := strided(dst, dstRow, results)
		left, again := integer("run"), newLabel()
		asm.Label(again)
		var d [6]vector
		for i := range d {
			d[i] = load(from[i])
		}
		body(d, to)
		for _, m := range append(reading, writing...) {
			advance(m, vectorBytes)
		}
		asm.SUBQ(operand.U8(lanes), left)
		asm.JG(operand.LabelRef(again))
		asm.ADDQ(inBytes("dstStep"), dst.Base)
		asm.ADDQ(inBytes("srcStep"), src.Base)
	})
	finish()
}

func toWinograd() {
	function("toWinograd", "func("+combing+")")
	two, four := load(constant(2)), load(constant(4))
	comb(6, func(d [6]vector, to []operand.Mem) {
		even, odd := sub(d[4], d[2]), sub(d[3], d[1])
		store(to[0], addProduct(load(even), four, sub(d[0], d[2])))
		store(to[5], subProduct(sub(d[5], d[3]), four, odd))
		store(to[3], addProduct(load(even), two, odd))
		store(to[4], subProduct(even, two, odd))
		a, b := subProduct(d[4], four, d[2]), subProduct(d[3], four, d[1])
		store(to[1], add(a, b))
		store(to[2], sub(a, b))
	})
}

func fromWinograd() {
	function("fromWinograd", "func("+combing+", floor float32, add bool)")
	two, four, eight := load(constant(2)), load(constant(4)), load(constant(8))
	comb(4, func(m [6]vector, to []operand.Mem) {
		a, b, c, d := add(m[1], m[2]), sub(m[1], m[2]), add(m[3], m[4]), sub(m[3], m[4])
		first, last := add(add(m[0], a), c), addProduct(add(m[5], b), eight, d)
		storeOutputs([]vector{first, addProduct(b, two, d), addProduct(a, four, c), last}, func(do func(int, operand.Mem)) {
			for i, at := range to {
				do(i, at)
			}
		})
	})
}

// multiplyAdds does nothing else, and so shows how fast the processor can do them.
func multiplyAdds() {
	function("multiplyAdds", "func(rounds int) int")
	rounds, sums, factor := integer("rounds"), zeros(accumulators), zero()
	repeat(rounds, func() {
		for _, sum := range sums {
			addProduct(sum, factor, factor)
		}
	})
	asm.IMUL3Q(operand.U32(accumulators*lanes), rounds, rounds)
	asm.Store(rounds, asm.ReturnIndex(0))
	finish()
}
