package tile

import "math"

// A Span is one tile's extent along an axis.
type Span struct {
	Start, End int       // the pixels that it is solved from
	First      int       // the first pixel that it contributes to
	Share      []float32 // its part in each pixel from there on
}

// An axisLayout says how to cut one axis into spans.
type axisLayout struct {
	length   int           // of the picture
	from, to int           // the pixels that are wanted
	taps     int           // of the PSF
	margin   int           // how far the error of a cut edge reaches
	rim      int           // as in Layout
	side     int           // the preferred length of a span's scene
	good     func(int) int // rounds up to a length that transforms quickly
}

// spans covers the wanted pixels.
func (a axisLayout) spans() []Span {
	// No neighbour shares the error at the edge of a crop, so it needs more room.
	start, end := max(a.from-3*a.margin, 0), min(a.to+3*a.margin, a.length)
	count, size := a.cheapestCut(end - start)
	return Cover([2]int{start, end}, [2]int{a.from, a.to}, count, size, a.margin)
}

// Cover spreads so many spans of one size over a range of pixels, of which some are wanted. They fade
// into each other in the middle of their overlaps, which must be twice a margin or more.
func Cover(whole, wanted [2]int, count, size, margin int) []Span {
	start, end, spans := whole[0], whole[1], make([]Span, count)
	for i := range spans {
		spans[i].Start = start + i*(end-start-size)/max(count-1, 1)
		spans[i].End = spans[i].Start + size
	}
	fade := max(margin/2, 1)
	// passed returns how much of pixel x belongs to span i and those after it.
	passed := func(i, x int) float32 {
		switch i {
		case 0:
			return 1
		case count:
			return 0
		}
		middle := float64(spans[i].Start+spans[i-1].End) / 2
		t := min(max((float64(x)+0.5-middle)/float64(2*fade)+0.5, 0), 1)
		return float32(t * t * (3 - 2*t))
	}
	for i := range spans {
		s := &spans[i]
		for x := max(s.Start, wanted[0]); x < min(s.End, wanted[1]); x++ {
			if share := passed(i, x) - passed(i+1, x); share > 0 {
				if s.Share == nil {
					s.First = x
				}
				s.Share = append(s.Share, share)
			}
		}
	}
	return spans
}

// cheapestCut returns the number and length of the spans that cover so many
// pixels with the least work.
func (a axisLayout) cheapestCut(pixels int) (count, size int) {
	overlap, reach := 2*a.margin, a.taps-1
	side := max(a.side, 2*overlap+reach)
	if pixels+reach <= side*3/2 {
		return 1, pixels
	}
	least := math.MaxInt
	for scene := a.good(max(side*3/4, 2*overlap+reach)); count == 0 || scene <= side*9/8; scene = a.good(scene + 1) {
		step := scene - reach - overlap
		if n := (pixels - overlap + step - 1) / step; n*(scene+2*a.rim) < least {
			least, count, size = n*(scene+2*a.rim), n, min(scene-reach, pixels)
		}
	}
	return count, size
}
