package av1

import (
	"image"
	"math"
	"math/bits"
	"slices"
	"sync"
)

// A basis is a transform along one direction.
type basis uint8

const (
	dct basis = iota
	adst
	flipped // the ADST, mirrored
	same
)

// A kind is a transform in two directions.
type kind struct{ down, across basis }

// A butterfly turns two values by an angle, or else replaces them by their sum and difference (7.13.2.1).
type butterfly struct {
	a, b         int
	cosine, sine int64 // in 4096ths; both are 0 for a sum
	swaps        bool
}

// A network is a fast transform: its butterflies, between two permutations.
type network struct {
	in, out     []int
	butterflies []butterfly
}

// turn takes an angle in 128ths of a half turn.
func (n *network) turn(a, b, angle int, swaps bool) {
	sine, cosine := math.Sincos(float64(angle) * math.Pi / 128)
	n.butterflies = append(n.butterflies, butterfly{a, b, int64(math.Round(4096 * cosine)), int64(math.Round(4096 * sine)), swaps})
}

func (n *network) add(a, b int) { n.butterflies = append(n.butterflies, butterfly{a: a, b: b}) }

// reversed mirrors the bits of a number under size.
func reversed(i, size int) int { return int(bits.Reverse8(uint8(i))) * size >> 8 }

// buildDCT appends the butterflies of 7.13.2.3, which are those of half the size and then those of the odd half.
func (n *network) buildDCT(size int) {
	if size == 2 {
		n.turn(0, 1, 32, true)
		return
	}
	half := size / 2
	n.buildDCT(half)
	angle := func(i, size int) int { return 64 - 64/size*reversed(size/2+i, size) }
	for i := range half / 2 {
		n.turn(half+i, size-1-i, angle(i, size), false)
	}
	for group := 2; group < half; group *= 2 {
		for i := half; i < size; i++ {
			if inFirstHalf, isOdd := i&(group/2) == 0, i&group != 0; inFirstHalf != isOdd {
				n.add(i, i^(group-1))
			}
		}
		for i := range half / 2 {
			if quarter := i % (2 * group) / (group / 2); quarter == 1 || quarter == 2 {
				n.turn(size-1-i, half+i, angle(i/(2*group), half/group)+64*(quarter-1), true)
			}
		}
	}
	for i := range half {
		n.add(i, size-1-i)
	}
}

// buildADST appends the butterflies of 7.13.2.7 and 7.13.2.8.
func (n *network) buildADST(size int) {
	for i := 0; i < size; i += 2 {
		n.turn(i, i+1, 64-32*(2*i+1)/size, true)
	}
	for span := size / 2; span >= 2; span /= 2 {
		for i := range size {
			if i&span == 0 {
				n.add(i, i+span)
			}
		}
		for start := span; start < size; start += 2 * span {
			for i := 0; i < max(span/2, 2); i += 2 {
				angle := 64 - 64*(2*i+1)/span
				if n.turn(start+i, start+i+1, angle, true); span > 2 {
					n.turn(start+span/2+i+1, start+span/2+i, 64-angle, true)
				}
			}
		}
	}
}

// networks are those of the DCT and the ADST, by the logarithm of their size.
var networks = sync.OnceValue(func() *[2][7]network {
	all := new([2][7]network)
	for side := 2; side <= 6; side++ {
		size, cosines, sines := 1<<side, &all[dct][side], &all[adst][side]
		for i := range size {
			cosines.in, cosines.out = append(cosines.in, reversed(i, size)), append(cosines.out, i)
			sines.in, sines.out = append(sines.in, [2]int{size - 1 - i, i - 1}[i%2]), append(sines.out, reversed(i^i>>1, size))
		}
		if cosines.buildDCT(size); side == 3 || side == 4 {
			sines.buildADST(size)
		}
	}
	return all
})

