package av1

import (
	"image"
	"slices"
)

// An edge holds the samples above a rectangle or to its left, from index first on. The corner comes before those.
type edge [first + 2*64 + 1]int

const first = 2

// A prediction is a rectangle that is filled from its edges.
type prediction struct {
	pix           []uint16
	stride        int
	width, height int
	above, left   *edge
}

func (p *prediction) row(y int) []uint16 { return p.pix[y*p.stride:][:p.width] }

// predict follows 7.11.2. The flags say whether the edges go on to the right and below.
func (t *tile) predict(component int, r image.Rectangle, goesRight, goesDown bool) {
	plane, i := &t.planes[component], min(component, 1)
	corner, _ := t.part(component)
	p := prediction{plane.Pix[r.Min.Y*plane.Width+r.Min.X:], plane.Width, r.Dx(), r.Dy(), &t.edges[0], &t.edges[1]}
	// known is how many samples of each edge the picture has.
	known, room := image.Pt(p.width<<count(goesRight), p.height<<count(goesDown)), t.shrunk(component, t.grid).Mul(cellSide).Sub(r.Min)
	known.X = min(known.X, room.X) * count(t.hasOver[i] || r.Min.Y > corner.Y*cellSide)
	known.Y = min(known.Y, room.Y) * count(t.hasBeside[i] || r.Min.X > corner.X*cellSide)
	t.gatherEdges(&p, plane.Pix, r.Min.Y*plane.Width+r.Min.X, known)
	switch mode := t.modes[i]; {
	case component == 0 && t.recursiveMode >= 0:
		t.predictRecursively(&p)
	case mode == flat || mode == fromLuma:
		if t.predictFlat(&p, known); mode == fromLuma {
			t.addLuma(&p, r.Min, t.lumaShares[component])
		}
	case mode <= lastDirection:
		t.predictAlong(&p, [...]int{0, 90, 180, 45, 135, 113, 157, 203, 67}[mode]+3*t.angles[i], known, t.hasSmoothNeighbours[i])
	case mode == paeth:
		p.predictNearest()
	default:
		t.predictSmooth(&p, count(mode != smoothDown), count(mode != smoothAcross))
	}
}

func (t *tile) gatherEdges(p *prediction, pix []uint16, at int, known image.Point) {
	middle, over, beside := 1<<(t.depth-1), p.stride*min(known.X, 1), min(known.Y, 1)
	corner, above, left := middle, middle-1, middle+1
	if over+beside > 0 {
		corner = int(pix[at-over-beside])
		above, left = corner, corner
	}
	p.above[first-1], p.left[first-1] = corner, corner
	for i := range p.width + p.height {
		if i < known.X {
			above = int(pix[at-p.stride+i])
		}
		if i < known.Y {
			left = int(pix[at-1+i*p.stride])
		}
		p.above[first+i], p.left[first+i] = above, left
	}
}

func (t *tile) predictFlat(p *prediction, known image.Point) {
	sum, n := 0, 0
	for _, samples := range [][]int{p.above[first:][:p.width*min(known.X, 1)], p.left[first:][:p.height*min(known.Y, 1)]} {
		for _, v := range samples {
			sum, n = sum+v, n+1
		}
	}
	mean := uint16(1) << (t.depth - 1)
	if n > 0 {
		mean = uint16((sum + n/2) / n)
	}
	for y := range p.height {
		row := p.row(y)
		for x := range row {
			row[x] = mean
		}
	}
}

// addLuma adds so many eighths of the detail of luma (7.11.5).
func (t *tile) addLuma(p *prediction, corner image.Point, share int) {
	detail, shift, sum := t.lumaDetail[:0], t.shift, 0
	for y := range p.height {
		top := min((corner.Y+y)<<shift.Y, t.lumaEnd.Y-1-shift.Y)
		upper, lower := t.planes[0].Row(top), t.planes[0].Row(top+shift.Y)
		for x := range p.width {
			left := min((corner.X+x)<<shift.X, t.lumaEnd.X-1-shift.X)
			v := 2 * int(upper[left]+upper[left+shift.X]+lower[left]+lower[left+shift.X])
			detail, sum = append(detail, v), sum+v
		}
	}
	mean := round(sum, log2(len(detail)))
	for y := range p.height {
		row := p.row(y)
		for x, v := range detail[y*p.width:][:p.width] {
			row[x] = t.sample(int(row[x]) + roundAway(share*(v-mean), 6))
		}
	}
}

// predictNearest takes the neighbour that is nearest to what a slope would give.
func (p *prediction) predictNearest() {
	corner := p.above[first-1]
	for y := range p.height {
		row, left := p.row(y), p.left[first+y]
		for x, above := range p.above[first:][:p.width] {
			switch toLeft, toAbove, toCorner := abs(above-corner), abs(left-corner), abs(above+left-2*corner); {
			case toLeft <= min(toAbove, toCorner):
				row[x] = uint16(left)
			case toAbove <= toCorner:
				row[x] = uint16(above)
			default:
				row[x] = uint16(corner)
			}
		}
	}
}

