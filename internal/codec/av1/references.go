package av1

import (
	"cmp"
	"image"
	"slices"
)

// The sources of a block, by the specification's names. 0 is none. Those from backward on are usually shown later.
const last, last2, last3, golden, backward, altRef2, altRef, sourceCount = 1, 2, 3, 4, 5, 6, 7, 8

// references are the part of a header that says how a frame is predicted from others.
type references struct {
	sources     [sourceCount]*frame
	globalWarps [sourceCount]globalWarp
	usualPair   [2]uint8 // of sources, for skip mode; zeros if that is off
	filter      uint8    // of interpolation, or anyFilter

	onlyWhole, hasEighths                          bool // of vectors
	hasRefinements, hasWarps, hasPairs, usesTrails bool
}

const anyFilter = 4

// slots hold the frames that can be referred to.
type slots [8]*frame

func (s *slots) put(f *frame, mask int) {
	for i := range s {
		if mask>>i&1 == 1 {
			s[i] = f
		}
	}
}

// parseOrders reads which frames the slots should hold. One that is missing, as of a layer
// that is left out, gets a stand-in without tiles.
func (s *stream) parseOrders(r *bitReader) {
	for i, f := range s.slots {
		if order := r.bits(s.orderBits); f == nil || f.order != order {
			s.slots[i] = &frame{sequence: s.sequence, order: order, size: s.largest}
		}
	}
}

// since returns how much later than another a frame is shown. The count wraps around.
func (f *frame) since(other *frame) int {
	half := 1 << f.orderBits >> 1
	return (f.order-other.order+half)&max(2*half-1, 0) - half
}

// lead returns how much later than the frame one of its sources is shown.
func (f *frame) lead(source uint8) int { return f.sources[source].since(f) }

// parseSources reports whether they all exist.
func (f *frame) parseSources(r *bitReader, slots *slots) bool {
	implied := f.orderBits > 0 && r.flag()
	if implied {
		if slices.Contains(slots[:], nil) {
			return false
		}
		f.implySources(slots, r.bits(3), r.bits(3))
	}
	for i := last; i < sourceCount; i++ {
		if !implied {
			f.sources[i] = slots[r.bits(3)]
		}
		r.bits(f.idStepBits)
	}
	return !slices.Contains(f.sources[last:], nil)
}

// implySources chooses the other five by their order (7.8).
func (f *frame) implySources(slots *slots, lastSlot, goldenSlot int) {
	byOrder := []int{0, 1, 2, 3, 4, 5, 6, 7}
	slices.SortStableFunc(byOrder, func(a, b int) int { return cmp.Compare(slots[a].since(f), slots[b].since(f)) })
	var earlier, later []*frame
	for _, i := range byOrder {
		switch {
		case i == lastSlot || i == goldenSlot:
		case slots[i].since(f) < 0:
			earlier = append(earlier, slots[i])
		default:
			later = append(later, slots[i])
		}
	}
	f.sources[last], f.sources[golden] = slots[lastSlot], slots[goldenSlot]
	if n := len(later) - 1; n >= 0 {
		f.sources[altRef] = later[n]
		copy(f.sources[backward:altRef], later[:n])
	}
	for i := last; i < sourceCount; i++ {
		if n := len(earlier) - 1; f.sources[i] == nil && n >= 0 {
			f.sources[i], earlier = earlier[n], earlier[:n]
		}
		f.sources[i] = cmp.Or(f.sources[i], slots[byOrder[0]])
	}
}

func (f *frame) parseMotionTools(r *bitReader, resilient bool) {
	if f.hasEighths, f.filter = !f.onlyWhole && r.flag(), anyFilter; !r.flag() {
		f.filter = uint8(r.bits(2))
	}
	f.hasRefinements, f.usesTrails = r.flag(), !resilient && f.allowsFields && r.flag()
}

// parsePairing reads 5.9.22 and 5.9.23. The usual pair are the nearest sources on either side, or else the two nearest before.
func (f *frame) parsePairing(r *bitReader) {
	nearest := func(to *frame, side int) (best uint8) {
		for i := uint8(last); i < sourceCount; i++ {
			if source := f.sources[i]; side*source.since(to) > 0 && (best == 0 || side*source.since(f.sources[best]) < 0) {
				best = i
			}
		}
		return best
	}
	one, other := nearest(f, -1), nearest(f, 1)
	if one > 0 && other == 0 {
		other = nearest(f.sources[one], -1)
	}
	if f.hasPairs = r.flag(); f.hasPairs && min(one, other) > 0 && r.flag() {
		f.usualPair = [2]uint8{min(one, other), max(one, other)}
	}
}

// sameScale is 1 as a ratio of sizes.
const sameScale = 1 << 14

// scaleOf returns the size of a source over that of the frame.
func (f *frame) scaleOf(source uint8) image.Point {
	size := f.sources[source].size.Mul(sameScale).Add(f.coded.Div(2))
	return image.Pt(size.X/f.coded.X, size.Y/f.coded.Y)
}

func (f *frame) isScaled(source uint8) bool {
	return f.scaleOf(source) != image.Pt(sameScale, sameScale)
}

// canUse reports whether a source has samples, and from a sixteenth to twice as many each way.
func (f *frame) canUse(source uint8) bool {
	s := f.sources[source]
	return s.legacy != nil && s.size.X <= 2*f.coded.X && s.size.Y <= 2*f.coded.Y && f.coded.X <= 16*s.size.X && f.coded.Y <= 16*s.size.Y
}
