package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const (
	convolutionOutputs = 16 // as in package kernel
	accumulators       = 12 // enough to keep two multiply-add units busy
)

func networkKernels() {
	for _, write := range []func(){convolve, multiplyAdds} {
		target(false, write)
		target(true, write)
	}
}

// convolve keeps the outputs of several pixels in registers, so that each weight and
// each input is loaded once for them all.
func convolve() {
	function("convolve", "func(dst, src, weights []float32, pixels, dstStep, srcStep, rows, rowStep, run int, floor float32, add bool)")
	vectors := convolutionOutputs / lanes
	pixels := accumulators / vectors
	dst, src, left, step := slice("dst"), slice("src"), integer("pixels"), inBytes("srcStep")
	top := newLabel()
	asm.Label(top)
	sums, weights, row := zeros(accumulators), slice("weights"), cursor(src)
	repeat(integer("rows"), func() {
		// Each cursor reaches three pixels.
		cursors := []operand.Mem{cursor(row)}
		for len(cursors) < pixels/3 {
			next := cursor(cursors[len(cursors)-1].Idx(step, 2))
			asm.ADDQ(step, next.Base)
			cursors = append(cursors, next)
		}
		const unrolled = 2
		count := integer("run")
		asm.SHRQ(operand.U8(1), count)
		again := newLabel()
		asm.Label(again)
		for i := range unrolled {
			w := loadAll(weights.Offset(i*convolutionOutputs*floatBytes), convolutionOutputs)
			for pixel := range pixels {
				at := cursors[pixel/3].Offset(i * floatBytes)
				if pixel%3 > 0 {
					at = at.Idx(step, uint8(pixel%3))
				}
				input := broadcast(at)
				for j := range w {
					addProduct(sums[pixel*vectors+j], input, w[j])
				}
			}
		}
		advance(weights, unrolled*convolutionOutputs*floatBytes)
		for _, m := range cursors {
			advance(m, unrolled*floatBytes)
		}
		asm.DECQ(count)
		asm.JG(operand.LabelRef(again))
		asm.ADDQ(inBytes("rowStep"), row.Base)
	})
	dstStep, floor, ready := inBytes("dstStep"), scalar("floor"), newLabel()
	each := func(first operand.Mem, do func(sum vector, at operand.Mem)) {
		for i, sum := range sums {
			do(sum, first.Offset(i%vectors*vectorBytes))
			if i%vectors == vectors-1 {
				asm.ADDQ(dstStep, first.Base)
			}
		}
	}
	asm.CMPB(asm.Load(asm.Param("add"), asm.GP8()), operand.U8(0))
	asm.JE(operand.LabelRef(ready))
	each(cursor(dst), func(sum vector, at operand.Mem) { asm.VADDPS(at, sum, sum) })
	asm.Label(ready)
	each(dst, func(sum vector, at operand.Mem) { store(at, larger(floor, sum)) })
	for range pixels / 2 {
		asm.LEAQ(src.Idx(step, 2), src.Base)
	}
	asm.SUBQ(operand.U8(pixels), left)
	asm.JG(operand.LabelRef(top))
	finish()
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