// predictSmooth fades each edge into the far end of the other, across and down if those are 1.
func (t *tile) predictSmooth(p *prediction, across, down int) {
	right, bottom := p.above[first+p.width-1], p.left[first+p.height-1]
	for y := range p.height {
		row, left, downWeight := p.row(y), p.left[first+y], int(t.SmoothWeights[p.height-4+y])
		for x, weight := range t.SmoothWeights[p.width-4:][:p.width] {
			row[x] = uint16(round(across*(256*right+int(weight)*(left-right))+down*(256*bottom+downWeight*(p.above[first+x]-bottom)), 7+across+down))
		}
	}
}

// predictRecursively makes each 4×2 samples from the seven around them (7.11.2.3).
func (t *tile) predictRecursively(p *prediction) {
	above := p.above[first-1:]
	for y := 0; y < p.height; y += 2 {
		rows, corner, left := [2][]uint16{p.row(y), p.row(y + 1)}, p.left[first+y-1], [2]int(p.left[first+y:])
		for x := 0; x < p.width; x += 4 {
			near := [7]int{corner, above[x+1], above[x+2], above[x+3], above[x+4], left[0], left[1]}
			for i, taps := range &t.RecursiveTaps[t.recursiveMode] {
				sum := 0
				for j, v := range near {
					sum += int(taps[j]) * v
				}
				rows[i/4][x+i%4] = t.sample(roundAway(sum, 4))
			}
			corner, left = near[4], [2]int{int(rows[0][x+3]), int(rows[1][x+3])}
		}
		for x, v := range rows[1] {
			above[x+1] = int(v)
		}
	}
}

// predictAlong carries the edges inwards at an angle (7.11.2.4).
func (t *tile) predictAlong(p *prediction, angle int, known image.Point, isSmooth bool) {
	var fine image.Point // 1 for an edge that has twice the samples
	if sides := p.width + p.height; t.filtersEdges && angle%90 != 0 {
		if angle > 90 && angle < 180 && sides >= 24 {
			corner := round(5*p.left[first]+6*p.above[first-1]+5*p.above[first], 4)
			p.above[first-1], p.left[first-1] = corner, corner
		}
		fine.X = t.readyEdge(p.above, p.width, known.X, p.height*count(angle < 90), sides, abs(angle-90), isSmooth)
		fine.Y = t.readyEdge(p.left, p.height, known.Y, p.width*count(angle > 180), sides, abs(angle-180), isSmooth)
	}
	// at reads an edge at a place in 64ths of a sample.
	at := func(e *edge, place, fine int) uint16 {
		place = min(place, (p.width+p.height-1)<<6) << (fine & 1)
		i, share := first+place>>6, place>>1&31
		return uint16((32*e[i] + (e[i+1]-e[i])*share + 16) >> 5)
	}
	var across, down int // how far along each edge a step inwards leads
	switch {
	case angle < 90:
		across = int(t.Slopes[angle])
	case angle > 180:
		down = int(t.Slopes[270-angle])
	case angle%90 != 0:
		across, down = -int(t.Slopes[180-angle]), -int(t.Slopes[angle-90])
	}
	for y := range p.height {
		row := p.row(y)
		for x := range row {
			if place := x<<6 + (y+1)*across; angle < 180 && place >= -64 {
				row[x] = at(p.above, place, fine.X)
			} else {
				row[x] = at(p.left, y<<6+(x+1)*down, fine.Y)
			}
		}
	}
}

// edgeRules have, for rectangles of at most so many sides together, the slants from
// which an edge is softened a little, more and most (7.11.2.9). The second are for smooth neighbours.
var edgeRules = [2][]struct {
	sides  int
	slants [3]int
}{
	{{8, [3]int{56, 360, 360}}, {16, [3]int{40, 360, 360}}, {24, [3]int{8, 16, 32}}, {32, [3]int{1, 4, 32}}, {128, [3]int{1, 1, 1}}},
	{{8, [3]int{40, 64, 360}}, {16, [3]int{20, 48, 360}}, {24, [3]int{4, 4, 4}}, {128, [3]int{1, 1, 1}}},
}

// readyEdge softens an edge that goes on beyond its length, and returns 1 if it has also doubled its samples.
func (t *tile) readyEdge(e *edge, length, known, beyond, sides, slant int, isSmooth bool) int {
	rules := edgeRules[count(isSmooth)]
	for rules[0].sides < sides {
		rules = rules[1:]
	}
	strength, _ := slices.BinarySearch(rules[0].slants[:], slant+1)
	if strength > 0 && known > 0 {
		taps, line := [...][3]int{{8, 4, 0}, {6, 5, 0}, {4, 4, 2}}[strength-1], e[first-1:][:1+min(length, known)+beyond]
		before, last := [2]int{line[0], line[0]}, len(line)-1
		for i := 1; i <= last; i++ {
			sum := taps[0]*line[i] + taps[1]*(before[0]+line[min(i+1, last)]) + taps[2]*(before[1]+line[min(i+2, last)])
			before, line[i] = [2]int{line[i], before[0]}, round(sum, 4)
		}
	}
	if slant >= 40 || sides > 16>>count(isSmooth) {
		return 0
	}
	var old [1 + 16]int
	last := copy(old[:], e[first-1:][:1+length+beyond]) - 1
	e[first-2] = old[0]
	for i := range last {
		e[first+2*i-1], e[first+2*i] = int(t.sample(round(9*(old[i]+old[i+1])-old[max(i-1, 0)]-old[min(i+2, last)], 4))), old[i+1]
	}
	return 1
}
