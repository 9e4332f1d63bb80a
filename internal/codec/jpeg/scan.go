package jpeg

import (
	"errors"
	"io"
)

type block = [blockArea]int16

// A scan adds some coefficients, or some of their bits, to the blocks of some components.
type scan struct {
	bitReader
	parts       []scanPart
	first, last int   // in the order of coding
	refines     bool  // whether the higher bits are known
	shift       uint8 // of the lowest bit that it holds
	skipped     int   // the blocks from here on that have no new coefficient
	invalid     bool  // whether it has met what no encoder writes
}

type scanPart struct {
	*component
	dc, ac     *decodingTable
	prediction int16
}

var errScan = errors.New("the header of a scan is not valid")

func (d *decoder) newScan(header []byte) (*scan, error) {
	if d.components == nil || len(header) < 6 || len(header) != 4+2*int(header[0]) || int(header[0]) > len(d.components) {
		return nil, errScan
	}
	s, tail := &scan{last: blockArea - 1}, header[len(header)-3:]
	if d.progressive {
		s.first, s.last, s.refines, s.shift = int(tail[0]), int(tail[1]), tail[2]>>4 != 0, tail[2]&15
		if s.first > s.last || s.last >= blockArea || s.first == 0 && s.last > 0 || s.first > 0 && header[0] > 1 || s.shift > 13 {
			return nil, errScan
		}
	}
	// Some cameras give every component one name, so each is taken only once.
	var taken [4]bool
	for rest := header[1 : len(header)-3]; len(rest) > 0; rest = rest[2:] {
		i := 0
		for i < len(d.components) && (taken[i] || d.components[i].name != rest[0]) {
			i++
		}
		if i == len(d.components) {
			return nil, errScan
		}
		part := scanPart{component: d.components[i], dc: d.huffman[rest[1]>>4&3], ac: d.huffman[4+rest[1]&3]}
		if part.dc == nil && s.first == 0 || part.ac == nil && s.last > 0 {
			return nil, errHuffman
		}
		if err := d.begin(part.component); err != nil {
			return nil, err
		}
		for k := s.first; k <= s.last && s.shift == 0; k++ {
			part.complete |= 1 << k
		}
		taken[i], s.parts = true, append(s.parts, part)
	}
	return s, nil
}

// decode reads the scan from coded. It takes each band of the picture from band, and hands it to done.
func (s *scan) decode(d *decoder, coded []byte, band func(i int) band, done func(i int, b band)) error {
	read, left := s.blockReader(d.progressive), d.restartInterval
	coded = s.load(coded)
	// next comes before each unit.
	next := func() {
		if left--; left == -1 && d.restartInterval > 0 {
			s.endInterval(d)
			coded, left, s.skipped = s.load(coded), d.restartInterval-1, 0
			for i := range s.parts {
				s.parts[i].prediction = 0
			}
		}
	}
	for i := range d.units.Y {
		b := band(i)
		if only := &s.parts[0]; len(s.parts) == 1 {
			// A component by itself has a unit for each block, and none outside the picture.
			for y := range min(only.sampling.Y, divideUp(only.size.Y, blockSide)-i*only.sampling.Y) {
				for x := range divideUp(only.size.X, blockSide) {
					next()
					if read(only, b.block(only.component, x, y)); s.at > s.end {
						return io.ErrUnexpectedEOF
					}
				}
			}
			done(i, b)
			continue
		}
		for unit := range d.units.X {
			next()
			for j := range s.parts {
				p := &s.parts[j]
				for y := range p.sampling.Y {
					for x := range p.sampling.X {
						if read(p, b.block(p.component, unit*p.sampling.X+x, y)); s.at > s.end {
							return io.ErrUnexpectedEOF
						}
					}
				}
			}
		}
		done(i, b)
	}
	if s.endInterval(d); coded != nil {
		s.load(coded) // some writers put a restart marker after the last interval too
		s.endInterval(d)
	}
	return nil
}

