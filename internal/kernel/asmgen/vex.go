package main

import (
	"slices"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// encodeVNNI spells out each VPDPWSSD on 256 bits in its VEX form. Go's assembler knows only the form of AVX-512, which most laptops lack.
func encodeVNNI(f *ir.Function) error {
	var nodes []ir.Node
	for _, node := range f.Nodes {
		in, ok := node.(*ir.Instruction)
		if !ok || in.Opcode != "VPDPWSSD" || !operand.IsYMM(in.Operands[0]) {
			nodes = append(nodes, node)
			continue
		}
		number := func(i int) uint32 { return uint32(in.Operands[i].(reg.Physical).PhysicalIndex()) }
		b, a, sum := number(0), number(1), number(2)
		// VEX.256.66.0F38.W0 52 /r. The prefix holds its bits of the registers inverted.
		prefix := 0xc4 | (0xe2^sum>>3<<7^b>>3<<5)<<8 | (0x7d^a<<3)<<16
		nodes = append(nodes,
			&ir.Instruction{Opcode: "LONG", Operands: []operand.Op{operand.U32(prefix | 0x52<<24)}},
			&ir.Instruction{Opcode: "BYTE", Operands: []operand.Op{operand.U8(0xc0 | sum&7<<3 | b&7)}})
		f.ISA = append(slices.DeleteFunc(f.ISA, func(name string) bool { return name == "AVX512VL" || name == "AVX512VNNI" || name == "AVXVNNI" }), "AVXVNNI")
	}
	f.Nodes = nodes
	return nil
}
