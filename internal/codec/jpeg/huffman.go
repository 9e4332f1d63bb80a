package jpeg

import (
	"bytes"
	"errors"
	"iter"
)

// A code is a string of bits that stands for a symbol.
type code struct {
	bits           uint32
	length, symbol uint8
}

const longestCode = 16

var errHuffman = errors.New("a Huffman table is not valid")

// eachTable calls use with each table of a segment. Its slot is 4 more for AC than for DC.
func eachTable(data []byte, use func(slot int, codes iter.Seq[code])) error {
	for len(data) > 0 {
		if len(data) <= longestCode || data[0]&^0x13 != 0 {
			return errHuffman
		}
		counts, total, room := data[1:][:longestCode], 0, 1<<longestCode
		for i, count := range counts {
			total, room = total+int(count), room-int(count)<<(longestCode-1-i)
		}
		if room < 0 || total > 256 || total > len(data)-1-longestCode {
			return errHuffman
		}
		symbols := data[1+longestCode:][:total]
		use(int(data[0]>>4*4+data[0]&3), func(yield func(code) bool) {
			bits, rest := uint32(0), symbols
			for i, count := range counts {
				for _, symbol := range rest[:count] {
					if !yield(code{bits, uint8(i + 1), symbol}) {
						return
					}
					bits++
				}
				bits, rest = 2*bits, rest[count:]
			}
		})
		data = data[1+longestCode+total:]
	}
	return nil
}

// quickBits is the length up to which a code is looked up at once.
const quickBits = 10

// An entry is a decoded symbol. Its length is 0 if there is none.
type entry struct {
	length, symbol uint8
	// total is the length with the bits of the number that follows.
	total, run uint8
}

type decodingTable struct {
	quick [1 << quickBits]entry
	long  []code
}

func entryOf(c code) entry { return entry{c.length, c.symbol, c.length + c.symbol&15, c.symbol >> 4} }

func newDecodingTable(codes iter.Seq[code]) *decodingTable {
	t := new(decodingTable)
	for c := range codes {
		if c.length > quickBits {
			t.long = append(t.long, c)
			continue
		}
		for rest := range uint32(1) << (quickBits - c.length) {
			t.quick[c.bits<<(quickBits-c.length)|rest] = entryOf(c)
		}
	}
	return t
}

// A bitReader holds the data from one restart marker to the next.
type bitReader struct {
	data    []byte // with enough zeros after them for any block
	at, end uint   // in bits
}

const blockPadding = 512

// load takes the next interval from coded, and returns what follows its restart marker, or nil if it has none.
func (r *bitReader) load(coded []byte) (rest []byte) {
	r.data = r.data[:0]
	for {
		part, after, found := bytes.Cut(coded, []byte{0xff})
		r.data, coded = append(r.data, part...), after
		for len(coded) > 0 && coded[0] == 0xff {
			coded = coded[1:] // padding
		}
		if !found || len(coded) == 0 {
			break
		}
		if coded[0] != 0 {
			if coded[0]&^7 == markerRestart {
				rest = coded[1:]
			}
			break
		}
		r.data, coded = append(r.data, 0xff), coded[1:]
	}
	r.at, r.end = 0, 8*uint(len(r.data))
	r.data = append(r.data, make([]byte, blockPadding)...)
	return rest
}

// hasSurplus reports whether whole bytes are left that are not padding. Zeros pad
// only if the codes ended before them: a sector of zeros reads as any number of blocks.
func (r *bitReader) hasSurplus() bool {
	used, data := (r.at+7)/8, r.data[:r.end/8]
	rest := data[min(used, r.end/8):]
	if len(bytes.TrimLeft(rest, "\xff")) == 0 {
		return false
	}
	return len(bytes.TrimLeft(rest, "\x00")) > 0 || bytes.HasSuffix(data[:used], []byte{0, 0})
}

// peek returns at least 57 bits, at the top.
func (r *bitReader) peek() uint64 { return big.Uint64(r.data[r.at>>3:]) << (r.at & 7) }

func (r *bitReader) bits(n uint8) int {
	v := r.peek() >> (64 - n)
	r.at += uint(n)
	return int(v)
}

// number returns the signed number that follows the code of e at the top of bits.
func (e entry) number(bits uint64) int16 {
	size := e.symbol & 15
	bits <<= e.length & 63
	// A first bit of 0 marks a negative number, which is stored one too low.
	negative := ^int64(bits) >> 63
	return int16(int64((bits^uint64(negative))>>1>>(63-size)) ^ negative - negative)
}
