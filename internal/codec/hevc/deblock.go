package hevc

// filtersAcross reports whether a filter may join two tree blocks.
func filtersAcross(a, b *treeBlock) bool {
	if a.rank > b.rank {
		a, b = b, a
	}
	return (a.slice == b.slice || b.slice.acrossSlices) && (a.tile.Min == b.tile.Min || b.slice.acrossTiles)
}

// An edge is four samples long. p lies before it, and q after.
type edge struct {
	pix           []uint16
	at            int // of q's first sample
	across, along int
	white         int
	keepP, keepQ  bool
}

func (e *edge) p(line, i int) int { return int(e.pix[e.at+line*e.along-(i+1)*e.across]) }
func (e *edge) q(line, i int) int { return int(e.pix[e.at+line*e.along+i*e.across]) }

func (e *edge) set(line, i, p, q int) {
	if !e.keepP {
		e.pix[e.at+line*e.along-(i+1)*e.across] = uint16(clip(p, 0, e.white))
	}
	if !e.keepQ {
		e.pix[e.at+line*e.along+i*e.across] = uint16(clip(q, 0, e.white))
	}
}

// deblock is 8.7.2. In an intra picture, every edge has the strength 2.
func (d *decoder) deblock() {
	for axis := range 2 {
		for y := 8 * axis; y < d.size.Y; y += 4 + 4*axis {
			for x := 8 - 8*axis; x < d.size.X; x += 8 - 4*axis {
				if d.cellAt(x, y).edges[axis] {
					d.deblockEdge(x, y, axis)
				}
			}
		}
	}
}

func (d *decoder) deblockEdge(x, y, axis int) {
	block, p, q := d.blockAt(x, y), d.cellAt(x-1+axis, y-axis), d.cellAt(x, y)
	s := block.slice
	if s.deblocking.off || !filtersAcross(block, d.blockAt(x-1+axis, y-axis)) {
		return
	}
	qp := (int(p.qp) + int(q.qp) + 1) >> 1
	for c, plane := range d.planes {
		shift := d.shiftOf(c)
		at := [2]int{x >> shift.X, y >> shift.Y}
		steps := [2]int{1, plane.Width}
		e := edge{plane.Pix, at[1]*plane.Width + at[0], steps[axis], steps[1-axis], 1<<plane.Depth - 1, p.unfiltered, q.unfiltered}
		if c == 0 {
			e.filterLuma(beta(qp+s.deblocking.beta)<<(plane.Depth-8), tc(qp+2+s.deblocking.tc)<<(plane.Depth-8))
		} else if at[axis]%8 == 0 {
			limit := tc(d.colourQP(qp+s.parameters.colourOffsets[c])+2+s.deblocking.tc) << (plane.Depth - 8)
			for line := range 4 >> [2]int{shift.Y, shift.X}[axis] {
				delta := clip((4*(e.q(line, 0)-e.p(line, 0))+e.p(line, 1)-e.q(line, 1)+4)>>3, -limit, limit)
				e.set(line, 0, e.p(line, 0)+delta, e.q(line, 0)-delta)
			}
		}
	}
}

// beta and tc are table 8-12.
func beta(q int) int { return count(q >= 16) * max(q-10, 2*min(q, 51)-38) }

func tc(q int) int {
	return [...]int{0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24}[clip(q, 17, 53)-17]
}

func (e *edge) filterLuma(beta, tc int) {
	if tc == 0 {
		return
	}
	var bendP, bendQ int
	strong := true
	for line := 0; line < 4; line += 3 {
		p, q := abs(e.p(line, 2)-2*e.p(line, 1)+e.p(line, 0)), abs(e.q(line, 2)-2*e.q(line, 1)+e.q(line, 0))
		bendP, bendQ = bendP+p, bendQ+q
		strong = strong && 2*(p+q) < beta>>2 && abs(e.p(line, 3)-e.p(line, 0))+abs(e.q(line, 0)-e.q(line, 3)) < beta>>3 &&
			abs(e.p(line, 0)-e.q(line, 0)) < (5*tc+1)>>1
	}
	if bendP+bendQ >= beta {
		return
	}
	for line := range 4 {
		p0, p1, p2, q0, q1, q2 := e.p(line, 0), e.p(line, 1), e.p(line, 2), e.q(line, 0), e.q(line, 1), e.q(line, 2)
		if strong {
			near := func(old, v int) int { return clip(v, old-2*tc, old+2*tc) }
			p, q := p1+p0+q0, p0+q0+q1
			e.set(line, 0, near(p0, (p2+2*p+q1+4)>>3), near(q0, (p1+2*q+q2+4)>>3))
			e.set(line, 1, near(p1, (p2+p+2)>>2), near(q1, (q+q2+2)>>2))
			e.set(line, 2, near(p2, (2*e.p(line, 3)+3*p2+p+4)>>3), near(q2, (q+3*q2+2*e.q(line, 3)+4)>>3))
			continue
		}
		delta := (9*(q0-p0) - 3*(q1-p1) + 8) >> 4
		if abs(delta) >= 10*tc {
			continue
		}
		delta = clip(delta, -tc, tc)
		even := (beta + beta>>1) >> 3
		e.set(line, 0, p0+delta, q0-delta)
		e.set(line, 1, p1+count(bendP < even)*clip(((p2+p0+1)>>1-p1+delta)>>1, -(tc>>1), tc>>1),
			q1+count(bendQ < even)*clip(((q2+q0+1)>>1-q1-delta)>>1, -(tc>>1), tc>>1))
	}
}
