package neon

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// laneWise are the instructions that NEON has too, and that treat the halves alike.
var laneWise = map[string]string{
	"VADDPS": "fadd.4s", "VSUBPS": "fsub.4s", "VMULPS": "fmul.4s", "VDIVPS": "fdiv.4s", "VSQRTPS": "fsqrt.4s",
	"VFMADD231PS": "fmla.4s", "VFNMADD231PS": "fmls.4s", "VADDPD": "fadd.2d", "VHADDPD": "faddp.2d",
	"VANDPS": "and", "VORPS": "orr", "VXORPS": "eor", "VPADDD": "add.4s", "VPCMPGTD": "cmgt.4s", "VPMAXUD": "umax.4s",
	"VCVTDQ2PS": "scvtf.4s", "VCVTPS2DQ": "fcvtns.4s", "VCVTTPS2DQ": "fcvtzs.4s", "VUNPCKLPS": "zip1.4s", "VUNPCKHPS": "zip2.4s",
	"VSHUFPS $0x44": "zip1.2d", "VSHUFPS $0xee": "zip2.2d", "VSHUFPS $0x88": "uzp1.4s", "VSHUFPS $0xdd": "uzp2.4s",
	"VPERMILPS $0xb1": "rev64.4s",
}

// halves are the registers that hold an operand.
type halves [2]int

func (p pair) halves() halves { return halves{p.half(0), p.half(1)} }

// count returns the number of halves in a register.
func count(op operand.Op) int { return int(op.(reg.Register).Size()) / 16 }

// read returns where an operand is, and loads it first if it is in memory.
func (t *translator) read(op operand.Op) halves {
	if operand.IsMem(op) {
		p := t.borrow()
		t.emit("FLDPQ", t.place(op), p.registers())
		return p.halves()
	}
	p := pairOf(op)
	if t.twin[p] {
		return halves{p.half(0), p.half(0)}
	}
	return p.halves()
}

// each sets the halves of dst. The high one comes first, as it may read a twin's low one.
func (t *translator) each(dst operand.Op, set func(d, h int)) {
	for h := count(dst) - 1; h >= 0; h-- {
		set(pairOf(dst).half(h), h)
	}
	t.twin[pairOf(dst)] = false
}

// inSteps is each for work that writes its result before it has read all of its sources.
func (t *translator) inSteps(dst operand.Op, sources []operand.Op, set func(d, h int)) {
	work := pairOf(dst)
	if slices.ContainsFunc(sources, func(op operand.Op) bool { return operand.IsRegister(op) && pairOf(op) == work }) {
		work = t.borrow()
	}
	for h := range count(dst) {
		set(work.half(h), h)
	}
	t.each(dst, func(d, h int) { t.move(d, work.half(h)) })
}

// vector takes operands in Go's order for x86: any constant, the second source, the first, the destination.
func (t *translator) vector(opcode string, ops []operand.Op) {
	if len(ops) > 0 && operand.IsIMM8(ops[0]) {
		opcode, ops = opcode+" "+ops[0].Asm(), ops[1:]
	}
	if opcode == "VZEROUPPER" || t.transfer(opcode, ops) {
		return
	}
	dst, sources := ops[len(ops)-1], ops[:len(ops)-1]
	if name := laneWise[opcode]; name == "fmla.4s" || name == "fmls.4s" {
		t.complete(pairOf(dst))
	} else if opcode == "VPERMPS" && operand.IsRegister(ops[0]) {
		t.complete(pairOf(ops[0]))
	}
	b := t.read(ops[0])
	a := b
	if len(sources) == 2 {
		a = t.read(ops[1])
	}
	switch opcode {
	case "VANDNPS":
		t.each(dst, func(d, h int) { t.op("bic", d, b[h], a[h]) })
	case "VCMPPS $0x11":
		t.each(dst, func(d, h int) { t.op("fcmgt.4s", d, b[h], a[h]) })
	case "VPERMILPS $0x4e":
		t.each(dst, func(d, h int) { t.op("ext.8", d, a[h], a[h]) })
	case "VMAXPS", "VMINPS":
		// x86 gives b if either is NaN, which none of NEON's own does.
		greater, less := a, b
		if opcode == "VMINPS" {
			greater, less = b, a
		}
		t.inSteps(dst, sources, func(d, h int) {
			t.op("fcmgt.4s", d, greater[h], less[h])
			t.op("bsl", d, a[h], b[h])
		})
	case "VRSQRTPS":
		// NEON's estimate has 8 bits where x86's has 12, so it gets a step of Newton's.
		factor := t.borrow().half(0)
		t.inSteps(dst, sources, func(d, h int) {
			t.op("frsqrte.4s", d, a[h])
			t.op("fmul.4s", factor, d, a[h])
			t.op("frsqrts.4s", factor, factor, d)
			t.op("fmul.4s", d, d, factor)
		})
	case "VCVTPS2PD":
		t.each(dst, func(d, h int) { t.op([]string{"fcvtl.2d", "fcvtl2.2d"}[h], d, a[0]) })
	case "VPACKSSDW", "VPACKUSDW", "VPACKUSWB":
		names := map[string][]string{"VPACKSSDW": {"sqxtn.4h", "sqxtn2.8h"}, "VPACKUSDW": {"sqxtun.4h", "sqxtun2.8h"}, "VPACKUSWB": {"sqxtun.8b", "sqxtun2.16b"}}[opcode]
		t.inSteps(dst, sources, func(d, h int) {
			t.op(names[0], d, a[h])
			t.op(names[1], d, b[h])
		})
	case "VPERMPS":
		// A lane's number becomes those of its four bytes.
		constants := t.borrow().halves()
		t.repeat(constants[0], 0x04040404)
		t.repeat(constants[1], 0x03020100)
		t.inSteps(dst, sources, func(d, h int) {
			t.op("mul.4s", d, a[h], constants[0])
			t.op("add.4s", d, d, constants[1])
			t.op("tbl.2", d, b[0], d)
		})
	case "VMOVMSKPS":
		// With a lane's sign in each byte, a product gathers them in the highest.
		v, mask := t.borrow().half(0), general(dst)
		t.op("uzp2.8h", v, a[0], a[1])
		t.op("shrn.8b", v, v)
		t.emit("FMOVD", float(v), mask)
		t.emit("AND", "$0x8080808080808080", mask)
		t.emit("MOVD", "$0x0002040810204081", spare)
		t.emit("MUL", spare, mask)
		t.emit("LSR", "$56", mask)
	default:
		if laneWise[opcode] == "" {
			panic("no translation of " + opcode)
		}
		t.each(dst, func(d, h int) { t.op(laneWise[opcode], []int{d, a[h], b[h]}[:len(ops)]...) })
	}
}

