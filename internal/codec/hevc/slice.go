package hevc

import (
	"cmp"
	"image"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/video"
)

// A decoder builds one picture.
type decoder struct {
	*sequence
	cabac
	planes []video.Plane
	grid   image.Point // of tree blocks
	blocks []treeBlock // row by row
	order  []int       // in which they are coded
	next   int         // in that order
	cells  []cell      // row by row

	slice     *slice
	wavefront contexts // as they were after the second block of the last row
	unit      codingUnit
	residual  residual
}

// A treeBlock is a coding tree block.
type treeBlock struct {
	slice   *slice // nil until it is decoded
	rank    int    // in the order of coding
	tile    image.Rectangle
	offsets [3]sampleOffsets
}

// A cell is 4×4 samples of luma.
type cell struct {
	depth, mode uint8
	qp          int8
	unfiltered  bool
	edges       [2]bool // whether a transform starts at its left, and at its top
}

// A slice holds the header that its segments share (7.3.6.1).
type slice struct {
	*parameters
	offsets       [3]bool
	qp            int
	colourOffsets [3]int
	deblocking    deblocking
	acrossSlices  bool
	scaling       *scalingLists
}

func newDecoder(s *sequence, p *parameters) (*decoder, error) {
	d := &decoder{sequence: s, grid: s.size.Add(image.Pt(1<<s.treeBlock-1, 1<<s.treeBlock-1)).Div(1 << s.treeBlock)}
	columns, rows := tileEdges(p.columns, d.grid.X), tileEdges(p.rows, d.grid.Y)
	if columns == nil || rows == nil {
		return nil, errDamaged
	}
	d.blocks, d.cells = make([]treeBlock, d.grid.X*d.grid.Y), make([]cell, s.size.X*s.size.Y/16)
	for row := range rows[1:] {
		for column := range columns[1:] {
			tile := image.Rect(columns[column], rows[row], columns[column+1], rows[row+1])
			for i := range tile.Dx() * tile.Dy() {
				at := (tile.Min.Y+i/tile.Dx())*d.grid.X + tile.Min.X + i%tile.Dx()
				d.blocks[at], d.order = treeBlock{rank: len(d.order), tile: tile}, append(d.order, at)
			}
		}
	}
	for c := range 1 + 2*min(s.format, 1) {
		width, height := s.size.X>>d.shiftOf(c).X, s.size.Y>>d.shiftOf(c).Y
		d.planes = append(d.planes, video.NewPlane(width, height, s.depths[c]))
	}
	return d, nil
}

func (d *decoder) shiftOf(component int) image.Point { return d.shift.Mul(min(component, 1)) }

func (d *decoder) blockAt(x, y int) *treeBlock {
	return &d.blocks[y>>d.treeBlock*d.grid.X+x>>d.treeBlock]
}

func (d *decoder) cellAt(x, y int) *cell { return &d.cells[y>>2*(d.size.X>>2)+x>>2] }

// zOrder interleaves the bits of a cell's column and row within its tree block.
func (d *decoder) zOrder(x, y int) int {
	spread := [16]int{0, 1, 4, 5, 16, 17, 20, 21, 64, 65, 68, 69, 80, 81, 84, 85}
	mask := 1<<d.treeBlock - 1
	return spread[x&mask>>2&15] + 2*spread[y&mask>>2&15]
}

// available reports whether the block at (x, y) may use the sample of luma at (otherX, otherY) (6.4.1).
func (d *decoder) available(x, y, otherX, otherY int) bool {
	if uint(otherX) >= uint(d.size.X) || uint(otherY) >= uint(d.size.Y) {
		return false
	}
	own, other := d.blockAt(x, y), d.blockAt(otherX, otherY)
	if own == other {
		return d.zOrder(otherX, otherY) <= d.zOrder(x, y)
	}
	return other.slice == own.slice && other.tile.Min == own.tile.Min
}

