package validity

import (
	"math"
	"slices"

	"github.com/deblur/deblur/raster"
)

// Fill replaces each sample of p whose weight is zero by a guess from the others.
// With no others, it is black.
func Fill(p raster.Plane, weights []float32) {
	var known []bool // nil while no hole is left
	for i, weight := range weights {
		if weight > 0 || bridge(p, weights, i) {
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
