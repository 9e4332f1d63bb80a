package bayer

import (
	"image"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

func pattern(t *rapid.T) Pattern {
	return Pattern{rapid.IntRange(0, 3).Draw(t, "x"), rapid.IntRange(0, 3).Draw(t, "y")}
}

func TestBilinearRebuildsARampFromItsSites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, r := pattern(t), image.Rect(0, 0, 7, 8).Add(image.Point(pattern(t)))
		ramp := func(c, x, y int) float32 { return float32(100*c + (c+1)*x + 8*y) }
		var picture, mosaic planar.Stack
		picture.Resize(r, 3)
		mosaic.Resize(r, 1)
		for i := range picture.Pix {
			picture.Pix[i] = ramp(i/56, r.Min.X+i%7, r.Min.Y+i%56/7)
		}
		p.Sample(mosaic, picture)
		p.Scatter(picture, mosaic)
		p.Bilinear(picture, 0, 1, 2)
		for i, v := range picture.Pix {
			if at := r.Min.Add(image.Pt(i%7, i%56/7)); at.In(r.Inset(1)) && v != ramp(i/56, at.X, at.Y) {
				t.Fatalf("channel %d has %g at %v", i/56, v, at)
			}
		}
	})
}

// Bilinear interpolation gives such an edge a fringe of colour as strong as the edge itself.
func TestInterpolationKeepsAGreyEdgeGrey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, upright := pattern(t), rapid.Bool().Draw(t, "upright")
		mosaic := raster.NewPlane(rapid.IntRange(2, 20).Draw(t, "width")*2, rapid.IntRange(2, 40).Draw(t, "height")*2)
		grey := func(x, y int) float32 {
			if upright && x >= mosaic.Width/4*2 || !upright && y >= mosaic.Height/4*2 {
				return 0.8
			}
			return 0.2
		}
		response := []float32{0.5, 1, 0.7}
		for i := range mosaic.Pix {
			x, y := i%mosaic.Width, i/mosaic.Width
			mosaic.Pix[i] = response[p.Channel(x, y)] * grey(x, y)
		}
		got := raster.New(mosaic.Width, mosaic.Height, 3)
		p.Interpolate(mosaic, func(row []float32, channel, y int) { got.WriteRow(row, channel, 0, y) })
		for c, plane := range got.Planes {
			for i, v := range plane.Pix {
				if want := response[c] * grey(i%plane.Width, i/plane.Width); !(math.Abs(float64(v-want)) < 1e-5) {
					t.Fatalf("channel %d has %g at sample %d, want %g", c, v, i, want)
				}
			}
		}
	})
}
