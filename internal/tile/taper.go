package tile

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// Taper sets weights, one channel over a tile's window, to 1, fading towards the
// edges at which the tile is cut from frame. A Fourier preconditioner knows nothing of
// an edge, and turns an abrupt one into ripples that take many iterations to remove.
func Taper(weights planar.Stack, frame image.Rectangle, taps image.Point) {
	window, p := weights.Region, weights.Plane(0)
	across := ramps(p.Width, taps.X, window.Min.X > frame.Min.X, window.Max.X < frame.Max.X)
	for y, down := range ramps(p.Height, taps.Y, window.Min.Y > frame.Min.Y, window.Max.Y < frame.Max.Y) {
		vec.Combine(p.Row(y), down, across, 0, across)
	}
}

func ramps(length, taps int, rising, falling bool) []float32 {
	weights, n := make([]float32, length), min(2*(taps-1), length/2)
	vec.Fill(weights, 1)
	for i := range n {
		t := float32(i+1) / float32(n+1)
		if rising {
			weights[i] = t * t
		}
		if falling {
			weights[length-1-i] = t * t
		}
	}
	return weights
}
