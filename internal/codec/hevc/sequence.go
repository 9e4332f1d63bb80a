package hevc

import (
	"image"
	"math/bits"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/video"
)

// A sequence is a sequence parameter set (7.3.2.2). Sizes of blocks are logarithms.
type sequence struct {
	id      int
	size    image.Point
	visible image.Rectangle
	format  int         // 0 for grey, then 4:2:0, 4:2:2 and 4:4:4
	shift   image.Point // from luma to colour
	depths  [3]int
	signal  *video.Signal

	leastUnit, treeBlock                          int
	leastTransform, mostTransform, transformDepth int
	scaling                                       *scalingLists // nil for none
	offsets, strongSmoothing                      bool

	rawDepths         [3]int // of PCM samples
	leastRaw, mostRaw int
	rawIsUnfiltered   bool

	// These are only for reading past the parts of a slice's header that concern video.
	orderBits, longTermPictures int
	referenceCounts             []int
	longTerm, temporalVectors   bool
}

const (
	format422 = 2
	format444 = 3
)

const errTools = codec.UnsupportedError("optional range extensions of HEVC")

func (s *sequence) parse(r *bitReader, largest image.Point) error {
	r.bits(4)
	layers := r.bits(3)
	r.flag()
	skipProfiles(r, layers)
	s.id, s.format = r.upTo(15), r.upTo(3)
	if s.format == format444 && r.flag() {
		return errTools
	}
	s.shift = [...]image.Point{1: {1, 1}, 2: {1, 0}, 3: {}}[s.format]
	s.size = image.Pt(r.upTo(largest.X), r.upTo(largest.Y))
	s.visible.Max = s.size
	if r.flag() {
		s.visible.Min.X, s.visible.Max.X = r.upTo(s.size.X)<<s.shift.X, s.size.X-r.upTo(s.size.X)<<s.shift.X
		s.visible.Min.Y, s.visible.Max.Y = r.upTo(s.size.Y)<<s.shift.Y, s.size.Y-r.upTo(s.size.Y)<<s.shift.Y
	}
	luma, colour := 8+r.upTo(8), 8+r.upTo(8)
	s.depths, s.orderBits = [3]int{luma, colour, colour}, 4+r.upTo(12)
	r.skipCodes(3 + 3*layers*r.bits(1))
	s.leastUnit = 3 + r.upTo(3)
	s.treeBlock = s.leastUnit + r.upTo(6-s.leastUnit)
	s.leastTransform = 2 + r.upTo(min(s.leastUnit-3, 3))
	s.mostTransform = s.leastTransform + r.upTo(min(s.treeBlock, 5)-s.leastTransform)
	r.unsigned()
	s.transformDepth = r.upTo(4)
	if r.flag() {
		if s.scaling = usualScaling(); r.flag() {
			s.scaling.parse(r)
		}
	}
	r.flag()
	s.offsets = r.flag()
	if r.flag() {
		luma, colour := 1+r.bits(4), 1+r.bits(4)
		s.rawDepths, s.leastRaw = [3]int{luma, colour, colour}, 3+r.upTo(2)
		s.mostRaw, s.rawIsUnfiltered = s.leastRaw+r.upTo(2), r.flag()
		r.require(luma <= s.depths[0] && colour <= s.depths[1])
	}
	s.parseReferences(r)
	s.strongSmoothing = r.flag()
	if r.flag() {
		s.parseUsability(r, layers)
	}
	// Of the range extensions, only those of prediction between pictures do not matter.
	const interTools = 0b000100100
	if r.flag() && r.bits(8)>>7 == 1 && r.bits(9)&^interTools != 0 {
		return errTools
	}
	r.require(!s.visible.Empty() && (s.size.X|s.size.Y)%(1<<s.leastUnit) == 0 && s.treeBlock >= 4)
	return r.err()
}

func skipProfiles(r *bitReader, layers int) {
	const profile, level = 88, 8
	r.bits(profile + level)
	length := 0
	for range layers {
		length += profile*r.bits(1) + level*r.bits(1)
	}
	if layers > 0 {
		r.bits(2*(8-layers) + length)
	}
}

func (s *sequence) parseReferences(r *bitReader) {
	for range r.upTo(64) {
		s.referenceCounts = append(s.referenceCounts, s.skipReferenceSet(r, false))
	}
	if s.longTerm = r.flag(); s.longTerm {
		s.longTermPictures = r.upTo(32)
		r.bits(s.longTermPictures * (s.orderBits + 1))
	}
	s.temporalVectors = r.flag()
}

// skipReferenceSet reads 7.3.7, and returns the number of pictures in the set.
func (s *sequence) skipReferenceSet(r *bitReader, inSlice bool) (pictures int) {
	if from := len(s.referenceCounts) - 1; from >= 0 && r.flag() {
		if inSlice {
			from -= r.upTo(from)
		}
		r.flag()
		r.unsigned()
		for range s.referenceCounts[from] + 1 {
			used := r.flag()
			pictures += count(used || r.flag())
		}
		return pictures
	}
	pictures = r.upTo(16)
	pictures += r.upTo(16)
	for range pictures {
		r.unsigned()
		r.flag()
	}
	return pictures
}

// bitsFor returns the length of an index to one of n things.
func bitsFor(n int) int { return bits.Len(uint(max(n-1, 0))) }

// parseUsability reads E.2.1.
func (s *sequence) parseUsability(r *bitReader, layers int) {
	const anyAspect = 255
	if r.flag() && r.bits(8) == anyAspect {
		r.bits(32)
	}
	r.bits(r.bits(1))
	if r.flag() {
		r.bits(3)
		s.signal = &video.Signal{Primaries: video.Unspecified, Transfer: video.Unspecified, Matrix: video.Unspecified, FullRange: r.flag()}
		if r.flag() {
			s.signal.Primaries, s.signal.Transfer, s.signal.Matrix = r.bits(8), r.bits(8), r.bits(8)
		}
	}
	r.skipCodes(2 * r.bits(1))
	r.bits(3)
	r.skipCodes(4 * r.bits(1))
	if r.flag() {
		r.bits(64)
		if r.skipCodes(r.bits(1)); r.flag() {
			skipTiming(r, layers)
		}
	}
	if r.flag() {
		r.bits(3)
		r.skipCodes(5)
	}
}

// skipTiming reads E.2.2.
func skipTiming(r *bitReader, layers int) {
	kinds, parts := r.bits(1)+r.bits(1), 0
	if kinds > 0 {
		parts = r.bits(1)
		r.bits(23 + 23*parts)
	}
	for range layers + 1 {
		buffers, fixed := 1, r.flag()
		if fixed = fixed || r.flag(); fixed {
			r.unsigned()
		}
		if fixed || !r.flag() {
			buffers += r.upTo(31)
		}
		for range kinds * buffers {
			r.skipCodes(2 + 2*parts)
			r.flag()
		}
	}
}
