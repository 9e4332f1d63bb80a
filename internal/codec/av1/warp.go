package av1

import "image"

// A warp takes x and y to x + w[0] + w[2]x + w[3]y and y + w[1] + w[4]x + w[5]y. Its numbers have warpBits of fraction.
type warp [6]int

const warpBits = 16

// displacement returns how far a place is moved.
func (w *warp) displacement(p image.Point) image.Point {
	return image.Pt(w[0]+w[2]*p.X+w[3]*p.Y, w[1]+w[4]*p.X+w[5]*p.Y)
}

// A globalWarp is that of the whole frame to one source.
type globalWarp struct {
	kind int
	warp
}

// The kinds of global warp, after none.
const translation, similarity, affine = 1, 2, 3

// parseGlobalWarps reads 5.9.24.
func (f *frame) parseGlobalWarps(r *bitReader) {
	for source := last; source < sourceCount && f.isInter; source++ {
		g, old := &f.globalWarps[source], warp{}
		if f.primary != nil {
			old = f.primary.globalWarps[source].warp
		}
		read := func(i, size, fraction int) {
			g.warp[i] = readNear(r.bits, old[i]>>(warpBits-fraction), -1<<size, 2<<size+1, 3) << (warpBits - fraction)
		}
		size, fraction := 12, 6
		switch {
		case !r.flag():
			continue
		case r.flag():
			g.kind = similarity
			read(2, 12, 15)
			read(3, 12, 15)
			g.warp[4], g.warp[5] = -g.warp[3], g.warp[2]
		case r.flag():
			g.kind, size, fraction = translation, 8+count(f.hasEighths), 2+count(f.hasEighths)
		default:
			g.kind = affine
			for i := 2; i < len(g.warp); i++ {
				read(i, 12, 15)
			}
		}
		read(0, size, fraction)
		read(1, size, fraction)
	}
}

// centre returns the sample at the middle of a block.
func centre(at image.Point, s shape) image.Point {
	return at.Mul(cellSide).Add(s.size().Div(2)).Sub(image.Pt(1, 1))
}

// globalVector follows 7.10.2.1.
func (t *tile) globalVector(source uint8) vector {
	g := &t.globalWarps[source]
	p, coarse := g.displacement(centre(t.at, t.shape)), count(!t.hasEighths)
	if g.kind == translation {
		p = turned(p, 1) // the specification has it so
	}
	return t.coarsened(image.Pt(roundAway(p.X, warpBits-3+coarse), roundAway(p.Y, warpBits-3+coarse)).Mul(1 + coarse))
}

// warpOf returns the warp that takes the place of one of the block's vectors, if there is one (7.11.3.1).
func (t *tile) warpOf(i int) (w warp, ok bool) {
	if t.refinement == warped {
		w, ok = t.fitWarp()
	} else if g := &t.globalWarps[t.from[i]]; t.isGlobal && g.kind > translation {
		w, ok = g.warp, !t.onlyWhole && !t.isScaled(t.from[i])
	}
	if !ok {
		return w, false
	}
	across, down := w.shears()
	return w, 4*abs(across.X)+7*abs(across.Y) < 1<<warpBits && 4*abs(down.X)+4*abs(down.Y) < 1<<warpBits
}

// reciprocal returns 1/d as a factor and a shift (7.11.3.7).
func reciprocal(d int) (factor, shift int) {
	n := log2(abs(d))
	leading := round(abs(d)<<8, n)
	return (1<<22 + leading/2) / leading * (1 - 2*count(d < 0)), n + 14
}

// shears splits a warp into one along rows and one along columns, each as its change with x and y (7.11.3.6).
func (w *warp) shears() (across, down image.Point) {
	factor, shift := reciprocal(1<<warpBits + w[2])
	reduced := func(v int) int { return roundAway(clip(v, -1<<15, 1<<15-1), 6) << 6 }
	return image.Pt(reduced(w[2]), reduced(w[3])), image.Pt(reduced(roundAway(w[4]<<warpBits*factor, shift)), reduced(w[5]-roundAway(w[3]*w[4]*factor, shift)))
}

// warp predicts a rectangle in squares of 8×8 samples (7.11.3.5).
func (t *tile) warp(dst *sheet, component int, r image.Rectangle, source uint8, w warp) {
	s, shift, size := t.sources[source], t.shiftOf(component), t.within(component, r)
	plane, planeSize := &s.legacy.planes[component], t.shrunk(component, s.size)
	across, down := w.shears()
	firstShift, secondShift, _ := t.roundings()
	taps := func(place int) *[8]int16 { return &t.WarpTaps[64+round(place, warpBits-6)] }
	for top := 0; top < size.Y; top += 8 {
		for left := 0; left < size.X; left += 8 {
			middle := image.Pt((r.Min.X+left+4)<<shift.X, (r.Min.Y+top+4)<<shift.Y)
			to := middle.Mul(1 << warpBits).Add(w.displacement(middle))
			to = image.Pt(to.X>>shift.X, to.Y>>shift.Y)
			for y := range 15 {
				line := t.sourceLine(plane, planeSize, to.X>>warpBits-7, to.Y>>warpBits-7+y, 15)
				for x := range 8 {
					t.across[y][x] = int32(round(int(filtered(line[x:], taps(to.X&(1<<warpBits-1)+across.X*(x-4)+across.Y*(y-7)))), firstShift))
				}
			}
			for i := range 64 {
				x, y, sum := i%8, i/8, 0
				for j, tap := range taps(to.Y&(1<<warpBits-1) + down.X*(x-4) + down.Y*(y-4)) {
					sum += int(tap) * int(t.across[y+j][x])
				}
				dst[top+y][left+x] = int32(round(sum, secondShift))
			}
		}
	}
}