// apply works on two lines of values. Sums stay within a limit.
func (f *butterfly) apply(a, b []int32, limit int32) {
	b = b[:len(a)]
	if f.cosine == 0 && f.sine == 0 {
		for i, x := range a {
			a[i], b[i] = min(max(x+b[i], -limit), limit-1), min(max(x-b[i], -limit), limit-1)
		}
		return
	}
	first, second, cosine, sine := a, b, f.cosine, f.sine
	if f.swaps {
		first, second = b, a
	}
	first, second = first[:len(a)], second[:len(a)]
	for i := range a {
		x, y := int64(a[i]), int64(b[i])
		first[i], second[i] = int32((x*cosine-y*sine+2048)>>12), int32((x*sine+y*cosine+2048)>>12)
	}
}

// invert undoes a transform of 2^side values, of which each line holds one for many
// transforms. The values are within so many bits. It returns the lines of the result.
func (t *tile) invert(values []int32, b basis, side uint8, width int) [][]int32 {
	size, limit := 1<<side, int32(1)<<(width-1)
	lines, lanes := t.lines[0][:size], len(values)>>side
	for i, v := range values {
		values[i] = min(max(v, -limit), limit-1)
	}
	for i := range lines {
		lines[i] = values[i*lanes:][:lanes]
	}
	switch {
	case t.lossless:
		invertWalsh(lines)
	case b == same:
		scale(values, [...]int{5793, 8192, 11586, 16384}[side-2], 12)
	case b != dct && size == 4:
		invertShortADST(lines)
	default:
		n, inner := &networks()[min(b, adst)][side], t.lines[1][:size]
		for i, from := range n.in {
			inner[i] = lines[from]
		}
		for i := range n.butterflies {
			f := &n.butterflies[i]
			f.apply(inner[f.a], inner[f.b], limit)
		}
		for i, from := range n.out {
			if lines[i] = inner[from]; b != dct && i%2 == 1 {
				scale(lines[i], -1, 0)
			}
		}
	}
	if b == flipped {
		slices.Reverse(lines)
	}
	return lines
}

func scale(values []int32, factor, shift int) {
	for i, v := range values {
		values[i] = int32(round(int(v)*factor, shift))
	}
}

// invertShortADST follows 7.13.2.6.
func invertShortADST(lines [][]int32) {
	const s1, s2, s3, s4 = 1321, 2482, 3344, 3803 // as the sines of multiples of 20°
	for i := range lines[0] {
		a, b, c, d := int(lines[0][i]), int(lines[1][i]), int(lines[2][i]), int(lines[3][i])
		for j, v := range [4]int{s1*a + s3*b + s4*c + s2*d, s2*a + s3*b - s1*c - s4*d, s3 * (a - c + d), s4*a - s3*b + s2*c - s1*d} {
			lines[j][i] = int32(round(v, 12))
		}
	}
}

// invertWalsh follows 7.13.2.10.
func invertWalsh(lines [][]int32) {
	for i := range lines[0] {
		a, d := lines[0][i]+lines[1][i], lines[2][i]-lines[3][i]
		b, c := (a-d)>>1-lines[3][i], (a-d)>>1-lines[1][i]
		lines[0][i], lines[1][i], lines[2][i], lines[3][i] = a-b, b, c, d+c
	}
}

// addInverse adds a residual to the samples from a corner on (7.13.3). The first pass holds
// its coefficients column by column, for as many rows as are not zero.
func (t *tile) addInverse(component int, corner image.Point, s shape, k kind, rows int) {
	values, width := t.passes[0][:rows<<s.w], 1<<s.w
	rowShift, columnShift := [...]int{4: 0, 0, 1, 1, 2, 1, 2, 1, 2}[s.w+s.h], 4
	if t.lossless {
		for i := range values {
			values[i] >>= 2
		}
		columnShift = 0
	} else if (s.w+s.h)%2 == 1 {
		scale(values, 2896, 12) // by √½
	}
	turned := t.passes[1][:width<<s.h]
	for x, column := range t.invert(values, k.across, s.w, t.depth+8) {
		for y, v := range column {
			turned[y*width+x] = int32(round(int(v), rowShift))
		}
	}
	clear(turned[rows*width:])
	white := 1<<t.depth - 1
	for y, line := range t.invert(turned, k.down, s.h, max(t.depth+6, 16)) {
		row := t.planes[component].Row(corner.Y + y)[corner.X:][:len(line)]
		for x, v := range line {
			row[x] = uint16(clip(int(row[x])+round(int(v), columnShift), 0, white))
		}
	}
}
