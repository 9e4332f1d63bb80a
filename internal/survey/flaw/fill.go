package flaw

import (
	"math"

	"github.com/deblur/deblur/raster"
)

// Fill replaces each sample of p whose weight is zero by a guess from the others.
// With no others, it is black.
func Fill(p raster.Plane, weights []float32) {
	known := make([]bool, len(p.Pix))
	for i := range known {
		known[i] = weights[i] > 0
	}
	bridge(p, known)
	flood(p, known)
}

// bridge fills the samples that lie between two known ones, along the direction
// in which those agree best, so that edges stay sharp.
func bridge(p raster.Plane, known []bool) {
	var filled []int
	for y := 1; y < p.Height-1; y++ {
		for i := y*p.Width + 1; i < (y+1)*p.Width-1; i++ {
			if known[i] {
				continue
			}
			least := math.Inf(1)
			for _, step := range [...]int{1, p.Width, p.Width - 1, p.Width + 1} {
				a, b := p.Pix[i-step], p.Pix[i+step]
				if gap := math.Abs(float64(a - b)); known[i-step] && known[i+step] && gap < least {
					least, p.Pix[i] = gap, (a+b)/2
				}
			}
			if !math.IsInf(least, 1) {
				filled = append(filled, i)
			}
		}
	}
	for _, i := range filled {
		known[i] = true
	}
}

// flood fills holes of any size smoothly, from a filled copy of half the size.
func flood(p raster.Plane, known []bool) {
	half := raster.NewPlane((p.Width+1)/2, (p.Height+1)/2)
	counts, halfKnown, holes := make([]float32, len(half.Pix)), make([]bool, len(half.Pix)), 0
	for y := range p.Height {
		for x, v := range p.Row(y) {
			if at := y/2*half.Width + x/2; known[y*p.Width+x] {
				counts[at]++
				half.Pix[at] += (v - half.Pix[at]) / counts[at]
				halfKnown[at] = true
			} else {
				holes++
			}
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
		for x := range p.Width {
			if i, a, b := y*p.Width+x, x/2, other(x, half.Width); !known[i] {
				p.Pix[i] = (9*near[a] + 3*near[b] + 3*far[a] + far[b]) / 16
			}
		}
	}
}
