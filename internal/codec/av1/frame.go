package av1

import (
	"image"
	"math/bits"
)

// A frame is the header of a key frame (5.9).
type frame struct {
	*sequence
	size, coded image.Point // after and before upscaling
	grid        image.Point // of cells
	narrowing   int         // in eighths

	adapts, hasPalettes, hasCopies, choosesTransforms, fewKinds bool

	columns, rows           []int // the edges of the tiles, in cells
	tileBits, tileSizeBytes int

	quantiser     int
	stepOffsets   [3][2]int // of the quantiser, for the mean and for the rest
	weightLevels  [3]int
	segmentation  segmentation
	stepChange    change
	levelChange   change
	changedLevels int // how many of the levels of deblocking change by themselves

	baseLevels            [4]int
	sharpness, intraLevel int
	dering                deringing
	restoration           [3]struct{ method, side int }
	grain                 *grain // nil for none
}

// A change lets each superblock alter a setting, in multiples of 2^shift.
type change struct {
	allowed bool
	shift   int
}

const (
	unweighted   = 15 // as a level of weights
	mostLevel    = 63 // of deblocking
	notNarrowed  = 8
	segmentCount = 8
)

// The features of a segment. The four after the quantiser's are levels of deblocking.
const quantiserFeature, levelFeature, referenceFeature, skipFeature = 0, 1, 5, 6

type segmentation struct {
	enabled, beforeSkip bool
	last                int
	values              [segmentCount][8]int
	skips               [segmentCount]bool
}

func parseFrame(r *bitReader, s *sequence, largest image.Point) (*frame, error) {
	const shownKeyFrame = 0b0001
	if !s.reduced && r.bits(4) != shownKeyFrame {
		return nil, ErrLayers
	}
	r.bits(s.presentationBits)
	f := &frame{sequence: s, size: s.largest, narrowing: notNarrowed, adapts: !r.flag()}
	f.hasPalettes = s.screenTools == 1 || s.screenTools == perFrame && r.flag()
	r.bits(count(f.hasPalettes && s.wholeVectors == perFrame) + s.idBits)
	ownSize := !s.reduced && r.flag()
	if r.bits(s.orderBits); s.hasDecoderModel {
		r.optional(s.removalBits)
	}
	if ownSize {
		f.size = s.readSize(r)
	}
	if f.size.X > largest.X || f.size.Y > largest.Y {
		return nil, errDamaged
	}
	if s.allowsUpscaling && r.flag() {
		f.narrowing = 9 + r.bits(3)
	}
	f.coded = image.Pt(max((notNarrowed*f.size.X+f.narrowing/2)/f.narrowing, min(f.size.X, 16)), f.size.Y)
	f.grid = f.coded.Add(image.Pt(7, 7)).Div(8).Mul(2)
	r.optional(32)
	f.hasCopies = f.hasPalettes && f.coded == f.size && r.flag()
	r.bits(count(!s.reduced && f.adapts))
	f.parseTiles(r)
	f.parseQuantisers(r)
	lossless := true
	for segment := range segmentCount {
		lossless = lossless && f.isLossless(segment)
	}
	if !lossless && !f.hasCopies {
		f.parseDeblocking(r)
		f.parseDeringing(r)
	}
	if s.restores && !f.hasCopies && (!lossless || f.coded != f.size) {
		f.parseRestoration(r)
	}
	f.choosesTransforms, f.fewKinds = !lossless && r.flag(), r.flag()
	if s.allowsGrain && r.flag() {
		if f.grain = s.parseGrain(r); f.grain == nil {
			return nil, errDamaged
		}
	}
	if r.overran() {
		return nil, errDamaged
	}
	return f, nil
}

func (f *frame) tileCount() int { return (len(f.columns) - 1) * (len(f.rows) - 1) }

// halvings returns how often length must be halved to be no more than limit.
func halvings(length, limit int) int { return bits.Len(uint((length - 1) / limit)) }

