package tiff

import (
	"errors"
	"io"
	"sync"
)

// runCodes are the codes of ITU-T T.4 for white and for black runs of 0 to 63, and
// then of the multiples of 64. Each has a 1 before it, which marks its length.
var runCodes = [2][104]uint16{
	{
		0x135, 0x47, 0x17, 0x18, 0x1b, 0x1c, 0x1e, 0x1f, 0x33, 0x34, 0x27, 0x28, 0x48, 0x43, 0x74, 0x75, 0x6a, 0x6b, 0xa7, 0x8c, 0x88,
		0x97, 0x83, 0x84, 0xa8, 0xab, 0x93, 0xa4, 0x98, 0x102, 0x103, 0x11a, 0x11b, 0x112, 0x113, 0x114, 0x115, 0x116, 0x117, 0x128,
		0x129, 0x12a, 0x12b, 0x12c, 0x12d, 0x104, 0x105, 0x10a, 0x10b, 0x152, 0x153, 0x154, 0x155, 0x124, 0x125, 0x158, 0x159, 0x15a,
		0x15b, 0x14a, 0x14b, 0x132, 0x133, 0x134, 0x3b, 0x32, 0x57, 0xb7, 0x136, 0x137, 0x164, 0x165, 0x168, 0x167, 0x2cc, 0x2cd, 0x2d2,
		0x2d3, 0x2d4, 0x2d5, 0x2d6, 0x2d7, 0x2d8, 0x2d9, 0x2da, 0x2db, 0x298, 0x299, 0x29a, 0x58, 0x29b, 0x808, 0x80c, 0x80d, 0x1012,
		0x1013, 0x1014, 0x1015, 0x1016, 0x1017, 0x101c, 0x101d, 0x101e, 0x101f,
	}, {
		0x437, 0xa, 0x7, 0x6, 0xb, 0x13, 0x12, 0x23, 0x45, 0x44, 0x84, 0x85, 0x87, 0x104, 0x107, 0x218, 0x417, 0x418, 0x408, 0x867, 0x868,
		0x86c, 0x837, 0x828, 0x817, 0x818, 0x10ca, 0x10cb, 0x10cc, 0x10cd, 0x1068, 0x1069, 0x106a, 0x106b, 0x10d2, 0x10d3, 0x10d4, 0x10d5,
		0x10d6, 0x10d7, 0x106c, 0x106d, 0x10da, 0x10db, 0x1054, 0x1055, 0x1056, 0x1057, 0x1064, 0x1065, 0x1052, 0x1053, 0x1024, 0x1037,
		0x1038, 0x1027, 0x1028, 0x1058, 0x1059, 0x102b, 0x102c, 0x105a, 0x1066, 0x1067, 0x40f, 0x10c8, 0x10c9, 0x105b, 0x1033, 0x1034,
		0x1035, 0x206c, 0x206d, 0x204a, 0x204b, 0x204c, 0x204d, 0x2072, 0x2073, 0x2074, 0x2075, 0x2076, 0x2077, 0x2052, 0x2053, 0x2054,
		0x2055, 0x205a, 0x205b, 0x2064, 0x2065, 0x808, 0x80c, 0x80d, 0x1012, 0x1013, 0x1014, 0x1015, 0x1016, 0x1017, 0x101c, 0x101d,
		0x101e, 0x101f,
	},
}

const longestRunCode = 13

// runOfCode holds one more than the run of each code.
var runOfCode = sync.OnceValue(func() (runs *[2][2 << longestRunCode]int16) {
	runs = new([2][2 << longestRunCode]int16)
	for colour, codes := range runCodes {
		for i, code := range codes {
			runs[colour][code] = int16(1 + max(i, 64*(i-63)))
		}
	}
	return runs
})

var errFax = errors.New("its fax data are not valid")

// A faxReader undoes Group 3 compression, of which golang.org/x/image/ccitt has only the simplest kind.
type faxReader struct {
	data                     []byte
	at, width                int
	hasEndOfLine, refersBack bool

	changes, above []int // the columns at which the colour changes, from white
	row, pending   []byte
}

// bit gives zeros past the end. No code is all zeros.
func (f *faxReader) bit() int {
	f.at++
	if i := f.at - 1; i < 8*len(f.data) {
		return int(f.data[i/8] >> (7 - i%8) & 1)
	}
	return 0
}

func (f *faxReader) zeros() (n int) {
	for f.bit() == 0 && f.at <= 8*len(f.data) {
		n++
	}
	return n
}

// run returns the length of a run, or more than the width if there is none.
func (f *faxReader) run() (total int) {
	runs := &runOfCode()[len(f.changes)%2]
	for code := 1; total <= f.width; {
		if code = 2*code + f.bit(); code >= len(runs) {
			return f.width + 1
		}
		if run := int(runs[code]) - 1; run >= 64 {
			total, code = total+run, 1
		} else if run >= 0 {
			return total + run
		}
	}
	return total
}

func (f *faxReader) Read(dst []byte) (int, error) {
	if len(f.pending) == 0 {
		f.changes, f.above = f.above[:0], f.changes
		if f.at > 8*len(f.data) {
			return 0, io.ErrUnexpectedEOF
		}
		if !f.readLine() || f.at > 8*len(f.data) {
			return 0, errFax
		}
		f.row = append(f.row[:0], make([]byte, (f.width+7)/8)...)
		f.changes = append(f.changes, f.width, f.width)
		for i := 0; i+1 < len(f.changes); i += 2 {
			for x := f.changes[i]; x < f.changes[i+1]; x++ {
				f.row[x/8] |= 0x80 >> (x % 8)
			}
		}
		f.pending = f.row
	}
	n := copy(dst, f.pending)
	f.pending = f.pending[n:]
	return n, nil
}

func (f *faxReader) readLine() bool {
	if !f.hasEndOfLine {
		f.at = (f.at + 7) &^ 7
	} else if start := f.at; f.zeros() < 11 {
		f.at = start // some writers leave the first one out
	} else if f.refersBack && f.bit() == 0 {
		return f.readChanges()
	}
	x := 0
	for x < f.width && len(f.changes) <= 2*f.width {
		x += f.run()
		f.changes = append(f.changes, x)
	}
	return x == f.width
}

// readChanges reads a line that is coded by how it differs from the one above.
func (f *faxReader) readChanges() bool {
	above := func(i int) int {
		if i < len(f.above) {
			return f.above[i]
		}
		return f.width
	}
	x, next := -1, 0
	for x < f.width && len(f.changes) <= 2*f.width {
		// next is the first change above that lies to the right, and is to the other colour.
		for next = max(next-2, 0)&^1 + len(f.changes)%2; above(next) <= x; {
			next += 2
		}
		const horizontal, pass = 2, 3
		switch zeros := f.zeros(); zeros {
		case pass:
			x = above(next + 1)
		case horizontal:
			for range 2 {
				x = max(x, 0) + f.run()
				f.changes = append(f.changes, x)
			}
		case 0, 1, 4, 5:
			to := above(next)
			if zeros > 0 {
				to += max(zeros-2, 1) * (2*f.bit() - 1)
			}
			if to < max(x, 0) {
				return false
			}
			x, f.changes = to, append(f.changes, to)
		default:
			return false
		}
	}
	return x == f.width
}
