// Package bayer knows the sites of a Bayer mosaic, and interpolates between them.
package bayer

import (
	"image"
	"strings"

	"github.com/deblur/deblur/internal/planar"
)

// A Pattern is the place of any red site.
type Pattern image.Point

// Parse reads the colours of the first 2×2 sites, such as RGGB. It reports whether they are a Bayer pattern.
func Parse(colours string) (p Pattern, ok bool) {
	red := strings.Index(colours, "R")
	return Pattern{red & 1, red >> 1}, colours == "RGGB" || colours == "GRBG" || colours == "GBRG" || colours == "BGGR"
}

// Channel returns the one that is measured at a site.
func (p Pattern) Channel(x, y int) int { return (x^p.X)&1 + (y^p.Y)&1 }

// Sample sets the one channel of mosaic to what the sites measure of a colour picture of its region.
func (p Pattern) Sample(mosaic, picture planar.Stack) {
	p.pairs(mosaic, picture, func(sites, colour []float32) {
		for x := 0; x < len(sites); x += 2 {
			sites[x] = colour[x]
		}
	})
}

// Scatter is the adjoint of Sample.
func (p Pattern) Scatter(picture, mosaic planar.Stack) {
	clear(picture.Pix)
	p.pairs(mosaic, picture, func(sites, colour []float32) {
		for x := 0; x < len(sites); x += 2 {
			colour[x] = sites[x]
		}
	})
}

// pairs visits each row from its first site and from its second, with the same row of the channel which that measures.
func (p Pattern) pairs(mosaic, picture planar.Stack, visit func(sites, colour []float32)) {
	r := mosaic.Region
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < min(r.Min.X+2, r.Max.X); x++ {
			visit(mosaic.Row(0, x, y), picture.Row(p.Channel(x, y), x, y))
		}
	}
}

// Bilinear keeps some channels of a picture at their own sites, and sets the rest to the mean of the nearest of those.
// The picture must be at least 2×2.
func (p Pattern) Bilinear(picture planar.Stack, channels ...int) {
	r := picture.Region
	for _, c := range channels {
		plane := picture.Plane(c)
		for y := range plane.Height {
			row := plane.Row(y)
			if c != 1 && ((r.Min.Y+y)^p.Y)&1 != c/2 {
				continue // it has no site of this colour
			}
			above, below := plane.Row(reflected(y-1, plane.Height)), plane.Row(reflected(y+1, plane.Height))
			first := 0
			if p.Channel(r.Min.X, r.Min.Y+y) == c {
				first = 1
			}
			for x := first; x < len(row); x += 2 {
				if row[x] = (row[reflected(x-1, len(row))] + row[reflected(x+1, len(row))]) / 2; c == 1 {
					row[x] = row[x]/2 + (above[x]+below[x])/4
				}
			}
		}
		for y := (r.Min.Y ^ p.Y ^ c/2 ^ 1) & 1; c != 1 && y < plane.Height; y += 2 {
			row, above, below := plane.Row(y), plane.Row(reflected(y-1, plane.Height)), plane.Row(reflected(y+1, plane.Height))
			for x := range row {
				row[x] = (above[x] + below[x]) / 2
			}
		}
	}
}

// reflected folds an index into [0, length) about the outer samples, which keeps its colour. length is at least 2.
func reflected(i, length int) int {
	for i < 0 || i >= length {
		i = max(i, -i)
		i = min(i, 2*(length-1)-i)
	}
	return i
}
