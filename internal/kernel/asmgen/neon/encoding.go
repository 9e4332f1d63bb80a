package neon

import "fmt"

// Go's assembler knows few of NEON's instructions on floats, so they are written as words.
// These are their encodings with V0 for every operand, from Arm's reference manual.
var encodings = map[string]uint32{
	"fadd.4s": 0x4e20d400, "fsub.4s": 0x4ea0d400, "fmul.4s": 0x6e20dc00, "fdiv.4s": 0x6e20fc00,
	"fmla.4s": 0x4e20cc00, "fmls.4s": 0x4ea0cc00, "fcmgt.4s": 0x6ea0e400,
	"fsqrt.4s": 0x6ea1f800, "frsqrte.4s": 0x6ea1d800, "frsqrts.4s": 0x4ea0fc00,
	"fadd.2d": 0x4e60d400, "faddp.2d": 0x6e60d400,

	"and": 0x4e201c00, "bic": 0x4e601c00, "orr": 0x4ea01c00, "eor": 0x6e201c00, "bsl": 0x6e601c00,
	"add.4s": 0x4ea08400, "mul.4s": 0x4ea09c00, "cmgt.4s": 0x4ea03400, "umax.4s": 0x6ea06400,

	"zip1.4s": 0x4e803800, "zip2.4s": 0x4e807800, "zip1.2d": 0x4ec03800, "zip2.2d": 0x4ec07800,
	"uzp1.4s": 0x4e801800, "uzp2.4s": 0x4e805800, "uzp2.8h": 0x4e405800,
	"rev64.4s": 0x4ea00800, "ext.8": 0x6e004000, "tbl.2": 0x4e002000,

	"scvtf.4s": 0x4e21d800, "fcvtzs.4s": 0x4ea1b800, "fcvtns.4s": 0x4e21a800, "fcvtl.2d": 0x0e617800, "fcvtl2.2d": 0x4e617800,
	"sqxtn.4h": 0x0e614800, "sqxtn2.8h": 0x4e614800, "sqxtun.4h": 0x2e612800, "sqxtun2.8h": 0x6e612800, "sqxtun.8b": 0x2e212800, "sqxtun2.16b": 0x6e212800, "shrn.8b": 0x0f088400,
	"sxtl.4s": 0x0f10a400, "sxtl2.4s": 0x4f10a400, "uxtl.8h": 0x2f08a400, "uxtl.4s": 0x2f10a400, "uxtl2.4s": 0x6f10a400,
}

// op emits an instruction on a destination and one or two sources.
func (t *translator) op(name string, registers ...int) {
	word, known := encodings[name]
	if !known {
		panic("no encoding of " + name)
	}
	for i, r := range registers {
		word |= uint32(r) << [...]int{0, 5, 16}[i]
		name += fmt.Sprint(" v", r)
	}
	t.emit("WORD", fmt.Sprintf("$0x%08x // %s", word, name))
}

func (t *translator) move(dst, src int) {
	if dst != src {
		t.op("orr", dst, src, src)
	}
}

func float(v int) string { return fmt.Sprint("F", v) }

func arranged(v int, lanes string) string { return fmt.Sprintf("V%d.%s", v, lanes) }
