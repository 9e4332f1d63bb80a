package av1

import "image"

// mixing says how the predictions of a block are combined.
type mixing struct {
	refinement       int
	intraMode        uint8
	byWedge, inverts bool
	wedge            int
}

// readIntraMixing reads 5.11.28.
func (t *tile) readIntraMixing() {
	number, group := t.shape.number(), t.shape.group()
	if t.mixesIntra = t.allowsIntraMixes && number >= 3 && number <= 9 && t.flag(&t.odds.MixesIntra[group]); !t.mixesIntra {
		return
	}
	t.intraMode = [...]uint8{flat, vertical, horizontal, smooth}[t.symbol(t.odds.MixedMode[group][:])]
	if t.byWedge = t.flag(&t.odds.IntraByWedge[number]); t.byWedge {
		t.wedge = t.symbol(t.odds.Wedge[number][:])
	}
}

// readPairMixing reads 5.11.29.
func (t *tile) readPairMixing() {
	fromAltRef := func(m *motion) int { return count(m.from == [2]uint8{altRef}) }
	t.isMasked = t.allowsMasks && t.flag(&t.odds.IsMasked[min(t.sumNear(func(m *motion) int { return count(m.isMasked) + 3*fromAltRef(m) }), 5)])
	if !t.isMasked {
		context := t.sumNear(func(m *motion) int { return count(m.isPair() && !m.isWeighed) + fromAltRef(m) })
		t.isWeighed = t.weighsByDistance && !t.flag(&t.odds.Averages[context+3*count(abs(t.lead(t.from[0])) == abs(t.lead(t.from[1])))])
		return
	}
	if t.byWedge = max(t.shape.w, t.shape.h) <= 5 && !t.flag(&t.odds.IsNotWedge[t.shape.number()]); t.byWedge {
		t.wedge = t.symbol(t.odds.Wedge[t.shape.number()][:])
	}
	t.inverts = t.plain(1) == 1
}

// mix turns the sheets into the samples of a rectangle (7.11.3.1).
func (t *tile) mix(component int, r image.Rectangle) {
	size, shift, weight := t.within(component, r), t.shiftOf(component), 32
	_, _, extra := t.roundings()
	switch {
	case t.byWedge && component == 0:
		t.maskByWedge()
	case t.isMasked && component == 0:
		t.maskByDifference(size, extra)
	case t.mixesIntra && !t.byWedge:
		t.maskByMode(r.Size())
		shift = image.Point{}
	case t.isWeighed:
		weight = t.weightByDistance()
	}
	if t.mixesIntra {
		t.modes = [2]uint8{t.intraMode, t.intraMode}
		t.predict(component, r, false, false)
	}
	for y := range size.Y {
		row, one, other := t.planes[component].Row(r.Min.Y + y)[r.Min.X:][:size.X], &t.sheets[0][y], &t.sheets[1][y]
		if !t.isPair() && !t.mixesIntra {
			for x, v := range one[:len(row)] {
				row[x] = t.sample(int(v))
			}
			continue
		}
		upper, lower := &t.mask[y<<shift.Y], &t.mask[y<<shift.Y+shift.Y]
		for x := range row {
			if left := x << shift.X; t.isMasked || t.mixesIntra {
				weight = round(int(upper[left]+upper[left+shift.X])+int(lower[left]+lower[left+shift.X]), 2)
			}
			a, b := int(one[x]), int(other[x])
			if t.mixesIntra {
				a, b = int(row[x]), int(t.sample(a))
			}
			row[x] = t.sample(round(weight*a+(64-weight)*b, 6+extra))
		}
	}
}

// weightByDistance returns the share of the first source, in 64ths (7.11.3.15).
func (t *tile) weightByDistance() int {
	one, other := min(abs(t.lead(t.from[0])), farthest), min(abs(t.lead(t.from[1])), farthest)
	near, far, step := min(one, other), max(one, other), 0
	for step < 3 && 2*far >= (3+2*step)*near {
		step++
	}
	weight := [...]int{36, 44, 48, 52}[step]
	if one >= other {
		return 64 - weight
	}
	return weight
}

// maskByDifference favours one prediction where the two differ (7.11.3.12).
func (t *tile) maskByDifference(size image.Point, extra int) {
	for y := range size.Y {
		for x := range size.X {
			weight := min(38+round(abs(int(t.sheets[0][y][x]-t.sheets[1][y][x])), t.depth-8+extra)/16, 64)
			t.mask[y][x] = uint8(abs(64*count(t.inverts) - weight))
		}
	}
}

// maskByMode fades an intra prediction with the distance from its edges (7.11.3.13).
func (t *tile) maskByMode(size image.Point) {
	step := len(t.IntraWeights) / max(size.X, size.Y)
	for y := range size.Y {
		for x := range size.X {
			if t.mask[y][x] = 32; t.intraMode != flat {
				t.mask[y][x] = uint8(t.IntraWeights[step*[...]int{vertical: y, horizontal: x, smooth: min(x, y)}[t.intraMode]])
			}
		}
	}
}

// A wedge is a soft line through a point, which is in eighths of the block. Its angle is in degrees.
type wedge struct{ angle, x, y int }

// wedges are those of a square. The four level and upright ones differ in an oblong.
var wedges = [16]wedge{
	{27, 4, 4}, {63, 4, 4}, {117, 4, 4}, {153, 4, 4}, {0, 4, 2}, {0, 4, 6}, {90, 2, 4}, {90, 6, 4},
	{27, 4, 2}, {27, 4, 6}, {153, 4, 2}, {153, 4, 6}, {63, 2, 4}, {63, 6, 4}, {117, 2, 4}, {117, 6, 4},
}

// at returns the weight at an offset from the point.
func (w wedge) at(x, y int) int {
	switch w.angle {
	case 0, 27:
		return wedge{angle: 90 - w.angle}.at(y, x)
	case 117:
		return 64 - wedge{angle: 63}.at(-1-x, y)
	case 153:
		return 64 - wedge{angle: 63}.at(-1-y, x)
	case 63:
		return [2][10]int{{0, 1, 4, 11, 27, 46, 58, 62, 63, 64}, {0, 1, 2, 6, 18, 37, 53, 60, 63, 64}}[y&1][clip(x+(y+1)>>1+5, 0, 9)]
	}
	return [...]int{0, 2, 7, 21, 43, 57, 62, 64}[clip(x+4, 0, 7)]
}

// maskByWedge follows 7.11.3.11. Unless it is inverted, the mask is mostly high along the top and the left.
func (t *tile) maskByWedge() {
	w, size := wedges[t.wedge], t.shape.size()
	switch i := t.wedge - 4; {
	case i < 0 || i > 3:
	case size.X < size.Y:
		w = [...]wedge{{0, 4, 2}, {0, 4, 4}, {0, 4, 6}, {90, 4, 4}}[i]
	case size.X > size.Y:
		w = [...]wedge{{90, 2, 4}, {90, 4, 4}, {90, 6, 4}, {0, 4, 4}}[i]
	}
	left, top, sum, n := -w.x*size.X/8, -w.y*size.Y/8, 0, size.X+size.Y-1
	for i := range n {
		sum += w.at(left+max(size.X-1-i, 0), top+max(i+1-size.X, 0))
	}
	flips := ((sum+n/2)/n < 32) != t.inverts
	for y := range size.Y {
		for x := range size.X {
			t.mask[y][x] = uint8(abs(64*count(flips) - w.at(left+x, top+y)))
		}
	}
}
