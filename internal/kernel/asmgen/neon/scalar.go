package neon

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The general registers keep their numbers, 0 to 15. Those from firstSum on hold addresses.
const (
	firstSum, sums = 19, 6
	spare          = "R25"
	frameStart     = 16 // past the return address, and aligned
)

func general(op operand.Op) string { return fmt.Sprint("R", op.(reg.Physical).PhysicalIndex()) }

// An addressCache remembers the sums of a base and an index, which arm64 cannot form within a vector load.
type addressCache struct {
	held [sums]operand.Mem
	next int
}

func (c *addressCache) forget(written reg.Register) {
	for i, m := range c.held {
		if m.Base != nil && (m.Base.ID() == written.ID() || m.Index.ID() == written.ID()) {
			c.held[i] = operand.Mem{}
		}
	}
}

// locate returns a register and an offset for m, which is no parameter.
func (t *translator) locate(m operand.Mem) (base string, offset int) {
	switch {
	case m.Base == reg.StaticBase:
		t.emit("MOVD", "$"+m.Asm(), spare)
		return spare, 0
	case m.Base == reg.StackPointer:
		return "RSP", frameStart + m.Disp
	case m.Index == nil:
		return general(m.Base), m.Disp
	}
	offset, m.Disp = m.Disp, 0
	i := slices.Index(t.sums.held[:], m)
	if i < 0 {
		i = t.sums.next
		t.sums.held[i], t.sums.next = m, (i+1)%sums
		t.emit("ADD", fmt.Sprint(general(m.Index), "<<", bits.TrailingZeros8(m.Scale)), general(m.Base), fmt.Sprint("R", firstSum+i))
	}
	return fmt.Sprint("R", firstSum+i), offset
}

// place returns an operand that is a general register, a number or in memory.
func (t *translator) place(op operand.Op) string {
	switch op := op.(type) {
	case reg.Register:
		return general(op)
	case operand.Mem:
		if op.Base != reg.FramePointer {
			base, offset := t.locate(op)
			return fmt.Sprintf("%d(%s)", offset, base)
		}
	}
	return op.Asm()
}

// twins take their operands in the same order. Only those whose flags are used set them.
var twins = map[string]string{
	"ADDQ": "ADD", "SUBQ": "SUBS", "ANDQ": "AND", "XORQ": "EOR", "SHLQ": "LSL", "SHRQ": "LSR", "TESTQ": "TST",
	"MOVQ": "MOVD", "MOVL": "MOVWU", "MOVLQSX": "MOVW", "MOVB": "MOVBU", "RET": "RET",
	"JMP": "B", "JE": "BEQ", "JZ": "BEQ", "JNE": "BNE", "JG": "BGT", "JGE": "BGE", "JL": "BLT", "JB": "BLO",
}

func (t *translator) scalar(opcode string, ops []operand.Op) {
	if opcode == "LEAQ" {
		base, offset := t.locate(ops[0].(operand.Mem))
		t.emit("ADD", fmt.Sprint("$", offset), base, general(ops[1]))
		return
	}
	var places []string
	for _, op := range ops {
		places = append(places, t.place(op))
	}
	switch opcode {
	case "CMPQ", "CMPB":
		t.emit("CMP", places[1], places[0])
	case "INCQ":
		t.emit("ADD", "$1", places[0])
	case "DECQ":
		t.emit("SUBS", "$1", places[0])
	case "CMOVQGT":
		t.emit("CSEL", "GT", places[0], places[1], places[1])
	case "IMUL3Q":
		t.emit("MOVD", places[0], spare)
		t.emit("MUL", spare, places[1], places[2])
	case "PREFETCHT1":
		t.emit("PRFM", places[0], "PLDL2KEEP")
	case "POPCNTQ":
		v := t.borrow().half(0)
		t.emit("FMOVD", places[0], float(v))
		t.emit("VCNT", arranged(v, "B8"), arranged(v, "B8"))
		t.emit("VUADDLV", arranged(v, "B8"), fmt.Sprint("V", v))
		t.emit("FMOVD", float(v), places[1])
	default:
		if twins[opcode] == "" {
			panic("no translation of " + opcode)
		}
		t.emit(twins[opcode], places...)
	}
}
