package av1

import "math/bits"

// A bitReader reads headers. Past its end it gives zeros, so that a parser need only look at the end.
type bitReader struct {
	data []byte
	at   int
}

func (r *bitReader) overran() bool { return r.at > 8*len(r.data) }

func (r *bitReader) bits(n int) (v int) {
	for range n {
		if v <<= 1; r.at < 8*len(r.data) {
			v |= int(r.data[r.at>>3] >> (7 - r.at&7) & 1)
		}
		r.at++
	}
	return v
}

func (r *bitReader) flag() bool { return r.bits(1) == 1 }

// optional reads n bits if a flag says that they are there.
func (r *bitReader) optional(n int) int { return r.bits(n * r.bits(1)) }

func (r *bitReader) signed(n int) int {
	v := r.bits(n)
	return v - v>>(n-1)<<n
}

// rest returns the bytes that have not been touched.
func (r *bitReader) rest() []byte { return r.data[min((r.at+7)/8, len(r.data)):] }

// below reads a number under n, in as few bits as it can take (4.10.7).
func below(n int, read func(bits int) int) int {
	width := bits.Len(uint(n))
	v, short := read(width-1), 1<<width-n
	if v < short {
		return v
	}
	return 2*v - short + read(1)
}

// readNear reads one of n numbers from low on, with short codes for those within 2^width of the last.
func readNear(read func(bits int) int, last, low, n, width int) int {
	rank := 0
	for n > rank+3<<width && read(1) == 1 {
		rank, width = rank+1<<width, width+min(rank, 1)
	}
	if n > rank+3<<width {
		rank += read(width)
	} else {
		rank += below(n-rank, read)
	}
	// Ranks alternate around the last number, until the nearer end is reached.
	end, inwards := low, 1
	if 2*(last-low) > n {
		end, inwards = low+n-1, -1
	}
	if rank > 2*abs(last-end) {
		return end + inwards*rank
	}
	return last + inwards*(rank+1)/2*(1-rank%2*2)
}

// symbols is the arithmetic decoder of 8.2. Past the end of its data it reads zeros.
type symbols struct {
	data   []byte
	next   int
	span   uint32 // SymbolRange
	value  uint64 // SymbolValue, followed by the spare bits
	spare  int
	adapts bool
}

const certain = 1 << 15

func newSymbols(data []byte, adapts bool) symbols {
	s := symbols{data: data, span: certain, spare: -15, adapts: adapts}
	s.refill()
	return s
}

func (s *symbols) refill() {
	for ; s.spare <= 40; s.spare, s.next = s.spare+8, s.next+1 {
		if s.value = s.value<<8 | 0xff; s.next < len(s.data) {
			s.value ^= uint64(s.data[s.next])
		}
	}
}

// narrow keeps the part of the span from low to high.
func (s *symbols) narrow(low, high uint32) {
	shift := bits.LeadingZeros32(high-low) - 16
	s.value -= uint64(low) << (s.spare & 63)
	s.span, s.spare = (high-low)<<(shift&31), s.spare-shift
	if s.spare < 0 {
		s.refill()
	}
}

// symbol reads one of len(odds) − 1 symbols, and learns from it. The odds are those of
// a symbol being greater than each, and then a count of their uses.
func (s *symbols) symbol(odds []uint16) int {
	last, value, symbol := len(odds)-2, uint32(s.value>>(s.spare&63)), 0
	low, high := uint32(0), s.span
	for ; symbol < last; symbol++ {
		bound := s.span>>8*uint32(odds[symbol]>>6)>>1 + 4*uint32(last-symbol)
		if value >= bound {
			low = bound
			break
		}
		high = bound
	}
	s.narrow(low, high)
	if s.adapts {
		uses := odds[last+1]
		rate := (4 + uses>>4 + uint16(count(last > 2))) & 15
		for i, v := range odds[:symbol] {
			odds[i] = v + (certain-v)>>rate
		}
		for i := symbol; i < last; i++ {
			odds[i] -= odds[i] >> rate
		}
		odds[last+1] = min(uses+1, 32)
	}
	return symbol
}

func (s *symbols) flag(odds *[3]uint16) bool { return s.symbol(odds[:]) == 1 }

// chance reads a bit whose odds of being 1 are fixed.
func (s *symbols) chance(odds uint32) int {
	bound := s.span>>8*(odds>>6)>>1 + 4
	if uint32(s.value>>(s.spare&63)) >= bound {
		s.narrow(bound, s.span)
		return 0
	}
	s.narrow(0, bound)
	return 1
}

func (s *symbols) plain(n int) (v int) {
	for range n {
		v = v<<1 | s.chance(certain/2)
	}
	return v
}

// signed reads the sign of a size, unless that is 0.
func (s *symbols) signed(size int) int { return size * (1 - 2*s.plain(min(size, 1))) }

// used returns the bits that the symbols so far have taken.
func (s *symbols) used() int { return 8*s.next - s.spare - 15 }

func (s *symbols) overran() bool { return s.used() >= 8*len(s.data) }

// endsHere reports whether all that is left is a 1 and then zeros (8.2.4). Damaged data almost never end so.
func (s *symbols) endsHere() bool {
	last := len(s.data) - 1
	for last >= 0 && s.data[last] == 0 {
		last--
	}
	return last >= 0 && s.used() == 8*last+7-bits.TrailingZeros8(s.data[last])
}
