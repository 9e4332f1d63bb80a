package av1

import (
	"image"

	"github.com/deblur/deblur/internal/codec/video"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
)

// The methods of loop restoration (7.17).
const unrestored, wiener, guided, eitherMethod = 0, 1, 2, 3

// A restorer is the filter for one square of a plane.
type restorer struct {
	method int
	taps   [2][3]int // the outer ones of Wiener's filter, down and across
	guide  int
	shares [2]int // of the guided filters
}

// firstRestorer is what the first of a tile is coded against.
var firstRestorer = restorer{taps: [2][3]int{{3, -7, 15}, {3, -7, 15}}, shares: [2]int{-32, 31}}

// parseRestoration reads 5.9.20.
func (f *frame) parseRestoration(r *bitReader) {
	for c := range f.components {
		f.restoration[c].method = [...]int{unrestored, eitherMethod, wiener, guided}[r.bits(2)]
	}
	if !f.hasRestoration() {
		return
	}
	side := f.superblock.size().X
	for side < 256 && r.flag() {
		side *= 2
	}
	colour := side >> r.bits(f.shift.Y*count(f.restoration[1].method+f.restoration[2].method != unrestored))
	f.restoration[0].side, f.restoration[1].side, f.restoration[2].side = side, colour, colour
}

func (f *frame) hasRestoration() bool {
	return f.restoration[0].method+f.restoration[1].method+f.restoration[2].method != unrestored
}

// restorationGrid returns how many restorers a component has. The last ones may be half as large again.
func (f *frame) restorationGrid(component int) image.Point {
	if f.restoration[component].method == unrestored {
		return image.Point{}
	}
	size, side := f.shrunk(component, f.size), f.restoration[component].side
	return image.Pt(max((size.X+side/2)/side, 1), max((size.Y+side/2)/side, 1))
}

// readRestorers reads those whose corners lie in a superblock (5.11.57).
func (t *tile) readRestorers(at image.Point) {
	for c, setting := range t.restoration {
		if setting.method == unrestored {
			continue
		}
		firstFrom := func(at image.Point) image.Point {
			p := t.shrunk(c, at.Mul(cellSide))
			return image.Pt((p.X*t.narrowing+notNarrowed*setting.side-1)/(notNarrowed*setting.side), (p.Y+setting.side-1)/setting.side)
		}
		grid, from, to := t.restorationGrid(c), firstFrom(at), firstFrom(at.Add(t.superblock.cells()))
		for y := from.Y; y < min(to.Y, grid.Y); y++ {
			for x := from.X; x < min(to.X, grid.X); x++ {
				t.readRestorer(&t.lastRestorers[c], setting.method, min(c, 1))
				t.restorers[c][y*grid.X+x] = t.lastRestorers[c]
			}
		}
	}
}

// readRestorer turns the last restorer into the next (5.11.58). Colour has one tap fewer.
func (t *tile) readRestorer(r *restorer, method, colour int) {
	if method == eitherMethod {
		r.method = t.symbol(t.odds.Restoration[:])
	} else {
		r.method = method * t.symbol(t.odds.Restores[method-wiener][:])
	}
	switch r.method {
	case wiener:
		for pass := range r.taps {
			r.taps[pass][0] *= 1 - colour
			for i := colour; i < 3; i++ {
				r.taps[pass][i] = readNear(t.plain, r.taps[pass][i], [...]int{-5, -23, -17}[i], 16<<i, 1+i)
			}
		}
	case guided:
		r.guide = t.plain(4)
		radii := t.Guides[r.guide].Radius
		if r.shares[0] *= count(radii[0] > 0); radii[0] > 0 {
			r.shares[0] = readNear(t.plain, r.shares[0], -96, 128, 4)
		}
		if radii[1] > 0 {
			r.shares[1] = readNear(t.plain, r.shares[1], -32, 128, 4)
		} else {
			r.shares[1] = min(128-r.shares[0], 95)
		}
	}
}

// rim is how far the filters reach.
const rim = 3

// A stripe is the memory in which 64 rows of luma, or their colour, are restored.
type stripe struct {
	*decoder
	samples        []int32 // with a rim
	stride, height int
	work           [5][]int32
}

// restore filters the planes in place. Across the edge of a stripe it reads samples that were not deringed.
func (d *decoder) restore(planes []video.Plane) {
	if !d.hasRestoration() {
		return
	}
	deblocked, stripes := d.upscaled(d.planes), make([]stripe, parallel.Threads(0))
	for c := range planes {
		size, grid, side, height := d.shrunk(c, d.size), d.restorationGrid(c), d.restoration[c].side, 64>>d.shiftOf(c).Y
		parallel.For(len(stripes), min(grid.Y, 1)*((size.Y+height/8-1)/height+1), func(worker, i int) {
			top, end := max(i*height-height/8, 0), min((i+1)*height-height/8, size.Y)
			s := &stripes[worker]
			s.decoder, s.stride, s.height = d, size.X+2*rim, end-top
			s.samples = vec.Resize(s.samples, s.stride*(s.height+2*rim))
			for y := top - rim; y < end+rim; y++ {
				source, from := &planes[c], clip(y, max(top-2, 0), min(end+1, size.Y-1))
				if from < top || from >= end {
					source = &deblocked[c]
				}
				row, line := source.Row(from), s.samples[(y-top+rim)*s.stride:][:s.stride]
				for x := range line {
					line[x] = int32(row[clip(x-rim, 0, size.X-1)])
				}
			}
			for column, r := range d.restorers[c][min(i*height/side, grid.Y-1)*grid.X:][:grid.X] {
				left, width := column*side, side
				if column == grid.X-1 {
					width = size.X - left
				}
				rows := func(y int) []uint16 { return planes[c].Row(top + y)[left:][:width] }
				switch r.method {
				case wiener:
					s.convolve(rows, left, width, r.taps)
				case guided:
					s.guide(rows, left, width, r)
				}
			}
		})
	}
}

