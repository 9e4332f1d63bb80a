package hevc

import "bytes"

// A bitReader reads headers. After a fault it gives zeros, so that a parser need only look at the end.
type bitReader struct {
	data   []byte
	at     int
	failed bool
}

// newBitReader removes the bytes that keep a unit from holding a start code.
func newBitReader(unit []byte) *bitReader {
	return &bitReader{data: bytes.ReplaceAll(unit, []byte{0, 0, 3}, []byte{0, 0})}
}

func (r *bitReader) require(holds bool) { r.failed = r.failed || !holds }

func (r *bitReader) err() error {
	if r.failed {
		return errDamaged
	}
	return nil
}

func (r *bitReader) bits(n int) (v int) {
	if r.require(r.at+n <= 8*len(r.data)); r.failed {
		return 0
	}
	for range n {
		v, r.at = v<<1|int(r.data[r.at>>3]>>(7-r.at&7)&1), r.at+1
	}
	return v
}

func (r *bitReader) flag() bool { return r.bits(1) == 1 }

// unsigned reads an Exp-Golomb code.
func (r *bitReader) unsigned() int {
	zeros := 0
	for !r.flag() && !r.failed {
		zeros++
		r.require(zeros <= 32)
	}
	if r.failed {
		return 0
	}
	return 1<<zeros - 1 + r.bits(zeros)
}

func (r *bitReader) upTo(most int) int {
	v := r.unsigned()
	if r.require(v >= 0 && v <= most); r.failed {
		return 0
	}
	return v
}

// within reads a signed number of at most the given size.
func (r *bitReader) within(most int) int {
	v := r.upTo(2 * most)
	return (v + 1) / 2 * (v%2*2 - 1)
}

func (r *bitReader) skipCodes(n int) {
	for range n {
		r.unsigned()
	}
}
