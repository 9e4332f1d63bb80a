// Package av1 decodes the single key frames of AV1 that AVIF files hold.
//
// It exists because the Go bindings of libavif need cgo or look for a shared library as a program starts,
// and give no samples but premultiplied RGB. Section numbers are those of the AV1 specification.
package av1

import (
	"cmp"
	"encoding/binary"
	"errors"
	"image"
	"math/bits"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/video"
	"github.com/deblur/deblur/internal/parallel"
)

// The types of open bitstream unit.
const sequenceUnit, headerUnit, tilesUnit, frameUnit = 1, 3, 4, 6

// ErrLayers is the error for a picture that is built up from several frames.
const ErrLayers = codec.UnsupportedError("progressive layers")

var errDamaged = errors.New("its AV1 data are not valid")

// Decode returns the picture of a temporal unit. It may be no larger than largest.
func Decode(data []byte, largest image.Point) (*video.Picture, error) {
	var s *sequence
	var f *frame
	var tiles [][]byte
	for len(data) > 0 {
		kind, unit, rest, err := nextUnit(data)
		r := &bitReader{data: unit}
		switch data = rest; {
		case err != nil:
		case kind == sequenceUnit:
			s, err = parseSequence(r)
		case (kind == headerUnit || kind == frameUnit) && s != nil && f == nil:
			f, err = parseFrame(r, s, largest)
		case kind == headerUnit || kind == frameUnit:
			if err = errDamaged; f != nil && len(tiles) == f.tileCount() {
				err = ErrLayers
			}
		}
		if err == nil && f != nil && (kind == frameUnit || kind == tilesUnit) {
			tiles, err = f.appendTiles(tiles, r.rest())
		}
		if err != nil {
			return nil, err
		}
	}
	if f == nil || len(tiles) != f.tileCount() {
		return nil, errors.New("its AV1 picture is not complete")
	}
	return decode(f, tiles)
}

// nextUnit reads 5.3.1.
func nextUnit(data []byte) (kind int, unit, rest []byte, err error) {
	head := int(data[0])
	rest = data[min(1+head>>2&1, len(data)):]
	if hasSize := head&2 != 0; !hasSize {
		return head >> 3, rest, nil, nil
	}
	size, n := binary.Uvarint(rest)
	if n <= 0 || size > uint64(len(rest)-n) {
		return 0, nil, nil, errDamaged
	}
	return head >> 3, rest[n:][:size], rest[n:][size:], nil
}

// appendTiles reads a group of them (5.11.1).
func (f *frame) appendTiles(tiles [][]byte, group []byte) ([][]byte, error) {
	r, first, last := &bitReader{data: group}, 0, f.tileCount()-1
	if last > 0 && r.flag() {
		first, last = r.bits(f.tileBits), r.bits(f.tileBits)
	}
	if first != len(tiles) || last < first {
		return nil, errDamaged
	}
	rest := r.rest()
	for range last - first {
		var stored [8]byte
		rest = rest[copy(stored[:f.tileSizeBytes], rest):]
		size := binary.LittleEndian.Uint64(stored[:]) + 1
		if size > uint64(len(rest)) {
			return nil, errDamaged
		}
		tiles, rest = append(tiles, rest[:size]), rest[size:]
	}
	return append(tiles, rest), nil
}

// A decoder builds one picture.
type decoder struct {
	*frame
	*numbers
	planes    []video.Plane // of whole areas
	cells     []cell        // row by row
	deringing []int8        // the choice of strengths for each area, or −1
	restorers [3][]restorer // row by row
}

// A cell is 4×4 samples of luma, and an area is 16×16 cells.
const cellSide, areaCells = 4, 16

// A cell holds what its neighbours and the filters must know of its block.
type cell struct {
	shape         shape    // zero until it is decoded
	transforms    [2]shape // of luma and of colour
	modes         [2]uint8
	levels        [4]uint8 // of deblocking: luma across, luma down, and the colours
	segment       uint8
	skips, copies bool
	vector        [2]int16 // to the source of a copy, across and down
}

// A shape has the logarithms of the width and height of a block or a transform.
type shape struct{ w, h uint8 }

func (s shape) size() image.Point  { return image.Pt(1<<s.w, 1<<s.h) }
func (s shape) cells() image.Point { return s.size().Div(cellSide) }

func (s shape) atMost(side uint8) shape { return shape{min(s.w, side), min(s.h, side)} }

func (d *decoder) cellAt(x, y int) *cell { return &d.cells[y*d.grid.X+x] }

func (d *decoder) areas() image.Point {
	return d.grid.Add(image.Pt(areaCells-1, areaCells-1)).Div(areaCells)
}

func decode(f *frame, tiles [][]byte) (*video.Picture, error) {
	d := &decoder{frame: f, numbers: tables(), cells: make([]cell, f.grid.X*f.grid.Y)}
	areas := d.areas()
	d.deringing = slices.Repeat([]int8{-1}, areas.X*areas.Y)
	for c := range f.components {
		size, units := f.shrunk(c, areas.Mul(areaCells*cellSide)), f.restorationGrid(c)
		d.planes, d.restorers[c] = append(d.planes, video.NewPlane(size.X, size.Y, f.depth)), make([]restorer, units.X*units.Y)
	}
	failures := make([]error, len(tiles))
	parallel.For(0, len(tiles), func(_, i int) { failures[i] = d.newTile(i, tiles[i]).decode() })
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	d.deblock()
	planes := d.upscaled(d.deringed())
	d.restore(planes)
	d.addGrain(planes)
	return &video.Picture{Planes: planes, Visible: image.Rectangle{Max: f.size}, Subsampling: image.Pt(1<<f.shift.X, 1<<f.shift.Y), Signal: &f.signal}, nil
}

func clip(v, low, high int) int { return min(max(v, low), high) }

func abs(v int) int { return max(v, -v) }

func count(flag bool) int {
	if flag {
		return 1
	}
	return 0
}

func log2(v int) int { return bits.Len(uint(v)) - 1 }

// round divides by 2ⁿ, with halves going up.
func round(v, n int) int { return (v + 1<<(n&63)>>1) >> (n & 63) }

// roundAway divides by 2ⁿ, with halves going away from zero.
func roundAway(v, n int) int { return round(v-count(v < 0), n) }
