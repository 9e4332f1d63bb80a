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
			for _, half := range []operand.Op{sum.AsX(), upperHalf(sum)} {
				wide := asm.YMM()
				asm.VCVTPS2PD(half, wide)
				asm.VADDPD(wide, totals[i], totals[i])
			}
		}
	})
	for i, total := range totals {
		asm.VADDPD(upperHalf(total), total.AsX(), total.AsX())
		asm.VHADDPD(total.AsX(), total.AsX(), total.AsX())
		storeFloat64(total.AsX(), i+1)
	}
}

func storeFloat64(v operand.Op, index int) {
	result, err := asm.ReturnIndex(index).Resolve()
	if err != nil {
		panic(err)
	}
	asm.VMOVSD(v, result.Addr)
}

func upperHalf(v vector) vector {
	half := asm.XMM()
	asm.VEXTRACTF128(operand.U8(1), v, half)
	return half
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
func rightAtEdge(m operand.Mem) value { return permuted(m, [lanes]uint32{1, 2, 3, 4, 5, 6, 7, 7}) }
func leftAtEdge(m operand.Mem) value  { return permuted(m, [lanes]uint32{0, 0, 1, 2, 3, 4, 5, 6}) }

func permuted(m operand.Mem, order [lanes]uint32) vector {
	return binary(asm.VPERMPS, load(table(order)), m)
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