func (t *translator) repeat(v int, lane uint32) {
	t.emit("MOVW", fmt.Sprintf("$%#x", lane), spare)
	t.emit("VDUP", spare, arranged(v, "S4"))
}

// stores are the instructions that store the lowest bits of a register.
var stores = map[string]string{"VMOVSS": "FMOVS", "VMOVD": "FMOVS", "VMOVSD": "FMOVD", "VMOVQ": "FMOVD", "VMOVDQU": "FMOVQ", "VMOVUPS": "FMOVQ"}

// transfer translates loads, stores and moves, and reports whether the instruction was one.
func (t *translator) transfer(opcode string, ops []operand.Op) bool {
	src, dst := ops[0], ops[len(ops)-1]
	switch {
	case opcode == "VMOVUPS" && operand.IsMem(src) && count(dst) == 2:
		t.emit("FLDPQ", t.place(src), pairOf(dst).registers())
		t.twin[pairOf(dst)] = false
	case opcode == "VMOVUPS" && operand.IsRegister(dst):
		from := t.read(src)
		t.each(dst, func(d, h int) { t.move(d, from[h]) })
	case opcode == "VMOVUPS" && count(src) == 2:
		t.complete(pairOf(src))
		t.emit("FSTPQ", pairOf(src).registers(), t.place(dst))
	case stores[opcode] != "":
		t.emit(stores[opcode], float(pairOf(src).half(0)), t.place(dst))
	case opcode == "VEXTRACTF128 $0x01" && operand.IsMem(dst):
		t.emit("FMOVQ", float(t.read(src)[1]), t.place(dst))
	case opcode == "VEXTRACTF128 $0x01":
		from := t.read(src)
		t.each(dst, func(d, _ int) { t.move(d, from[1]) })
	case opcode == "VINSERTF128 $0x01":
		t.move(pairOf(dst).half(0), pairOf(ops[1]).half(0))
		t.emit("FMOVQ", t.place(src), float(pairOf(dst).half(1)))
		t.twin[pairOf(dst)] = false
	case opcode == "VBROADCASTF128":
		t.emit("FMOVQ", t.place(src), float(pairOf(dst).half(0)))
		t.twin[pairOf(dst)] = true
	case opcode == "VBROADCASTSS":
		t.broadcast(pairOf(dst).half(0), src.(operand.Mem))
		t.twin[pairOf(dst)] = true
	case opcode == "VPMOVSXWD", opcode == "VPMOVZXWD":
		names := map[string][]string{"VPMOVSXWD": {"sxtl.4s", "sxtl2.4s"}, "VPMOVZXWD": {"uxtl.4s", "uxtl2.4s"}}[opcode]
		low := pairOf(dst).half(0)
		t.emit("FMOVQ", t.place(src), float(low))
		t.each(dst, func(d, h int) { t.op(names[h], d, low) })
	case opcode == "VPMOVZXBD":
		low := pairOf(dst).half(0)
		t.emit("FMOVD", t.place(src), float(low))
		t.op("uxtl.8h", low, low)
		t.each(dst, func(d, h int) { t.op([]string{"uxtl.4s", "uxtl2.4s"}[h], d, low) })
	default:
		return false
	}
	return true
}

func (t *translator) broadcast(v int, m operand.Mem) {
	if m.Base == reg.FramePointer {
		t.emit("FMOVS", m.Asm(), float(v))
		t.emit("VDUP", arranged(v, "S[0]"), arranged(v, "S4"))
		return
	}
	base, offset := t.locate(m)
	if offset != 0 {
		t.emit("ADD", fmt.Sprint("$", offset), base, spare)
		base = spare
	}
	t.emit("VLD1R", "("+base+")", "["+arranged(v, "S4")+"]")
}
