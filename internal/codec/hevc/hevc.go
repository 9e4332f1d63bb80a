// Package hevc decodes the single intra-coded pictures of ITU-T H.265 that HEIC files hold.
//
// It exists because the Go bindings of libheif either need cgo or cut samples to 8 bits. It has the Main,
// Main 10 and intra range profiles, without the optional tools of those. Section numbers are the standard's.
package hevc

import (
	"bytes"
	"errors"
	"image"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/video"
)

// The types of NAL unit.
const (
	firstRandomAccess, lastRandomAccess = 16, 23
	idrWithLeading, idr                 = 19, 20
	sequenceSet, pictureSet             = 33, 34
)

var errDamaged = errors.New("its HEVC data are not valid")

// Decode returns the first picture of some NAL units. It may be no larger than largest.
func Decode(units [][]byte, largest image.Point) (*video.Picture, error) {
	sequences, pictures := map[int]*sequence{}, map[int]*parameters{}
	var d *decoder
	var damage codec.Damage
	for _, unit := range units {
		if len(unit) < 3 || unit[0]&1 != 0 || unit[1]>>3 != 0 {
			continue // of another layer
		}
		var err error
		switch kind := int(unit[0] >> 1); {
		case kind == sequenceSet:
			s := new(sequence)
			err = s.parse(newBitReader(unit[2:]), largest)
			sequences[s.id] = s
		case kind == pictureSet:
			p := new(parameters)
			err = p.parse(newBitReader(unit[2:]))
			pictures[p.id] = p
		case kind <= lastRandomAccess:
			r := newBitReader(unit[2:])
			first := r.flag()
			if kind >= firstRandomAccess {
				r.flag()
			}
			p := pictures[r.upTo(63)]
			if p == nil || sequences[p.sequenceID] == nil || first != (d == nil) {
				return nil, errDamaged
			}
			if first {
				d, err = newDecoder(sequences[p.sequenceID], p)
			}
			if err == nil {
				err = d.decodeSegment(r, kind, p)
			}
			// A unit never holds three zeros in a row, so that it cannot be taken for the start of another.
			if err == nil && (!d.isSpent() || bytes.Contains(bytes.TrimRight(unit, "\x00"), []byte{0, 0, 0})) {
				damage = "its HEVC data break the rules of their coding"
			}
			if err == nil && d.next == len(d.blocks) {
				d.deblock()
				d.addOffsets()
				return &video.Picture{Planes: d.planes, Visible: d.visible, Subsampling: image.Pt(1<<d.shift.X, 1<<d.shift.Y), Signal: d.signal, Damage: damage}, nil
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, errors.New("its HEVC picture is not complete")
}

func clip(v, low, high int) int { return min(max(v, low), high) }

func abs(v int) int { return max(v, -v) }

func count(flag bool) int {
	if flag {
		return 1
	}
	return 0
}
