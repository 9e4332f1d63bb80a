package av1

import (
	"image"

	"github.com/deblur/deblur/internal/codec/video"
)

// A sequence is a sequence header (5.5).
type sequence struct {
	largest, sizeBits image.Point
	components, depth int
	shift             image.Point // from luma to colour
	signal            video.Signal
	superblock        shape

	screenTools, wholeVectors                               int // 0, 1 or perFrame
	recursivePrediction, filtersEdges, separateColourSteps  bool
	allowsUpscaling, allowsDeringing, restores, allowsGrain bool

	// The tools of frames that are predicted from others.
	allowsIntraMixes, allowsMasks, allowsWarps, hasTwoFilters, weighsByDistance, allowsFields bool
	orderBits                                                                                 int

	points [32]operatingPoint

	// These are only for reading past the parts of a frame's header that concern video.
	reduced, hasDecoderModel             bool
	presentationBits, idBits, idStepBits int
}

// An operatingPoint is a set of layers that can be decoded without the others.
type operatingPoint struct {
	exists      bool
	layers      int // a bit for each of 8 temporal and 4 spatial ones; 0 for all
	removalBits int
}

func (p operatingPoint) holds(l layer) bool {
	return p.layers == 0 || p.layers>>l.temporal&(p.layers>>(8+l.spatial))&1 == 1
}

const perFrame = 2

func parseSequence(r *bitReader) (*sequence, error) {
	s, profile := &sequence{screenTools: perFrame, wholeVectors: perFrame}, r.bits(3)
	r.flag()
	if s.reduced = r.flag(); s.reduced {
		r.bits(5)
		s.points[0].exists = true
	} else {
		s.parseOperatingPoints(r)
	}
	s.sizeBits = image.Pt(r.bits(4)+1, r.bits(4)+1)
	s.largest = s.readSize(r)
	if !s.reduced && r.flag() {
		s.idStepBits = r.bits(4) + 2
		s.idBits = s.idStepBits + r.bits(3) + 1
	}
	side := 6 + uint8(r.bits(1))
	s.superblock, s.recursivePrediction, s.filtersEdges = shape{side, side}, r.flag(), r.flag()
	if !s.reduced {
		s.allowsIntraMixes, s.allowsMasks, s.allowsWarps, s.hasTwoFilters = r.flag(), r.flag(), r.flag(), r.flag()
		ordered := r.bits(1)
		s.weighsByDistance, s.allowsFields = r.bits(ordered) == 1, r.bits(ordered) == 1
		if !r.flag() {
			s.screenTools = r.bits(1)
		}
		if s.screenTools > 0 && !r.flag() {
			s.wholeVectors = r.bits(1)
		}
		s.orderBits = r.bits(3*ordered) + ordered
	}
	s.allowsUpscaling, s.allowsDeringing, s.restores = r.flag(), r.flag(), r.flag()
	s.parseColour(r, profile)
	if s.allowsGrain = r.flag(); r.overran() || profile > 2 {
		return nil, errDamaged
	}
	return s, nil
}

func (s *sequence) readSize(r *bitReader) image.Point {
	return image.Pt(r.bits(s.sizeBits.X)+1, r.bits(s.sizeBits.Y)+1)
}

func (s *sequence) parseOperatingPoints(r *bitReader) {
	var delayBits, removalBits int
	if r.flag() {
		r.bits(64)
		regular, zeros := r.flag(), 0
		for regular && zeros < 32 && !r.flag() {
			zeros++
		}
		r.bits(zeros)
		if s.hasDecoderModel = r.flag(); s.hasDecoderModel {
			delayBits = r.bits(5) + 1
			r.bits(32)
			removalBits, s.presentationBits = r.bits(5)+1, (r.bits(5)+1)*count(!regular)
		}
	}
	displayDelays := r.flag()
	for i := range r.bits(5) + 1 {
		s.points[i] = operatingPoint{exists: true, layers: r.bits(12)}
		r.bits(count(r.bits(5) > 7))
		if s.hasDecoderModel && r.flag() {
			r.bits(2*delayBits + 1)
			s.points[i].removalBits = removalBits
		}
		if displayDelays {
			r.optional(4)
		}
	}
}

// parseColour reads 5.5.2.
func (s *sequence) parseColour(r *bitReader, profile int) {
	if s.depth = 8 + 2*r.bits(1); s.depth == 10 && profile == 2 {
		s.depth += 2 * r.bits(1)
	}
	s.components = 3 - 2*r.bits(count(profile != 1))
	s.signal = video.Signal{Primaries: video.Unspecified, Transfer: video.Unspecified, Matrix: video.Unspecified}
	if r.flag() {
		s.signal = video.Signal{Primaries: r.bits(8), Transfer: r.bits(8), Matrix: r.bits(8)}
	}
	isRGB := s.components == 3 && s.signal == video.Signal{Primaries: 1, Transfer: 13}
	s.signal.FullRange = isRGB || r.flag()
	switch {
	case s.components == 1:
		return
	case isRGB || profile == 1:
	case profile == 0:
		s.shift = image.Pt(1, 1)
	case s.depth < 12:
		s.shift.X = 1
	default:
		s.shift.X = r.bits(1)
		s.shift.Y = r.bits(s.shift.X)
	}
	r.bits(2 * s.shift.Y)
	s.separateColourSteps = r.flag()
}

func (s *sequence) shiftOf(component int) image.Point { return s.shift.Mul(min(component, 1)) }

// shrunk returns the size that a component has where luma has the given one.
func (s *sequence) shrunk(component int, size image.Point) image.Point {
	shift := s.shiftOf(component)
	return image.Pt(round(size.X, shift.X), round(size.Y, shift.Y))
}

// sample clips a value to the depth.
func (s *sequence) sample(v int) uint16 { return uint16(clip(v, 0, 1<<(s.depth&15)-1)) }
