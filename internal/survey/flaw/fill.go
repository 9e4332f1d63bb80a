package flaw

import (
	"math"
	"slices"

	"github.com/deblur/deblur/raster"
)

// Fill replaces each sample of p whose weight is zero by a guess from the others.
// With no others, it is black.
func Fill(p raster.Plane, weights []float32) {
	var holes []int
	for i, weight := range weights {
		if weight == 0 {
			holes = append(holes, i)
		}
	}
	if holes = bridge(p, weights, holes); len(holes) == 0 {
		return
	}
	known := slices.Repeat([]bool{true}, len(p.Pix))
	for _, i := range holes {
		known[i] = false
	}
	flood(p, known)
}

// bridge fills the holes that lie between two known samples, along the direction
// in which those agree best, so that edges stay sharp. It returns the others.
func bridge(p raster.Plane, weights []float32, holes []int) []int {
	return slices.DeleteFunc(holes, func(i int) bool {
		if x := i % p.Width; x == 0 || x == p.Width-1 || i < p.Width || i >= len(p.Pix)-p.Width {
			return false
		}
		least := math.Inf(1)
		for _, step := range [...]int{1, p.Width, p.Width - 1, p.Width + 1} {
			a, b := p.Pix[i-step], p.Pix[i+step]
			if gap := math.Abs(float64(a - b)); weights[i-step] > 0 && weights[i+step] > 0 && gap < least {
				least, p.Pix[i] = gap, (a+b)/2
			}
		}
		return !math.IsInf(least, 1)
	})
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
