// Package neon translates AVX2 kernels for arm64, so that both processors run one description.
//
// The 16 registers of 256 bits become pairs of NEON's 32, and each instruction becomes a few
// that give the same bits, but for the estimate of an inverse root. One that is unknown is a panic.
package neon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/reg"
)

// Translate returns the Go assembly for compiled functions and their constants.
func Translate(functions []*ir.Function, constants []*ir.Global) (string, error) {
	var code, data strings.Builder
	for _, f := range functions {
		if err := findLiveRegisters(f); err != nil {
			return "", err
		}
		code.WriteString(translateFunction(f))
	}
	for _, g := range constants {
		if !strings.Contains(code.String(), g.Symbol.String()) {
			continue
		}
		data.WriteString("\n")
		for _, d := range g.Data {
			fmt.Fprintf(&data, "DATA %s+%d(SB)/%d, %s\n", g.Symbol, d.Offset, d.Value.Bytes(), d.Value.Asm())
		}
		fmt.Fprintf(&data, "GLOBL %s(SB), %s, $%d\n", g.Symbol, g.Attributes.Asm(), g.Size)
	}
	return code.String() + data.String(), nil
}

// findLiveRegisters repeats avo's analysis, now for the physical registers.
func findLiveRegisters(f *ir.Function) error {
	for _, in := range f.Instructions() {
		in.Pred, in.Succ = nil, nil
	}
	for _, analyse := range []func(*ir.Function) error{pass.LabelTarget, pass.CFG, pass.Liveness} {
		if err := analyse(f); err != nil {
			return err
		}
	}
	return nil
}

// A pair is the number of a register of 256 bits. Its halves are V(2n) and V(2n+1).
type pair int

const pairs, pairBytes = 16, 32

func (p pair) half(h int) int { return 2*int(p) + h }

func pairOf(op operand.Op) pair { return pair(op.(reg.Physical).PhysicalIndex()) }

// A translator writes one function.
type translator struct {
	strings.Builder
	in             *ir.Instruction
	locals, frame  int
	twin           [pairs]bool // whether a pair's high half is unwritten, and stands for a copy of the low one
	borrowed, kept []pair      // for the instruction in hand; the latter wait in the frame
	sums           addressCache
}

func translateFunction(f *ir.Function) string {
	t := &translator{locals: f.LocalSize, frame: f.LocalSize}
	for _, node := range f.Nodes {
		switch node := node.(type) {
		case ir.Label:
			t.settle(f.LabelTarget[node].LiveIn)
			t.sums = addressCache{}
			fmt.Fprintf(t, "\n%s:\n", node)
		case *ir.Instruction:
			t.translate(node)
		}
	}
	if t.frame > 0 {
		t.frame += frameStart
	}
	return fmt.Sprintf("\n// %s\nTEXT ·%s(SB), NOSPLIT, $%d-%d\n%s", f.Stub(), f.Name, t.frame, f.ArgumentBytes(), t.String())
}

func (t *translator) translate(in *ir.Instruction) {
	t.in, t.borrowed, t.kept = in, nil, nil
	if in.IsBranch {
		t.settle(in.LiveOut)
	}
	if strings.HasPrefix(in.Opcode, "V") {
		t.vector(in.Opcode, in.Operands)
	} else {
		t.scalar(in.Opcode, in.Operands)
	}
	for i, p := range t.kept {
		t.emit("FLDPQ", t.slot(i), p.registers())
	}
	for _, written := range in.OutputRegisters() {
		t.sums.forget(written)
	}
}

func (t *translator) emit(name string, operands ...string) {
	fmt.Fprintln(t, strings.TrimRight("\t"+name+" "+strings.Join(operands, ", "), " "))
}

func (p pair) registers() string { return fmt.Sprintf("(F%d, F%d)", p.half(0), p.half(1)) }

func isLive(p pair, live reg.MaskSet) bool {
	for id, mask := range live.OfKind(reg.KindVector) {
		if mask != 0 && pair(id.Index()) == p {
			return true
		}
	}
	return false
}

// settle writes the high halves that later code will read, where paths part or join.
func (t *translator) settle(live reg.MaskSet) {
	for p := range pair(pairs) {
		if isLive(p, live) {
			t.complete(p)
		}
		t.twin[p] = false
	}
}

func (t *translator) complete(p pair) {
	if t.twin[p] {
		t.move(p.half(1), p.half(0))
		t.twin[p] = false
	}
}

// borrow returns a pair that the instruction may overwrite. If none is free, one makes room for a while.
func (t *translator) borrow() pair {
	var candidates []pair
	for p := range pair(pairs) {
		isOperand := slices.ContainsFunc(t.in.Registers(), func(r reg.Register) bool { return r.Kind() == reg.KindVector && pairOf(r) == p })
		if !isOperand && !slices.Contains(t.borrowed, p) {
			candidates = append(candidates, p)
		}
	}
	free := slices.IndexFunc(candidates, func(p pair) bool { return !isLive(p, t.in.LiveOut) })
	p := candidates[max(free, 0)]
	if free < 0 {
		t.emit("FSTPQ", p.registers(), t.slot(len(t.kept)))
		t.kept = append(t.kept, p)
	}
	t.borrowed = append(t.borrowed, p)
	return p
}

// slot returns a place in the frame for a pair.
func (t *translator) slot(i int) string {
	t.frame = max(t.frame, t.locals+(i+1)*pairBytes)
	return fmt.Sprintf("%d(RSP)", frameStart+t.locals+i*pairBytes)
}
