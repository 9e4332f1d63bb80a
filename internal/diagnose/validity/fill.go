package validity

import (
	"iter"
	"math"
	"slices"

	"github.com/deblur/deblur/raster"
)

// Fill replaces each sample of p whose weight is zero by a guess from the others.
// With no others, it is black.
func Fill(p raster.Plane, weights []float32) {
	fillHoles(p, weights, func(yield func(int) bool) {
		for i, weight := range weights {
			if !(weight > 0) && !yield(i) {
				return
			}
		}
	})
}

// fillHoles is Fill for a caller that knows where they are.
func fillHoles(p raster.Plane, weights []float32, holes iter.Seq[int]) {
	var known []bool // nil while no hole is left
	for i := range holes {
		if bridge(p, weights, i) {
			continue
		}
		if known == nil {
			known = slices.Repeat([]bool{true}, len(p.Pix))
		}
		known[i] = false
	}
	if known != nil {
		flood(p, known)
	}
}

// bridge fills hole i if it lies between two known samples, along the direction
// in which those agree best, so that edges stay sharp.
func bridge(p raster.Plane, weights []float32, i int) (filled bool) {
	if i <= p.Width || i >= len(p.Pix)-p.Width-1 {
		return false
	}
	least := math.Inf(1)
	for _, step := range [...]int{1, p.Width, p.Width - 1, p.Width + 1} {
		if weights[i-step] > 0 && weights[i+step] > 0 && (i+1)%p.Width > 1 {
			a, b := p.Pix[i-step], p.Pix[i+step]
			if gap := math.Abs(float64(a - b)); gap < least {
				least, p.Pix[i] = gap, (a+b)/2
			}
		}
	}
	return !math.IsInf(least, 1)
}

// flood fills holes of any size smoothly, from a filled copy of half the size.
func flood(p raster.Plane, known []bool) {
	half := raster.NewPlane((p.Width+1)/2, (p.Height+1)/2)
	counts, halfKnown, holes := make([]float32, len(half.Pix)), make([]bool, len(half.Pix)), 0
	for y := range p.Height {
		row, sums, counts, known := p.Row(y), half.Row(y/2), counts[y/2*half.Width:], known[y*p.Width:][:p.Width]
		for x, isKnown := range known {
			if isKnown {
				counts[x>>1]++
				sums[x>>1] += row[x]
			} else {
				holes++
			}
		}
	}
	for i, count := range counts {
		if halfKnown[i] = count > 0; count > 0 {
			half.Pix[i] /= count
		}
	}
	if holes == len(p.Pix) {
		clear(p.Pix)
	}
	if holes == 0 || holes == len(p.Pix) {
		return
	}
	flood(half, halfKnown)
	other := func(i, n int) int { return min(max(i/2+i%2*2-1, 0), n-1) }
	for y := range p.Height {
		near, far := half.Row(y/2), half.Row(other(y, half.Height))
		for x, isKnown := range known[y*p.Width:][:p.Width] {
			if !isKnown {
				a, b := x/2, other(x, half.Width)
				p.Row(y)[x] = (9*near[a] + 3*near[b] + 3*far[a] + far[b]) / 16
			}
		}
	}
}

// Mirror fills the wide holes of a plane with the samples beside them, turned over. Unlike the
// guesses of Fill, those have the picture's noise and texture, so they do not mislead a network that measures the rest.
func Mirror(p raster.Plane, holes []bool) {
	holes = slices.Clone(holes)
	for y := range p.Height {
		mirrorLine(p.Pix, holes, y*p.Width, 1, p.Width)
	}
	for x := range p.Width {
		mirrorLine(p.Pix, holes, x, p.Width, p.Height)
	}
}

// mirrorLine repeats the longest sound run of a line back and forth through its holes, unless that run is a mere sliver.
func mirrorLine(samples []float32, holes []bool, first, step, length int) {
	const sliver = 8
	var start, longest, run int
	for i := range length {
		if run++; holes[first+i*step] {
			run = 0
		} else if run > longest {
			start, longest = i+1-run, run
		}
	}
	for i := 0; i < length && longest >= sliver; i++ {
		if at := first + i*step; holes[at] {
			phase := ((i-start)%(2*longest) + 2*longest) % (2 * longest)
			samples[at], holes[at] = samples[first+(start+min(phase, 2*longest-1-phase))*step], false
		}
	}
}