// convolve applies Wiener's filter (7.17.4).
func (s *stripe) convolve(rows func(y int) []uint16, left, width int, taps [2][3]int) {
	weigh := func(line []int32, step int, taps *[3]int) int {
		middle := line[3*step]
		return 128*int(middle) + taps[0]*int(line[0]+line[6*step]-2*middle) + taps[1]*int(line[step]+line[5*step]-2*middle) + taps[2]*int(line[2*step]+line[4*step]-2*middle)
	}
	shift := 3 + 2*count(s.depth == 12)
	quarter := 1 << (s.depth + 6 - shift) // of the range between the passes
	s.work[0] = vec.Resize(s.work[0], width*(s.height+2*rim))
	for y := range s.height + 2*rim {
		line, across := s.samples[y*s.stride+left:], s.work[0][y*width:][:width]
		for x := range across {
			across[x] = int32(clip(round(weigh(line[x:], 1, &taps[1]), shift), -quarter, 3*quarter-1))
		}
	}
	for y := range s.height {
		row, across := rows(y), s.work[0][y*width:]
		for x := range row {
			row[x] = s.sample(round(weigh(across[x:], width, &taps[0]), 14-shift))
		}
	}
}

// guide mixes each sample with the results of two self-guided filters (7.17.2).
func (s *stripe) guide(rows func(y int) []uint16, left, width int, r restorer) {
	guide, shares := s.Guides[r.guide], [2]int{r.shares[0], 128 - r.shares[0] - r.shares[1]}
	s.work[0] = vec.Resize(s.work[0], width*s.height)
	changes := s.work[0]
	clear(changes)
	for pass, radius := range guide.Radius {
		if radius == 0 {
			continue
		}
		gains, offsets := s.fitLines(left, width, int(radius), int(guide.Scale[pass]))
		for y := range s.height {
			// The weights of the middle and the sides, in this row and in the two beside it. The wide filter has fits only for odd rows.
			weights := [4]int32{4, 4, 4, 3}
			if radius == 2 {
				weights = [2][4]int32{{0, 0, 6, 5}, {12, 10, 0, 0}}[y%2]
			}
			around := func(fits []int32) int {
				over, own, under := fits[:3], fits[width+2:][:3], fits[2*(width+2):][:3]
				return int(weights[0]*own[1] + weights[1]*(own[0]+own[2]) + weights[2]*(over[1]+under[1]) + weights[3]*(over[0]+over[2]+under[0]+under[2]))
			}
			for x, v := range s.samples[(y+rim)*s.stride+left+rim:][:width] {
				at := y*(width+2) + x
				changes[y*width+x] += int32(shares[pass] * (round(around(gains[at:])*int(v)+around(offsets[at:]), 9) - int(v)<<4))
			}
		}
	}
	for y := range s.height {
		row := rows(y)
		for x, change := range changes[y*width:][:width] {
			row[x] = s.sample(int(row[x]) + round(int(change), 11))
		}
	}
}

// fitLines returns, with a rim of one, the gain and offset that pull each sample towards
// the mean around it, and the more so the less those vary (7.17.3).
func (s *stripe) fitLines(left, width, radius, scale int) (gains, offsets []int32) {
	for i := 1; i < len(s.work); i++ {
		s.work[i] = vec.Resize(s.work[i], (width+2*rim)*(s.height+2))
	}
	gains, offsets = s.work[1], s.work[2]
	side, extra := 2*radius+1, s.depth-8
	n := side * side
	sums, squares, inverse := s.work[3][:width+1+side], s.work[4][:width+1+side], (1<<12+n/2)/n
	for y := 0; y < s.height+2; y += radius {
		clear(sums)
		clear(squares)
		for i := range side {
			for x, v := range s.samples[(y+i+rim-1-radius)*s.stride+left+rim-1-radius:][:len(sums)] {
				sums[x], squares[x] = sums[x]+v, squares[x]+v*v
			}
		}
		sum, square := 0, 0
		for x := range sums {
			if sum, square = sum+int(sums[x]), square+int(squares[x]); x < side-1 {
				continue
			}
			at, rounded := y*(width+2)+x+1-side, round(sum, extra)
			gain := gainOfVariance[min(round(max(n*round(square, 2*extra)-rounded*rounded, 0)*scale, 20), 255)]
			gains[at], offsets[at] = gain, int32(round((256-int(gain))*sum*inverse, 12))
			sum, square = sum-int(sums[x+1-side]), square-int(squares[x+1-side])
		}
	}
	return gains, offsets
}

// gainOfVariance is z/(z + 1) in 256ths.
var gainOfVariance = func() (gains [256]int32) {
	for z := range int32(255) {
		gains[z] = max((z<<8+z/2)/(z+1), 1)
	}
	gains[255] = 256
	return gains
}()
