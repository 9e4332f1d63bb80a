package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A sweep walks slices of float32 with one index.
type sweep struct{ index, end reg.Register }

// newSweep covers as much of the named slice as is a multiple of step.
func newSweep(name string, step int) sweep {
	s := sweep{asm.GP64(), length(name)}
	asm.XORQ(s.index, s.index)
	asm.ANDQ(operand.I32(-step), s.end)
	return s
}

// at returns the current element of a slice parameter.
func (s sweep) at(name string) operand.Mem { return slice(name).Idx(s.index, floatBytes) }

// atPair is like at, for a slice that is twice as long.
func (s sweep) atPair(name string) operand.Mem { return slice(name).Idx(s.index, 2*floatBytes) }

// until emits a loop that runs body and adds step while the index is below end.
func (s sweep) until(end reg.Register, step int, body func()) {
	top, done := newLabel(), newLabel()
	asm.CMPQ(s.index, end)
	asm.JGE(operand.LabelRef(done))
	asm.Label(top)
	body()
	asm.ADDQ(operand.U32(step), s.index)
	asm.CMPQ(s.index, end)
	asm.JL(operand.LabelRef(top))
	asm.Label(done)
}

// each runs body on every vector.
func (s sweep) each(body func()) { s.until(s.end, lanes, body) }

// sum runs body on every vector and stores the totals of its count sums as
// the results after the first. The float32 sums that body adds to are moved
// into float64 ones after 32 terms.
func (s sweep) sum(count int, body func(sums []vector)) {
	totals, sums := make([]vector, count), make([]vector, count)
	for i := range totals {
		totals[i] = zero()
	}
	s.until(s.end, 0, func() {
		end := asm.GP64()
		asm.LEAQ(operand.Mem{Base: s.index, Disp: 32 * lanes}, end)
		asm.CMPQ(end, s.end)
		asm.CMOVQGT(s.end, end)
		for i := range sums {
			sums[i] = zero()
		}
		s.until(end, lanes, func() { body(sums) })
		for i, sum := range sums {
			for _, half := range halves(sum) {
				doubles := newVector()
				asm.VCVTPS2PD(half, doubles)
				asm.VADDPD(doubles, totals[i], totals[i])
			}
		}
	})
	for i, total := range totals {
		fold(asm.VADDPD, total)
		asm.VHADDPD(total.AsX(), total.AsX(), total.AsX())
		asm.VMOVSD(total.AsX(), result(i+1))
	}
}

// result returns the place of one of the kernel's results.
func result(index int) operand.Mem {
	component, err := asm.ReturnIndex(index).Resolve()
	if err != nil {
		panic(err)
	}
	return component.Addr
}

func halves(v vector) [2]value {
	if wide {
		upper := asm.YMM()
		asm.VEXTRACTF64X4(operand.U8(1), v, upper)
		return [2]value{v.AsY(), upper}
	}
	upper := asm.XMM()
	asm.VEXTRACTF128(operand.U8(1), v, upper)
	return [2]value{v.AsX(), upper}
}

// fold combines the parts of v into its lowest 128 bits.
func fold(instruction func(...operand.Op), v vector) {
	if wide {
		instruction(halves(v)[1], v.AsY(), v.AsY())
	}
	upper := asm.XMM()
	asm.VEXTRACTF128(operand.U8(1), v.AsY(), upper)
	instruction(upper, v.AsX(), v.AsX())
}

// foldToLane combines all the 32-bit lanes of v and returns a register with the
// result in its lowest.
func foldToLane(instruction func(...operand.Op), v vector) reg.Register {
	fold(instruction, v)
	low, other := v.AsX(), asm.XMM()
	for _, swap := range []operand.U8{0x4e, 0xb1} {
		asm.VPERMILPS(swap, low, other)
		instruction(other, low, low)
	}
	return low
}

// finish returns the number of elements done as the first result.
func (s sweep) finish() {
	asm.Store(s.index, asm.ReturnIndex(0))
	finish()
}

// A neighbour returns the samples beside those at m.
type neighbour func(m operand.Mem) value

func rightOf(m operand.Mem) value { return m.Offset(floatBytes) }
func leftOf(m operand.Mem) value  { return m.Offset(-floatBytes) }

// At the ends of a row, the outermost sample is its own neighbour.
func rightAtEdge(m operand.Mem) value { return shifted(m, 1) }
func leftAtEdge(m operand.Mem) value  { return shifted(m, -1) }

func shifted(m operand.Mem, by int) vector {
	order := table(func(i int) uint32 { return uint32(min(max(i+by, 0), lanes-1)) })
	return binary(asm.VPERMPS, load(order), m)
}

// row runs body on the remaining whole vectors of the named row.
func (s sweep) row(name string, body func(right neighbour)) {
	inner, done := length(name), newLabel()
	asm.SUBQ(operand.U32(lanes), inner)
	s.until(inner, lanes, func() { body(rightOf) })
	asm.CMPQ(s.index, inner)
	asm.JNE(operand.LabelRef(done))
	body(rightAtEdge)
	asm.ADDQ(operand.U32(lanes), s.index)
	asm.Label(done)
}
