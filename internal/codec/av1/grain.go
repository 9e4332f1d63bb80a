package av1

import (
	"image"

	"github.com/deblur/deblur/internal/codec/video"
)

// grain describes the film grain that is added to a decoded picture (7.18.3).
type grain struct {
	seed                                 uint16
	parts                                [3]grainPart
	lag, scalingShift, tapShift, divisor int
	colourByLuma, overlaps, limited      bool
}

type grainPart struct {
	curve                       []image.Point // of strength by level; empty for no grain
	taps                        []int
	ownShare, lumaShare, offset int // of the level that the curve takes
}

// parseGrain reads 5.9.30, and reports whether that is valid.
func (f *frame) parseGrain(r *bitReader, mayBorrow bool, slots *slots) bool {
	seed := uint16(r.bits(16))
	if !mayBorrow || r.flag() {
		f.grain = f.parseOwnGrain(r, seed)
		return f.grain != nil
	}
	lender := slots[r.bits(3)]
	if lender != nil && lender.grain != nil {
		g := *lender.grain
		f.grain, g.seed = &g, seed
	}
	return lender != nil
}

// parseOwnGrain returns nil if it is not valid.
func (s *sequence) parseOwnGrain(r *bitReader, seed uint16) *grain {
	g, valid := &grain{seed: seed}, true
	readCurve := func() (curve []image.Point) {
		for i := range r.bits(4) {
			curve = append(curve, image.Pt(r.bits(8), r.bits(8)))
			valid = valid && (i == 0 || curve[i].X > curve[i-1].X)
		}
		return curve
	}
	luma := readCurve()
	g.parts[0].curve, g.colourByLuma = luma, s.components > 1 && r.flag()
	if g.colourByLuma {
		g.parts[1].curve, g.parts[2].curve = luma, luma
	} else if s.components > 1 && (s.shift.Y == 0 || luma != nil) {
		g.parts[1].curve, g.parts[2].curve = readCurve(), readCurve()
	}
	g.scalingShift, g.lag = 8+r.bits(2), r.bits(2)
	for c := range g.parts {
		if p := &g.parts[c]; p.curve != nil || c > 0 && g.colourByLuma {
			for range 2*g.lag*(g.lag+1) + count(c > 0 && luma != nil) {
				p.taps = append(p.taps, r.bits(8)-128)
			}
		}
	}
	g.tapShift, g.divisor = 6+r.bits(2), r.bits(2)
	for c := range g.parts {
		p := &g.parts[c]
		if p.lumaShare = 64; c > 0 && !g.colourByLuma && p.curve != nil {
			p.ownShare, p.lumaShare, p.offset = r.bits(8)-128, r.bits(8)-128, r.bits(9)-256
		}
	}
	if g.overlaps, g.limited = r.flag(), r.flag(); !valid {
		return nil
	}
	return g
}

// A generator is the shift register of 7.18.3.2.
type generator uint16

func (g *generator) next(bits int) int {
	*g = *g>>1 | (*g^*g>>1^*g>>3^*g>>12)<<15
	return int(*g >> (16 - bits))
}

// A pattern is the grain from which the patches of a component are cut.
type pattern [73][82]int

func (d *decoder) clipGrain(v int) int { return clip(v, -1<<(d.depth-1), 1<<(d.depth-1)-1) }

// newPattern filters white noise, and for colour mixes in the pattern of luma (7.18.3.3).
func (d *decoder) newPattern(component int, luma *pattern) *pattern {
	g, p, shift := d.grain, new(pattern), d.shiftOf(component)
	width, height := [2]int{82, 44}[shift.X], [2]int{73, 38}[shift.Y]
	random := generator(g.seed ^ [...]uint16{0, 0xb524, 0x49d8}[component])
	for i := range width * height {
		p[i/width][i%width] = round(int(d.Gaussian[random.next(11)]), 12-d.depth+g.divisor)
	}
	side := 2*g.lag + 1
	for y := 3; y < height; y++ {
		for x := 3; x < width-3; x++ {
			sum := 0
			for i, tap := range g.parts[component].taps {
				if i < side*side/2 {
					sum += tap * p[y-g.lag+i/side][x-g.lag+i%side]
					continue
				}
				left, top := (x-3)<<shift.X+3, (y-3)<<shift.Y+3
				sum += tap * round(luma[top][left]+luma[top][left+shift.X]+luma[top+shift.Y][left]+luma[top+shift.Y][left+shift.X], 2)
			}
			p[y][x] = d.clipGrain(p[y][x] + round(sum, g.tapShift))
		}
	}
	return p
}