// parseTiles reads 5.9.15.
func (f *frame) parseTiles(r *bitReader) {
	const mostWidth, mostArea, mostTiles = 4096, 4096 * 2304, 64
	side := f.superblock.cells().X
	blocks, widest := f.grid.Add(image.Pt(side-1, side-1)).Div(side), mostWidth>>f.superblock.w
	area, uniform := blocks.X*blocks.Y, r.flag()
	leastBits := max(halvings(blocks.X, widest), halvings(area, mostArea>>(2*f.superblock.w)))
	// cut returns the edges along one side, and the longest tile in superblocks.
	cut := func(length, cells, leastBits, limit int) (edges []int, longest int) {
		n := leastBits
		for uniform && n < halvings(min(length, mostTiles), 1) && r.flag() {
			n++
		}
		for at, size := 0, (length-1)>>n+1; at < length; at += size {
			if !uniform {
				size = below(min(length-at, limit), r.bits) + 1
			}
			edges, longest = append(edges, at*side), max(longest, size)
		}
		if !uniform {
			n = halvings(len(edges), 1)
		}
		f.tileBits += n
		return append(edges, cells), longest
	}
	f.columns, widest = cut(blocks.X, f.grid.X, halvings(blocks.X, widest), widest)
	if leastBits > 0 {
		area >>= leastBits + 1
	}
	f.rows, _ = cut(blocks.Y, f.grid.Y, max(leastBits-f.tileBits, 0), max(area/widest, 1))
	if f.tileBits > 0 {
		r.bits(f.tileBits)
		f.tileSizeBytes = r.bits(2) + 1
	}
}

// parseQuantisers reads 5.9.12 to 5.9.18.
func (f *frame) parseQuantisers(r *bitReader) {
	offset := func() int {
		if r.flag() {
			return r.signed(7)
		}
		return 0
	}
	f.quantiser, f.stepOffsets[0][0] = r.bits(8), offset()
	if f.components > 1 {
		differ := f.separateColourSteps && r.flag()
		f.stepOffsets[1] = [2]int{offset(), offset()}
		if f.stepOffsets[2] = f.stepOffsets[1]; differ {
			f.stepOffsets[2] = [2]int{offset(), offset()}
		}
	}
	if f.weightLevels = [3]int{unweighted, unweighted, unweighted}; r.flag() {
		luma, colour := r.bits(4), r.bits(4)
		if f.weightLevels = [3]int{luma, colour, colour}; f.separateColourSteps {
			f.weightLevels[2] = r.bits(4)
		}
	}
	f.segmentation.parse(r)
	if f.quantiser > 0 && r.flag() {
		if f.stepChange = (change{true, r.bits(2)}); !f.hasCopies && r.flag() {
			if f.levelChange, f.changedLevels = (change{true, r.bits(2)}), 1; r.flag() {
				f.changedLevels = f.components + 1
			}
		}
	}
}

func (s *segmentation) parse(r *bitReader) {
	s.enabled = r.flag()
	for segment := range segmentCount * count(s.enabled) {
		for feature, size := range [8]int{8, 6, 6, 6, 6, 3, 0, 0} {
			if !r.flag() {
				continue
			}
			if s.last = segment; feature < referenceFeature {
				s.values[segment][feature] = max(r.signed(1+size), 1-1<<size)
				continue
			}
			r.bits(size)
			s.beforeSkip, s.skips[segment] = true, s.skips[segment] || feature == skipFeature
		}
	}
}

// quantiserOf returns that of a segment, where others have the given one.
func (f *frame) quantiserOf(segment, usual int) int {
	return clip(usual+f.segmentation.values[segment][quantiserFeature], 0, 255)
}

func (f *frame) isLossless(segment int) bool {
	return f.quantiserOf(segment, f.quantiser) == 0 && f.stepOffsets == [3][2]int{}
}
