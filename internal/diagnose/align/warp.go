package align

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/planar"
)

// A Homography is the 3×3 matrix, row by row, of the way in which a flat or distant scene moves in a camera.
// Coordinates count in pixels from the picture's corner, so that the middle of the first pixel is (½, ½).
type Homography [9]float64

// Translation returns the homography that adds an offset.
func Translation(right, down float64) Homography { return Homography{1, 0, right, 0, 1, down, 0, 0, 1} }

func scaling(factor float64) Homography { return Homography{factor, 0, 0, 0, factor, 0, 0, 0, 1} }

func rotation(radians float64) Homography {
	sin, cos := math.Sincos(radians)
	return Homography{cos, -sin, 0, sin, cos, 0, 0, 0, 1}
}

// At returns the image of a point.
func (h *Homography) At(x, y float64) (u, v float64) {
	w := 1 / (h[6]*x + h[7]*y + h[8])
	return (h[0]*x + h[1]*y + h[2]) * w, (h[3]*x + h[4]*y + h[5]) * w
}

// After returns the homography that applies first, and then h.
func (h Homography) After(first Homography) (product Homography) {
	for i := range product {
		for k := range 3 {
			product[i] += h[i/3*3+k] * first[3*k+i%3]
		}
	}
	// A factor does not matter, but would grow with each product.
	size := math.Hypot(math.Hypot(product[0], product[1]), math.Hypot(product[3], product[4])) / math.Sqrt2
	for i := range product {
		product[i] /= size
	}
	return product
}

// inverse is the adjugate, since a factor does not matter.
func (h Homography) inverse() (adjugate Homography) {
	for i := range adjugate {
		at := func(row, column int) float64 { return h[(i%3+row)%3*3+(i/3+column)%3] }
		adjugate[i] = at(1, 1)*at(2, 2) - at(1, 2)*at(2, 1)
	}
	return adjugate
}

// about returns h with its origin at the middle of a region, whose longer half side is its unit.
func (h Homography) about(r image.Rectangle) Homography {
	x, y, unit := middleOf(r)
	frame := Translation(x, y).After(scaling(unit))
	return frame.After(h).After(frame.inverse())
}

func middleOf(r image.Rectangle) (x, y, halfSide float64) {
	return float64(r.Min.X+r.Max.X) / 2, float64(r.Min.Y+r.Max.Y) / 2, float64(max(r.Dx(), r.Dy())) / 2
}

// A Warp takes a point of the reference to the point of a frame that shows the same: first by a smooth flow, and then by a homography.
type Warp struct {
	Homography Homography
	flow       flow
}

// At returns the point of the frame.
func (w *Warp) At(x, y float64) (u, v float64) {
	right, down := w.flow.at(x, y)
	return w.Homography.At(x+right, y+down)
}

// A flow is a displacement that is bilinear between the middles of square cells. The zero flow is none.
type flow struct {
	cells  planar.Stack // across and down, in pixels
	corner image.Point  // of the first cell
	side   int
}

func (f *flow) at(x, y float64) (right, down float64) {
	if f.side == 0 {
		return 0, 0
	}
	size := f.cells.Region.Max
	between := func(at float64, corner, count int) (before, after int, share float64) {
		at = min(max((at-float64(corner))/float64(f.side)-0.5, 0), float64(count-1))
		return int(at), min(int(at)+1, count-1), at - float64(int(at))
	}
	x0, x1, s := between(x, f.corner.X, size.X)
	y0, y1, t := between(y, f.corner.Y, size.Y)
	of := func(p []float32) float64 {
		above, below := p[y0*size.X:], p[y1*size.X:]
		return (1-t)*((1-s)*float64(above[x0])+s*float64(above[x1])) + t*((1-s)*float64(below[x0])+s*float64(below[x1]))
	}
	return of(f.cells.Pix), of(f.cells.Pix[size.X*size.Y:])
}

// Identity returns the warp that moves nothing.
func Identity() Warp { return Warp{Homography: Translation(0, 0)} }

// IsIdentity reports whether w is that one.
func (w *Warp) IsIdentity() bool { return w.Homography == Translation(0, 0) && w.flow.side == 0 }