// endInterval looks for signs of damage. After that, codes soon fall into step again, but seldom on the same block.
func (s *scan) endInterval(d *decoder) {
	if s.invalid {
		d.damage = "it holds codes that mean nothing"
	} else if s.skipped > 0 || s.hasSurplus() {
		d.damage = "it holds more codes than blocks"
	}
}

// find returns the entry for the code at the top of bits.
func (s *scan) find(t *decodingTable, bits uint64) entry {
	if e := t.quick[bits>>(64-quickBits)]; e.length != 0 {
		return e
	}
	return s.findLong(t, bits)
}

// findLong ends the block at a code that the table lacks.
func (s *scan) findLong(t *decodingTable, bits uint64) entry {
	for _, c := range t.long {
		if uint32(bits>>(64-c.length)) == c.bits {
			return entryOf(c)
		}
	}
	s.invalid = true
	return entryOf(code{length: longestCode})
}

func (s *scan) blockReader(progressive bool) func(*scanPart, *block) {
	switch {
	case !progressive:
		return s.readWhole
	case s.first == 0 && s.refines:
		return func(_ *scanPart, b *block) { b[0] |= int16(s.bits(1)) << s.shift }
	case s.first == 0:
		return s.readMean
	case s.refines:
		return s.refineDetail
	}
	return s.readDetail
}

func (s *scan) readMean(p *scanPart, b *block) {
	bits := s.peek()
	e := s.find(p.dc, bits)
	s.at, p.prediction = s.at+uint(e.total), p.prediction+e.number(bits)
	b[0] = p.prediction << s.shift
}

const sixteenZeros = 0xf0

// readWhole is where most of the time goes, so it keeps the reader in registers.
func (s *scan) readWhole(p *scanPart, b *block) {
	s.readMean(p, b)
	data, at, table, k := s.data, s.at, p.ac, uint8(1)
	for ; k < blockArea; k++ {
		bits := big.Uint64(data[at>>3:]) << (at & 7)
		e := table.quick[bits>>(64-quickBits)]
		if e.length == 0 {
			e = s.findLong(table, bits)
		}
		at += uint(e.total)
		if e.symbol&15 == 0 && e.symbol != sixteenZeros {
			break
		}
		k += e.run
		b[zigzag[k&127]&63] = e.number(bits)
	}
	if s.at = at; k > blockArea {
		s.invalid = true
	}
}

// endsBlocks reads the rest of a symbol that says how many blocks have nothing more, if e is one.
func (s *scan) endsBlocks(e entry) bool {
	if e.symbol&15 != 0 || e.symbol == sixteenZeros {
		return false
	}
	s.skipped = 1<<e.run + s.bits(e.run)
	return true
}

func (s *scan) readDetail(p *scanPart, b *block) {
	for k := s.first; k <= s.last && s.skipped == 0; k++ {
		bits := s.peek()
		e := s.find(p.ac, bits)
		if s.at += uint(e.total); !s.endsBlocks(e) {
			k += int(e.run)
			b[zigzag[k]] |= e.number(bits) << s.shift
			s.invalid = s.invalid || k > s.last
		}
	}
	s.skipped = max(s.skipped-1, 0)
}

// refineDetail reads coefficients that are new, and a further bit of each old one that it passes.
func (s *scan) refineDetail(p *scanPart, b *block) {
	for k := s.first; k <= s.last; k++ {
		zeros, value := blockArea, int16(0)
		if s.skipped == 0 {
			bits := s.peek()
			e := s.find(p.ac, bits)
			if s.at += uint(e.total); !s.endsBlocks(e) {
				zeros, value = int(e.run), e.number(bits)<<s.shift
			}
		}
		for ; k <= s.last; k++ {
			if c := &b[zigzag[k]&63]; *c != 0 {
				*c += int16(s.bits(1)) << s.shift * (*c>>15 | 1)
			} else if zeros--; zeros < 0 {
				*c = value
				break
			}
		}
		s.invalid = s.invalid || k > s.last && s.skipped == 0 // a run has found no place to end
	}
	s.skipped = max(s.skipped-1, 0)
}
