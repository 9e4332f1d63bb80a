package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These helpers return their result in a new register, so that kernels read as
// formulas. The last operand of each may be in memory.

type (
	vector = reg.VecVirtual
	value  = operand.Op
)

const floatBytes = 4

// The instruction set for which kernels are being written.
var (
	wide               bool // AVX-512 rather than AVX2
	lanes, vectorBytes int
	newVector          func() vector
)

// target runs write for one instruction set.
func target(avx512 bool, write func()) {
	wide, lanes, newVector = false, 8, asm.YMM
	if avx512 {
		wide, lanes, newVector = true, 16, asm.ZMM
	}
	vectorBytes = lanes * floatBytes
	write()
}

// function starts a kernel. It is named after its entry in kernel.Table, and the bits of its vectors.
func function(name, signature string) {
	asm.TEXT(fmt.Sprint(name, "In", 8*vectorBytes), attr.NOSPLIT, signature)
	asm.Pragma("noescape")
}

func finish() {
	asm.VZEROUPPER()
	asm.RET()
}

func binary(instruction func(...operand.Op), a, b value) vector {
	result := newVector()
	instruction(b, a, result)
	return result
}

func add(a, b value) vector     { return binary(asm.VADDPS, a, b) }
func sub(a, b value) vector     { return binary(asm.VSUBPS, a, b) }
func mul(a, b value) vector     { return binary(asm.VMULPS, a, b) }
func div(a, b value) vector     { return binary(asm.VDIVPS, a, b) }
func and(a, b value) vector     { return binary(asm.VANDPS, a, b) }
func smaller(a, b value) vector { return binary(asm.VMINPS, a, b) }
func larger(a, b value) vector  { return binary(asm.VMAXPS, a, b) }

// clamp holds v between low and high. It comes last so that NaN passes through.
func clamp(low, high vector, v value) vector { return smaller(high, larger(low, v)) }

func sqrt(v value) vector {
	root := newVector()
	asm.VSQRTPS(v, root)
	return root
}

// less sets every bit of the lanes in which a < b.
func less(a, b value) vector {
	const lessThan = operand.U8(0x11)
	mask := newVector()
	if wide {
		bits := asm.K()
		asm.VCMPPS(lessThan, b, a, bits)
		asm.VPMOVM2D(bits, mask)
	} else {
		asm.VCMPPS(lessThan, b, a, mask)
	}
	return mask
}

// zeroWhere returns v without the lanes that mask has set.
func zeroWhere(mask vector, v value) vector { return binary(asm.VANDNPS, mask, v) }

// addProduct adds a·b to sum, in place, and returns sum.
func addProduct(sum vector, a, b value) vector {
	asm.VFMADD231PS(b, a, sum)
	return sum
}

// subProduct subtracts a·b from sum, in place, and returns sum.
func subProduct(sum vector, a, b value) vector {
	asm.VFNMADD231PS(b, a, sum)
	return sum
}

func load(src value) vector {
	v := newVector()
	asm.VMOVUPS(src, v)
	return v
}

func store(dst operand.Mem, v vector) { asm.VMOVUPS(v, dst) }

func zero() vector {
	v := newVector()
	asm.VXORPS(v, v, v)
	return v
}

func broadcast(src operand.Mem) vector {
	v := newVector()
	asm.VBROADCASTSS(src, v)
	return v
}

// scalar returns a float32 parameter in every lane.
func scalar(name string) vector {
	parameter, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return broadcast(parameter.Addr)
}

func integer(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

// pointer returns the memory that a pointer parameter points at.
func pointer(name string) operand.Mem { return operand.Mem{Base: integer(name)} }

// slice returns the memory of a slice parameter.
func slice(name string) operand.Mem {
	return operand.Mem{Base: asm.Load(asm.Param(name).Base(), asm.GP64())}
}

func length(name string) reg.Register { return asm.Load(asm.Param(name).Len(), asm.GP64()) }

func advance(m operand.Mem, bytes int) { asm.ADDQ(operand.U32(bytes), m.Base) }

var tables = map[string]operand.Mem{}

// table returns a constant vector in memory.
func table(lane func(i int) uint32) operand.Mem { return words(lanes, lane) }

func floats(n int, element func(i int) float32) operand.Mem {
	return words(n, func(i int) uint32 { return math.Float32bits(element(i)) })
}

func words(n int, word func(i int) uint32) operand.Mem {
	bits := make([]uint32, n)
	for i := range bits {
		bits[i] = word(i)
	}
	key := fmt.Sprint(bits)
	if _, ok := tables[key]; !ok {
		tables[key] = asm.GLOBL(fmt.Sprintf("constant%d", len(tables)), attr.RODATA|attr.NOPTR)
		for i, b := range bits {
			asm.DATA(i*floatBytes, operand.U32(b))
		}
	}
	return tables[key]
}

func repeated(bits uint32) operand.Mem { return table(func(int) uint32 { return bits }) }

func constant(v float64) operand.Mem { return repeated(math.Float32bits(float32(v))) }

var labels int

func newLabel() string {
	labels++
	return fmt.Sprint("label", labels)
}

// repeat emits a loop that runs body count times, at least once.
func repeat(count value, body func()) {
	left, top := asm.GP64(), newLabel()
	asm.MOVQ(count, left)
	asm.Label(top)
	body()
	asm.DECQ(left)
	asm.JG(operand.LabelRef(top))
}

// transposeHalves transposes, in place, the 4×4 matrix in each half of four vectors.
func transposeHalves(v [4]vector) [4]vector {
	low01, low23 := binary(asm.VUNPCKLPS, v[0], v[1]), binary(asm.VUNPCKLPS, v[2], v[3])
	asm.VUNPCKHPS(v[1], v[0], v[1])
	asm.VUNPCKHPS(v[3], v[2], v[3])
	const firstPairs, secondPairs = operand.U8(0x44), operand.U8(0xee)
	asm.VSHUFPS(firstPairs, v[3], v[1], v[2])
	asm.VSHUFPS(secondPairs, v[3], v[1], v[3])
	asm.VSHUFPS(firstPairs, low23, low01, v[0])
	asm.VSHUFPS(secondPairs, low23, low01, v[1])
	return v
}

// loadHalves joins four floats from each of two places. On some processors
// this is far cheaper than moving halves between registers.
func loadHalves(low, high operand.Mem) vector {
	v := newVector()
	asm.VBROADCASTF128(low, v)
	asm.VINSERTF128(operand.U8(1), high, v, v)
	return v
}

func storeHalves(low, high operand.Mem, v vector) {
	asm.VMOVUPS(v.AsX(), low)
	asm.VEXTRACTF128(operand.U8(1), v, high)
}