// strengths returns that of each level (7.18.3.4).
func (d *decoder) strengths(curve []image.Point) []int {
	coarse := func(level int) int {
		for i, to := range curve {
			if from := curve[max(i-1, 0)]; level < to.X {
				width := max(to.X-from.X, 1)
				return from.Y + round((level-from.X)*(to.Y-from.Y)*((1<<16+width/2)/width), 16)
			}
		}
		return curve[len(curve)-1].Y
	}
	fine, extra := make([]int, 1<<d.depth), d.depth-8
	for level := range fine {
		low, high := coarse(level>>extra), coarse(min(level>>extra+1, 255))
		fine[level] = low + round((high-low)*(level&(1<<extra-1)), extra)
	}
	return fine
}

// addGrain follows 7.18.3.5. Luma comes last, as colour depends on what it was.
func (d *decoder) addGrain(planes []video.Plane) {
	if d.grain == nil {
		return
	}
	luma := d.newPattern(0, nil)
	for c := len(planes) - 1; c >= 0; c-- {
		if d.grain.parts[c].curve != nil {
			d.addGrainTo(planes, c, d.newPattern(c, luma))
		}
	}
}

func (d *decoder) addGrainTo(planes []video.Plane, component int, p *pattern) {
	g, part, shift, size := d.grain, &d.grain.parts[component], d.shiftOf(component), d.shrunk(component, d.size)
	strengths, patch, extra := d.strengths(part.curve), d.shrunk(component, image.Pt(32, 32)), d.depth-8
	low, high := 0, 1<<d.depth-1
	if g.limited {
		low, high = 16<<extra, (235+5*count(component > 0 && d.signal.Matrix != 0))<<extra
	}
	// join fades from the last patch into the next, at so many samples from their seam.
	join := func(last, next, distance, shift int) int {
		weights := [2][2][2]int{{{27, 17}, {17, 27}}, {{23, 22}}}[shift][distance]
		return d.clipGrain(round(weights[0]*last+weights[1]*next, 5))
	}
	at := func(corners []image.Point, x, y int) int {
		i, x := x/patch.X, x%patch.X
		v := p[corners[i].Y+y][corners[i].X+x]
		if g.overlaps && i > 0 && x < 2>>shift.X {
			return join(p[corners[i-1].Y+y][corners[i-1].X+patch.X+x], v, x, shift.X)
		}
		return v
	}
	var corners, above []image.Point // in the pattern, of this row of patches and of the last
	for y := range size.Y {
		band, line := y/patch.Y, y%patch.Y
		if line == 0 {
			random := generator(g.seed ^ uint16((band*37+178)&255<<8|(band*173+105)&255))
			corners, above = above[:0], corners
			for x := 0; x < size.X; x += patch.X {
				v := random.next(8)
				corners = append(corners, image.Pt(3+(3+v>>4)<<(1-shift.X), 3+(3+v&15)<<(1-shift.Y)))
			}
		}
		row, luma := planes[component].Row(y)[:size.X], planes[0].Row(y<<shift.Y)
		for x, v := range row {
			noise := at(corners, x, line)
			if g.overlaps && band > 0 && line < 2>>shift.Y {
				noise = join(at(above, x, patch.Y+line), noise, line, shift.Y)
			}
			brightness := round(int(luma[x<<shift.X]+luma[min(x<<shift.X+shift.X, d.size.X-1)]), 1)
			level := d.sample((brightness*part.lumaShare+int(v)*part.ownShare)>>6 + part.offset<<extra)
			row[x] = uint16(clip(int(v)+round(strengths[level]*noise, g.scalingShift), low, high))
		}
	}
}
