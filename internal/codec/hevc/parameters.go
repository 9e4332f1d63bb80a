package hevc

// parameters are a picture parameter set (7.3.2.3).
type parameters struct {
	id, sequenceID                               int
	dependentSegments, outputFlags               bool
	extraHeaderBits                              int
	signHiding, transformSkip, bypass            bool
	mostSkipped                                  int // the size of a transform that may be skipped
	qp, qpGroupDepth                             int
	qpChanges, slicesOffsetColour                bool
	colourOffsets                                [3]int // of QP
	tiles, wavefronts, acrossTiles, acrossSlices bool
	columns, rows                                []int // the sizes of all tiles but the last; 0 for even ones
	deblocking                                   deblocking
	slicesOverride, headerExtension              bool
	scaling                                      *scalingLists
	offsetShifts                                 [3]int
}

type deblocking struct {
	off      bool
	beta, tc int // offsets
}

func (d *deblocking) parse(r *bitReader) {
	if d.off = r.flag(); !d.off {
		d.beta, d.tc = 2*r.within(6), 2*r.within(6)
	}
}

func (p *parameters) parse(r *bitReader) error {
	p.id, p.sequenceID, p.dependentSegments, p.outputFlags = r.upTo(63), r.upTo(15), r.flag(), r.flag()
	p.extraHeaderBits, p.signHiding = r.bits(3), r.flag()
	r.flag()
	r.skipCodes(2)
	p.qp = 26 + r.within(74)
	r.flag()
	p.transformSkip, p.qpChanges, p.mostSkipped = r.flag(), r.flag(), 2
	if p.qpChanges {
		p.qpGroupDepth = r.upTo(3)
	}
	p.colourOffsets, p.slicesOffsetColour = [3]int{0, r.within(12), r.within(12)}, r.flag()
	r.bits(2)
	p.bypass, p.tiles, p.wavefronts = r.flag(), r.flag(), r.flag()
	if p.tiles {
		p.parseTiles(r)
	}
	p.acrossSlices = r.flag()
	if r.flag() {
		p.slicesOverride = r.flag()
		p.deblocking.parse(r)
	}
	if r.flag() {
		p.scaling = usualScaling()
		p.scaling.parse(r)
	}
	r.flag()
	r.unsigned()
	p.headerExtension = r.flag()
	if r.flag() && r.bits(8)>>7 == 1 {
		if p.transformSkip {
			p.mostSkipped += r.upTo(3)
		}
		if r.bits(2) != 0 {
			return errTools
		}
		luma, colour := r.upTo(6), r.upTo(6)
		p.offsetShifts = [3]int{luma, colour, colour}
	}
	return r.err()
}

func (p *parameters) parseTiles(r *bitReader) {
	p.columns, p.rows = make([]int, r.upTo(255)), make([]int, r.upTo(255))
	if !r.flag() {
		for _, sizes := range [][]int{p.columns, p.rows} {
			for i := range sizes {
				sizes[i] = 1 + r.upTo(1<<12)
			}
		}
	}
	p.acrossTiles = r.flag()
}

// tileEdges returns where the tiles start and end along a side of so many blocks, or nil if they do not fit.
func tileEdges(sizes []int, blocks int) []int {
	edges := []int{0}
	for i, size := range sizes {
		edge := edges[i] + size
		if size == 0 {
			edge = (i + 1) * blocks / (len(sizes) + 1)
		}
		if edge <= edges[i] || edge >= blocks {
			return nil
		}
		edges = append(edges, edge)
	}
	return append(edges, blocks)
}

// scalingLists weigh the steps of quantisation. They are indexed by size, from 4×4, and by component.
type scalingLists [4][6]scalingList

type scalingList struct {
	weights [8][8]uint8
	mean    uint8
}

// usualWeights are those of table 7-6, along the diagonals.
var usualWeights = [64]uint8{
	16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 16, 17, 16, 17, 18, 17, 18, 18, 17, 18, 21, 19, 20, 21, 20, 19, 21, 24, 22, 22, 24,
	24, 22, 22, 24, 25, 25, 27, 30, 27, 25, 25, 29, 31, 35, 35, 31, 29, 36, 41, 44, 41, 36, 47, 54, 54, 47, 65, 70, 65, 88, 88, 115,
}

func usualScaling() *scalingLists {
	lists := new(scalingLists)
	for size := range lists {
		for i, at := range scans[diagonal][3] {
			for c := range lists[size] {
				lists[size][c].weights[at.y][at.x], lists[size][c].mean = usualWeights[i*min(size, 1)], 16
			}
		}
	}
	return lists
}

// parse reads 7.3.4 over the usual lists.
func (s *scalingLists) parse(r *bitReader) {
	for size := range s {
		step := 1 + size/3*2
		for c := 0; c < len(s[size]); c += step {
			if !r.flag() {
				s[size][c] = s[size][c-step*r.upTo(c/step)]
				continue
			}
			list, weight := &s[size][c], uint8(8)
			if size > 1 {
				weight += uint8(r.within(247))
			}
			list.mean = weight
			for _, at := range scans[diagonal][min(size+2, 3)] {
				weight += uint8(r.within(128))
				list.weights[at.y][at.x] = weight
			}
		}
	}
	s[3][1], s[3][2] = s[2][1], s[2][2]
}

func (s *scalingLists) weight(size, component, x, y int) int {
	list, shift := &s[size-2][component], max(size-3, 0)
	if size > 3 && x+y == 0 {
		return int(list.mean)
	}
	return int(list.weights[y>>shift][x>>shift])
}
