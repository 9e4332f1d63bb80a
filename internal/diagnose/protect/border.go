package protect

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// An edge is a straight line near a side. At a place along that side it lies at the depth offset + slope·place.
type edge struct{ offset, slope float64 }

func (e edge) at(place int) float64 { return e.offset + e.slope*float64(place) }

// A border is that of a scanned print: the edges of its picture at the top, bottom, left and right of
// a frame. Unlike a bar it has noise, may lie askew, and may have the scanner's lid around it.
type border struct {
	frame image.Rectangle // empty if there is none
	edges [4]edge
}

// borderOf returns that of the part of a picture within a frame. A scene may have one or two such edges, but hardly more.
func borderOf(picture raster.Rows, frame image.Rectangle, gain float32) border {
	// The share of its height that a border's edge gains at once. Less will do on one side, if the other three have such an edge.
	const sudden, fairlySudden = 0.75, 0.5
	b, sides, missing := border{frame: frame}, sidesOf(picture, frame, gain), 0
	var bands [4]int
	for i, s := range sides {
		if b.edges[i], bands[i] = s.lastEdge(sudden, mostBands); bands[i] == 0 {
			if missing++; missing > 1 {
				return border{}
			}
		}
	}
	odd := slices.Index(bands[:], slices.Min(bands[:]))
	if others := min(bands[(odd+1)%4], bands[(odd+2)%4], bands[(odd+3)%4]); bands[odd] < others {
		b.edges[odd], _ = sides[odd].lastEdge(fairlySudden, others)
	}
	return b
}

// mostBands are those of the scanner's lid, a mount and the paper.
const mostBands = 3

// lastEdge crosses up to so many plain bands, for as long as each ends at once along a straight line.
func (s side) lastEdge(suddenRise float32, most int) (last edge, band int) {
	soft := max(2, s.length/600) // a scanner's own blur grows with its resolution
	for ; band < most && min(s.length, s.depth) >= 32*soft; band++ {
		next, ok := s.endOfBand(edge{last.offset + float64(min(band, 1)*soft), last.slope}, soft, suddenRise)
		if !ok {
			break
		}
		last = edge{next.offset + float64(soft), next.slope}
	}
	return last, band
}

// endOfBand returns where a band that begins at an edge ends, if it is plain and ends at once.
func (s side) endOfBand(start edge, soft int, suddenRise float32) (end edge, ok bool) {
	const (
		plain       = 8.0 / 255
		first, last = probes / 6, probes - probes/6 // the corners belong to other sides
		steepest    = 0.1
	)
	colour := make([]float32, s.picture.Channels())
	for c := range colour {
		var line []float32
		for i := first; i < last; i++ {
			line = append(line, s.sample(c, i, max(int(start.at(s.place(i))), 0)))
		}
		colour[c] = stats.Median(line)
	}
	var ends []image.Point // place and depth
	var uneven, bare int
	var steps, heights float32
	for i := first; i < last; i++ {
		from := max(int(start.at(s.place(i))), 0)
		depth := from
		for depth < s.depth/3 && min(s.departure(colour, i, depth), s.departure(colour, i, depth+1)) <= plain {
			depth++
		}
		if depth == from {
			if uneven++; uneven > (last-first)/10 {
				return end, false
			}
		} else if depth < s.depth/3 {
			step, height := s.rise(colour, i, depth, soft)
			ends, steps, heights = append(ends, image.Pt(s.place(i), depth)), steps+step, heights+height
			if s.departure(colour, i, depth+3*soft+i*s.depth/(4*probes)) <= plain {
				bare++
			}
		}
	}
	// The margin of a page is no border: its edge is as soft as the print, and the same paper shows within.
	if 2*len(ends) < last-first || steps < suddenRise*heights || 3*bare > len(ends) {
		return end, false
	}
	end = lineThrough(ends)
	on, before := 0, 0
	for _, p := range ends {
		if miss := float64(p.Y) - end.at(p.X); math.Abs(miss) <= float64(soft) {
			on++
		} else if miss < 0 {
			before++
		}
	}
	return end, 2*on >= last-first && 10*before <= last-first && math.Abs(end.slope) < steepest
}

// rise returns how far a probe departs from a colour after some depth, and how much of that comes in one soft step.
func (s side) rise(colour []float32, probe, depth, soft int) (step, height float32) {
	at := func(d int) float32 { return s.departure(colour, probe, depth+d) }
	for d := range 3 * soft {
		height = max(height, at(d))
	}
	return max(at(soft-1)-at(-1), at(soft)-at(0)), height
}

// lineThrough returns the line of Theil and Sen, which a minority of stray points cannot move.
func lineThrough(points []image.Point) (e edge) {
	var slopes, offsets []float64
	for i, p := range points {
		for _, q := range points[min(i+len(points)/4+1, len(points)):] {
			slopes = append(slopes, float64(q.Y-p.Y)/float64(max(q.X-p.X, 1)))
		}
	}
	e.slope = stats.Median(slopes)
	for _, p := range points {
		offsets = append(offsets, float64(p.Y)-e.at(p.X))
	}
	e.offset = stats.Median(offsets)
	return e
}

// span narrows a stretch of row y to what lies within the border.
func (b border) span(y, left, right int) (int, int) {
	if b.frame.Empty() {
		return left, right
	}
	top, bottom, row := b.edges[0], b.edges[1], y-b.frame.Min.Y
	from, to := b.edges[2].at(row), float64(b.frame.Dx())-b.edges[3].at(row)
	for i, e := range [...]edge{top, bottom} {
		switch room := float64([...]int{row, b.frame.Dy() - 1 - row}[i]) - e.offset; {
		case e.slope > 0:
			to = min(to, room/e.slope)
		case e.slope < 0:
			from = max(from, room/e.slope)
		case room < 0:
			return right, right
		}
	}
	within := func(x float64) int { return int(min(max(x+float64(b.frame.Min.X), float64(left)), float64(right))) }
	return within(math.Ceil(from)), within(max(to, math.Ceil(from)))
}

// inner returns a rectangle within the border. A side that was not found, as beside a pale sky, is taken to be like its opposite.
func (b border) inner() image.Rectangle {
	var depths [4]int
	for i, e := range b.edges {
		e = cmp.Or(e, b.edges[i^1])
		depths[i] = int(math.Ceil(max(e.at(0), e.at([...]int{b.frame.Dx(), b.frame.Dy()}[i/2]), 0)))
	}
	return image.Rectangle{b.frame.Min.Add(image.Pt(depths[2], depths[0])), b.frame.Max.Sub(image.Pt(depths[3], depths[1]))}
}
