package av1

import (
	"bytes"
	"encoding/binary"
	"errors"
)

// The types of open bitstream unit.
const sequenceUnit, headerUnit, tilesUnit, frameUnit, paddingUnit = 1, 3, 4, 6, 15

// A unit is an open bitstream unit.
type unit struct {
	kind     int
	hasLayer bool
	layer    layer
	data     []byte
}

type layer struct{ temporal, spatial int }

// A stream holds the headers of the frames. They are all read first, which tells how long each frame must be kept.
type stream struct {
	Options
	*sequence
	slots      slots
	frames     []*frame
	open       *frame // that still lacks tiles
	shown      *frame
	shownLayer int
}

// needs reports whether a frame is of use once so many have been decoded.
func (s *stream) needs(f *frame, decoded int) bool { return f == s.shown || f.lastUse >= decoded }

func parseStream(data []byte, o Options) (*stream, error) {
	s, hasZeros := &stream{Options: o}, false
	isFound := func() bool { return s.open == nil && s.shown != nil && (!o.OneLayer || s.shownLayer == o.Layer) }
	for len(data) > 0 && !(o.OneLayer && isFound()) {
		u, rest, err := nextUnit(data)
		if err == nil {
			err = s.add(u)
		}
		if err != nil {
			return nil, err
		}
		data = bytes.TrimLeft(rest, "\x00")
		hasZeros = hasZeros || len(data) < len(rest)
	}
	// Zeros may pad a stream, but not where a layer should be. They may have blanked a later sequence header too.
	if !isFound() || hasZeros && !o.OneLayer && s.shown.points[s.OperatingPoint].layers>>(9+s.shownLayer) != 0 {
		return nil, errors.New("its AV1 picture is not complete")
	}
	return s, nil
}

// nextUnit reads 5.3.1.
func nextUnit(data []byte) (u unit, rest []byte, err error) {
	r := &bitReader{data: data}
	u.kind, u.hasLayer = r.bits(5), r.flag()
	hasSize := r.flag()
	if r.flag(); u.hasLayer {
		u.layer = layer{r.bits(3), r.bits(2)}
	}
	if u.data = r.rest(); !hasSize && (u.kind == frameUnit || u.kind == tilesUnit) {
		return u, nil, nil
	}
	size, n := binary.Uvarint(u.data)
	if !hasSize || u.kind > paddingUnit || n <= 0 || size > uint64(len(u.data)-n) {
		return u, nil, errDamaged
	}
	u.data, rest = u.data[n:][:size], u.data[n:][size:]
	return u, rest, nil
}

func (s *stream) add(u unit) error {
	r := &bitReader{data: u.data}
	switch {
	case u.kind == sequenceUnit:
		return s.addSequence(r)
	case u.kind != headerUnit && u.kind != tilesUnit && u.kind != frameUnit:
		return nil
	case s.sequence == nil:
		return errDamaged
	case u.hasLayer && !s.points[s.OperatingPoint].holds(u.layer):
		return nil
	}
	if u.kind != tilesUnit {
		if err := s.addHeader(r, u.layer); err != nil || u.kind == headerUnit {
			return err
		}
	}
	f := s.open
	if f == nil || !f.addTiles(r.rest()) {
		return errDamaged
	}
	if len(f.tiles) == f.tileCount() {
		s.open = nil
	}
	return nil
}

// addSequence starts anew, unless the header only repeats the last.
func (s *stream) addSequence(r *bitReader) error {
	next, err := parseSequence(r)
	if err != nil {
		return err
	}
	if uint(s.OperatingPoint) >= uint(len(next.points)) || !next.points[s.OperatingPoint].exists {
		s.OperatingPoint = 0 // as libaom has it
	}
	if s.sequence == nil || *s.sequence != *next {
		s.sequence, s.slots = next, slots{}
	}
	return nil
}

func (s *stream) addHeader(r *bitReader, l layer) error {
	if s.open != nil {
		return errDamaged
	}
	if showsOld := !s.reduced && r.flag(); showsOld {
		if s.shown, s.shownLayer = s.slots[r.bits(3)], l.spatial; s.shown == nil || s.shown.tiles == nil || r.overran() {
			return errDamaged
		}
		s.slots.put(s.shown, 0xff*count(s.shown.isKey))
		return nil
	}
	if len(s.frames) == mostFrames {
		return ErrLayers
	}
	f, err := s.parseFrame(r, l)
	if err != nil {
		return err
	}
	for _, source := range f.sources {
		if source != nil {
			source.lastUse = len(s.frames)
		}
	}
	if f.isShown {
		s.shown, s.shownLayer = f, l.spatial
	}
	s.slots.put(f, f.replaces)
	s.frames, s.open = append(s.frames, f), f
	return nil
}

// addTiles reads a group of them (5.11.1), and reports whether it is valid.
func (f *frame) addTiles(group []byte) bool {
	r, first, last := &bitReader{data: group}, 0, f.tileCount()-1
	if last > 0 && r.flag() {
		first, last = r.bits(f.tileBits), r.bits(f.tileBits)
	}
	if first != len(f.tiles) || last < first || max(last, f.teachingTile) >= f.tileCount() {
		return false
	}
	rest := r.rest()
	for range last - first {
		var stored [8]byte
		rest = rest[copy(stored[:f.tileSizeBytes], rest):]
		size := binary.LittleEndian.Uint64(stored[:]) + 1
		if size > uint64(len(rest)) {
			return false
		}
		f.tiles, rest = append(f.tiles, rest[:size]), rest[size:]
	}
	f.tiles = append(f.tiles, rest)
	return true
}
