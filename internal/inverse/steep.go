package inverse

import (
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// steepCurvature is the share of the prior's usual curvature that is assumed at steep places.
const steepCurvature = 0.05

// A steepening adds S·F·S to the preconditioner of brightness. Where the scene is steep, total variation
// hardly curves, so fine detail can take far longer steps. S marks those places, and F is the further gain.
type steepening struct {
	from    float32 // the gradient from which a place is steep; 0 turns all this off
	x       raster.Plane
	gains   []float32
	s, work raster.Plane
}

func (s *steepening) tune(x raster.Plane, usual, transfer, laplacian []float32, onGradient, onPixels float32) {
	s.x, s.gains = x, vec.Resize(s.gains, len(usual))
	vec.Reciprocals(s.gains, transfer, laplacian, onGradient*steepCurvature, onPixels)
	vec.Combine(s.gains, 1, s.gains, -1, usual)
	for _, p := range []*raster.Plane{&s.s, &s.work} {
		*p = raster.Plane{Pix: vec.Resize(p.Pix, len(x.Pix)), Width: x.Width, Height: x.Height}
	}
}

// mark sets S from the present x: 0 where it is flat, and near 1 where all four cells around a pixel are steep.
func (s *steepening) mark() {
	for y := range s.x.Height {
		cells := s.work.Row(y)
		clear(cells)
		vec.AddGradientSquares(cells, 0.5/(s.from*s.from), s.x.Row(y), s.x.Row(min(y+1, s.x.Height-1)))
	}
	vec.InverseRoots(s.work.Pix, s.work.Pix, 1)
	vec.Fill(s.s.Pix, -1)
	if w := int32(s.x.Width); s.x.Height > 1 {
		vec.Taps(s.s.Pix[w+1:], s.work.Pix, []int32{0, 1, w, w + 1}, []float32{-0.25, -0.25, -0.25, -0.25})
	}
	vec.Shift(s.s.Pix, 1)
	vec.Mul(s.s.Pix, s.s.Pix, s.s.Pix)
}

func (s *steepening) add(dst, grad raster.Plane, plan *fft.Plan) {
	s.mark()
	vec.Mul(s.work.Pix, s.s.Pix, grad.Pix)
	plan.Filter(s.work, s.work, s.gains)
	vec.Mul(s.work.Pix, s.work.Pix, s.s.Pix)
	vec.Combine(dst.Pix, 1, dst.Pix, 1, s.work.Pix)
}
