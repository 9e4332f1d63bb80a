package av1

import (
	"image"
	"math/bits"
)

// A frame is a header (5.9), with the data that follow it.
type frame struct {
	*sequence
	tiles   [][]byte
	legacy  *legacy // from when it is decoded until it is not needed
	lastUse int     // the number of the last frame that refers to it, or 0

	isKey, isInter, isShown bool
	replaces                int    // a bit for each slot that it goes into
	order                   int    // in which it would be shown
	primary                 *frame // whose settings and odds it starts from, or nil
	references

	size, coded image.Point // after and before upscaling
	grid        image.Point // of cells
	narrowing   int         // in eighths

	adapts, hasPalettes, hasCopies, choosesTransforms, fewKinds bool

	columns, rows           []int // the edges of the tiles, in cells
	tileBits, tileSizeBytes int
	teaches                 bool // whether it leaves the odds that a tile has learnt
	teachingTile            int

	quantiser     int
	stepOffsets   [3][2]int // of the quantiser, for the mean and for the rest
	weightLevels  [3]int
	segmentation  segmentation
	stepChange    change
	levelChange   change
	changedLevels int // how many of the levels of deblocking change by themselves

	baseLevels    [4]int
	sharpness     int
	offsetsLevels bool
	levelOffsets  levelOffsets
	dering        deringing
	restoration   [3]struct{ method, side int }
	grain         *grain // nil for none
}

// A change lets each superblock alter a setting, in multiples of 2^shift.
type change struct {
	allowed bool
	shift   int
}

const (
	unweighted  = 15 // as a level of weights
	mostLevel   = 63 // of deblocking
	notNarrowed = 8
)

// parseFrame reads 5.9.2, for a frame that is new.
func (s *stream) parseFrame(r *bitReader, l layer) (*frame, error) {
	const key, inter, switching, noPrimary = 0, 1, 3, 7
	f, kind, canBeShown := &frame{sequence: s.sequence, size: s.largest, isShown: true, replaces: 0xff}, key, true
	if !s.reduced {
		if kind, f.isShown = r.bits(2), r.flag(); f.isShown {
			r.bits(s.presentationBits)
		} else {
			canBeShown = r.flag()
		}
	}
	f.isKey, f.isInter = kind == key, kind == inter || kind == switching
	restarts := kind == switching || f.isKey && f.isShown
	resilient := restarts || r.flag()
	f.adapts = !r.flag()
	setting := func(of int) bool { return of == 1 || of == perFrame && r.flag() }
	f.hasPalettes = setting(s.screenTools)
	f.onlyWhole = f.hasPalettes && setting(s.wholeVectors) || !f.isInter
	r.bits(s.idBits)
	ownSize, primary := kind == switching || !s.reduced && r.flag(), noPrimary
	if f.order = r.bits(s.orderBits); f.isInter && !resilient {
		primary = r.bits(3)
	}
	if s.hasDecoderModel && r.flag() {
		for _, p := range s.points {
			r.bits(p.removalBits * count(p.holds(l)))
		}
	}
	if !restarts {
		f.replaces = r.bits(8)
	}
	if resilient && s.orderBits > 0 && (f.isInter || f.replaces != 0xff) {
		s.parseOrders(r)
	}
	if f.isInter && !f.parseSources(r, &s.slots) {
		return nil, errDamaged
	}
	if f.parseSize(r, ownSize, f.isInter && !resilient); f.size.X > s.Largest.X || f.size.Y > s.Largest.Y {
		return nil, errDamaged
	}
	if f.isInter {
		f.parseMotionTools(r, resilient)
	} else {
		f.hasCopies = f.hasPalettes && f.coded == f.size && r.flag()
	}
	f.teaches = !s.reduced && f.adapts && !r.flag()
	if primary != noPrimary {
		if f.primary = f.sources[1+primary]; f.primary.tiles == nil {
			return nil, errDamaged
		}
	}
	f.parseTiles(r)
	f.parseQuantisers(r)
	f.parseFilters(r)
	if f.isInter {
		f.parsePairing(r)
		f.hasWarps = !resilient && s.allowsWarps && r.flag()
	}
	f.fewKinds = r.flag()
	f.parseGlobalWarps(r)
	if s.allowsGrain && canBeShown && r.flag() && !f.parseGrain(r, kind == inter, &s.slots) || r.overran() {
		return nil, errDamaged
	}
	return f, nil
}

// parseSize reads 5.9.5 to 5.9.8.
func (f *frame) parseSize(r *bitReader, isOwn, mayBorrow bool) {
	borrows := false
	for i := 1; i < len(f.sources) && isOwn && mayBorrow && !borrows; i++ {
		borrows, f.size = r.flag(), f.sources[i].size
	}
	if isOwn && !borrows {
		f.size = f.readSize(r)
	}
	if f.narrowing = notNarrowed; f.allowsUpscaling && r.flag() {
		f.narrowing = 9 + r.bits(3)
	}
	f.coded = image.Pt(max((notNarrowed*f.size.X+f.narrowing/2)/f.narrowing, min(f.size.X, 16)), f.size.Y)
	if f.grid = f.coded.Add(image.Pt(7, 7)).Div(8).Mul(2); !borrows {
		r.optional(32)
	}
}

// parseFilters reads what a lossless frame has not.
func (f *frame) parseFilters(r *bitReader) {
	lossless := true
	for segment := range segmentCount {
		lossless = lossless && f.isLossless(segment)
	}
	if f.levelOffsets = firstLevelOffsets; !lossless && !f.hasCopies {
		f.parseDeblocking(r)
		f.parseDeringing(r)
	}
	if f.restores && !f.hasCopies && (!lossless || f.coded != f.size) {
		f.parseRestoration(r)
	}
	f.choosesTransforms = !lossless && r.flag()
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
		f.teachingTile, f.tileSizeBytes = r.bits(f.tileBits), r.bits(2)+1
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
	f.segmentation.parse(r, f.primary)
	if f.quantiser > 0 && r.flag() {
		if f.stepChange = (change{true, r.bits(2)}); !f.hasCopies && r.flag() {
			if f.levelChange, f.changedLevels = (change{true, r.bits(2)}), 1; r.flag() {
				f.changedLevels = f.components + 1
			}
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
