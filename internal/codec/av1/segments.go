package av1

import (
	"image"
	"slices"
)

const segmentCount = 8

// The features of a segment. The four after the quantiser's are levels of deblocking.
const quantiserFeature, levelFeature, sourceFeature, skipFeature, globalFeature = 0, 1, 5, 6, 7

type segmentation struct {
	enabled, beforeSkip bool
	keepsMap, mayKeep   bool // whether all blocks keep the segments of the primary frame, and whether each may
	last                int
	values              [segmentCount][8]int
	features            [segmentCount][8]bool
}

// parse reads 5.9.14.
func (s *segmentation) parse(r *bitReader, primary *frame) {
	if s.enabled = r.flag(); !s.enabled {
		return
	}
	if primary != nil {
		s.keepsMap = !r.flag()
		if s.mayKeep = !s.keepsMap && r.flag(); !r.flag() {
			old := &primary.segmentation
			s.beforeSkip, s.last, s.values, s.features = old.beforeSkip, old.last, old.values, old.features
			return
		}
	}
	for segment := range segmentCount {
		for feature, size := range [8]int{8, 6, 6, 6, 6, 3, 0, 0} {
			if !r.flag() {
				continue
			}
			if s.last, s.features[segment][feature] = segment, true; feature < sourceFeature {
				s.values[segment][feature] = max(r.signed(1+size), 1-1<<size)
			} else {
				s.values[segment][feature], s.beforeSkip = r.bits(size), true
			}
		}
	}
}

func (t *tile) has(feature int) bool { return t.segmentation.features[t.segment][feature] }

// readSegment reads 5.11.19.
func (t *tile) readSegment() {
	if t.segmentation.mayKeep && !t.skips {
		t.keepsSegment = t.flag(&t.odds.KeepsSegment[t.sumNear(func(m *motion) int { return count(m.keepsSegment) })])
	}
	if !t.keepsSegment && !t.segmentation.keepsMap {
		t.readNewSegment()
		return
	}
	if old := t.oldSegments(); old != nil {
		r := image.Rectangle{t.at, t.at.Add(t.shape.cells())}.Intersect(t.bounds)
		t.segment = segmentCount - 1
		for y := r.Min.Y; y < r.Max.Y; y++ {
			t.segment = min(t.segment, slices.Min(old[y*t.grid.X:][r.Min.X:r.Max.X]))
		}
	}
}

// oldSegments returns those of the primary frame, if they fit.
func (d *decoder) oldSegments() []uint8 {
	if d.primary == nil || d.primary.grid != d.grid {
		return nil
	}
	return d.before.segments
}

// segmentMap returns the segments that the frame leaves.
func (d *decoder) segmentMap() []uint8 {
	switch {
	case !d.segmentation.enabled:
		return nil
	case d.segmentation.keepsMap:
		return d.oldSegments()
	}
	segments := make([]uint8, len(d.cells))
	for i := range segments {
		segments[i] = d.cells[i].segment
	}
	return segments
}

// readNewSegment reads 5.11.9.
func (t *tile) readNewSegment() {
	context := 0
	switch {
	case t.over != nil && t.beside != nil:
		corner, over, beside := t.cellAt(t.at.X-1, t.at.Y-1).segment, t.over.segment, t.beside.segment
		if t.segment, context = beside, min(count(corner == over)+count(corner == beside)+count(over == beside), 2); corner == over {
			t.segment = over
		}
	case t.over != nil:
		t.segment = t.over.segment
	case t.beside != nil:
		t.segment = t.beside.segment
	}
	if t.skips {
		return
	}
	// The segments are numbered outwards from the likeliest, up and down in turn.
	rank, likeliest, last := t.symbol(t.odds.Segment[context][:]), int(t.segment), t.segmentation.last
	segment := likeliest + (rank+1)/2*(rank%2*2-1)
	if rank > 2*min(likeliest, last-likeliest) {
		if segment = rank; 2*likeliest > last {
			segment = last - rank
		}
	}
	t.segment = uint8(clip(segment, 0, last))
}
