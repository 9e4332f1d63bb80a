package hevc

import "github.com/deblur/deblur/internal/codec/video"

// A rim holds the samples around a block of side n: 2n up its left from below, the corner, and 2n along its top.
type rim [4*32 + 1]int32

// predict is 8.4.4.2.
func (d *decoder) predict(component, x, y, size, mode int) {
	var r rim
	p, n := &d.planes[component], 1<<size
	d.readRim(r[:4*n+1], component, x, y)
	if (component == 0 || d.format == format444) && mode != flat && min(abs(mode-vertical), abs(mode-horizontal)) > [6]int{2: 10, 7, 1, 0}[size] {
		smooth(r[:4*n+1], d.strongSmoothing && component == 0 && n == 32, p.Depth)
	}
	block, corner, softens := p.Pix[y*p.Width+x:], 2*n, component == 0 && n < 32
	switch mode {
	case planar:
		for j := range n {
			row, left := block[j*p.Width:][:n], r[corner-1-j]
			for i := range row {
				row[i] = uint16((int32(n-1-i)*left + int32(i+1)*r[corner+1+n] + int32(n-1-j)*r[corner+1+i] + int32(j+1)*r[corner-1-n] + int32(n)) >> (size + 1))
			}
		}
	case flat:
		mean := int32(n)
		for i := 1; i <= n; i++ {
			mean += r[corner-i] + r[corner+i]
		}
		mean >>= size + 1
		for j := range n {
			row := block[j*p.Width:][:n]
			for i := range row {
				row[i] = uint16(mean)
			}
		}
		if softens {
			for i := range n {
				block[i], block[i*p.Width] = uint16((r[corner+1+i]+3*mean+2)>>2), uint16((r[corner-1-i]+3*mean+2)>>2)
			}
			block[0] = uint16((r[corner-1] + 2*mean + r[corner+1] + 2) >> 2)
		}
	default:
		r.slant(block, p, n, mode, softens)
	}
}

// readRim fills the gaps in a rim from the samples before them.
func (d *decoder) readRim(r []int32, component, x, y int) {
	p, shift, corner := &d.planes[component], d.shiftOf(component), len(r)/2
	last, found := int32(1)<<(p.Depth-1), false
	for i := 0; i < len(r); {
		fromX, fromY, run, step := x-1, y-1+corner-i, 4>>shift.Y, -p.Width
		if i >= corner {
			fromX, fromY, run, step = x-1+i-corner, y-1, max(4>>shift.X*min(i-corner, 1), 1), 1
		}
		available := d.available(x<<shift.X, y<<shift.Y, fromX<<shift.X, fromY<<shift.Y)
		for k := range run {
			if available {
				last = int32(p.Pix[fromY*p.Width+fromX+k*step])
			}
			r[i+k] = last
		}
		for k := 0; available && !found && k < i; k++ {
			r[k] = r[i]
		}
		i, found = i+run, found || available
	}
}

func smooth(r []int32, strongly bool, depth int) {
	straight := func(from int) bool { return abs(int(r[from]+r[from+64]-2*r[from+32])) < 1<<(depth-5) }
	if strongly && straight(0) && straight(64) {
		for i := int32(1); i < 64; i++ {
			r[i], r[64+i] = ((64-i)*r[0]+i*r[64]+32)>>6, ((64-i)*r[64]+i*r[128]+32)>>6
		}
		return
	}
	before := r[0]
	for i := 1; i < len(r)-1; i++ {
		before, r[i] = r[i], (before+2*r[i]+r[i+1]+2)>>2
	}
}

// slant predicts along a direction. One from the left is one from above, transposed.
func (r *rim) slant(block []uint16, p *video.Plane, n, mode int, softens bool) {
	corner, toTop, along, away, turn := 2*n, 1, 1, p.Width, mode-vertical
	if mode < 18 {
		toTop, along, away, turn = -1, p.Width, 1, horizontal-mode
	}
	slope := [9]int{0, 2, 5, 9, 13, 17, 21, 26, 32}[abs(turn)]
	var line [3*32 + 2]int32 // the corner is at n
	for i := range 2*n + 1 {
		line[n+i] = r[corner+toTop*i]
	}
	if turn < 0 {
		inverse := (8192 + slope/2) / slope
		slope = -slope
		for i := 1; i < -(n * slope >> 5); i++ {
			line[n-i] = r[corner-toTop*((i*inverse+128)>>8)]
		}
	}
	for j := range n {
		offset := (j + 1) * slope
		from, share, row := line[n+1+offset>>5:][:n+1], int32(offset&31), block[j*away:]
		for i := range n {
			row[i*along] = uint16(((32-share)*from[i] + share*from[i+1] + 16) >> 5)
		}
		if slope == 0 && softens {
			row[0] = uint16(min(max(from[0]+(r[corner-toTop*(j+1)]-r[corner])>>1, 0), 1<<p.Depth-1))
		}
	}
}