// decodeSegment reads a slice segment, from the middle of its header.
func (d *decoder) decodeSegment(r *bitReader, kind int, p *parameters) error {
	dependent := false
	if d.next > 0 {
		dependent = p.dependentSegments && r.flag()
		r.require(r.bits(bitsFor(len(d.blocks))) == d.order[d.next])
	}
	if !dependent {
		if err := d.parseSlice(r, kind, p); err != nil {
			return err
		}
		d.contexts, d.unit.qp = initialContexts(d.slice.qp), d.slice.qp
	}
	if p.tiles || p.wavefronts {
		// Each substream starts where the last one ends, so their offsets are not needed.
		if entries := r.upTo(len(d.blocks)); entries > 0 {
			r.bits(entries * (1 + r.upTo(31)))
		}
	}
	if p.headerExtension {
		r.bits(8 * r.upTo(256))
	}
	if r.require(r.flag()); r.failed {
		return errDamaged
	}
	d.data = r.data
	d.start((r.at + 7) / 8)
	return d.decodeBlocks()
}

func (d *decoder) parseSlice(r *bitReader, kind int, p *parameters) error {
	const intra = 2
	s := &slice{parameters: p, colourOffsets: p.colourOffsets, deblocking: p.deblocking, acrossSlices: p.acrossSlices}
	if d.scaling != nil {
		s.scaling = cmp.Or(p.scaling, d.scaling)
	}
	r.bits(p.extraHeaderBits)
	if r.upTo(intra) != intra {
		return cmp.Or(r.err(), error(codec.UnsupportedError("a picture that is predicted from others")))
	}
	r.bits(count(p.outputFlags))
	if kind != idr && kind != idrWithLeading {
		d.skipSliceReferences(r)
	}
	if d.offsets {
		luma, colour := r.flag(), d.format > 0 && r.flag()
		s.offsets = [3]bool{luma, colour, colour}
	}
	s.qp = p.qp + r.within(100)
	r.require(s.qp >= -6*(d.depths[0]-8) && s.qp <= 51)
	for c := 1; c < 3 && p.slicesOffsetColour; c++ {
		s.colourOffsets[c] += r.within(12)
	}
	if p.slicesOverride && r.flag() {
		s.deblocking.parse(r)
	}
	if p.acrossSlices && (s.offsets != [3]bool{} || !s.deblocking.off) {
		s.acrossSlices = r.flag()
	}
	d.slice = s
	return r.err()
}

func (s *sequence) skipSliceReferences(r *bitReader) {
	if r.bits(s.orderBits); r.flag() {
		r.bits(bitsFor(len(s.referenceCounts)))
	} else {
		s.skipReferenceSet(r, true)
	}
	if s.longTerm {
		listed := 0
		if s.longTermPictures > 0 {
			listed = r.upTo(32)
		}
		for i := range listed + r.upTo(32) {
			if i < listed {
				r.bits(bitsFor(s.longTermPictures))
			} else {
				r.bits(s.orderBits + 1)
			}
			r.skipCodes(r.bits(1))
		}
	}
	r.bits(count(s.temporalVectors))
}

// decodeBlocks reads the data of a segment (7.3.8.1 and 9.3.1).
func (d *decoder) decodeBlocks() error {
	s, side := d.slice, 1<<d.treeBlock
	for first := true; d.next < len(d.blocks); first = false {
		b, at := &d.blocks[d.order[d.next]], image.Pt(d.order[d.next]%d.grid.X, d.order[d.next]/d.grid.X)
		x, y := at.X*side, at.Y*side
		b.slice = s
		if at == b.tile.Min || s.wavefronts && at.X == b.tile.Min.X {
			if !first {
				if !d.ends() {
					return errDamaged
				}
				d.start(d.nextByte())
			}
			d.contexts, d.unit.qp = initialContexts(s.qp), s.qp
			if d.available(x, y, x+side, y-side) {
				d.contexts = d.wavefront
			}
		}
		d.parseOffsets(x, y)
		d.decodeTree(x, y, d.treeBlock)
		if at.X == b.tile.Min.X+1 {
			d.wavefront = d.contexts
		}
		d.next++
		last := d.ends()
		if d.nextByte() > len(d.data) {
			return errDamaged
		}
		if last {
			return nil
		}
	}
	return errDamaged
}
