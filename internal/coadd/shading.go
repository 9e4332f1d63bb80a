package coadd

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A shading is a quadratic over the view of the base, by which the light of one frame differs from that of another: as lamps flicker,
// a lens darkens its corners or the sky brightens towards the horizon. The zero shading is none.
type shading struct {
	size   image.Point
	terms  [shadingTerms]float64
	isGlow bool // whether it is added to the samples, rather than a share of them
}

const shadingTerms = 6

// shadingBasis returns the functions that the terms multiply, at a point of a picture of some size.
func shadingBasis(x, y float64, size image.Point) [shadingTerms]float64 {
	x, y = 2*x/float64(size.X)-1, 2*y/float64(size.Y)-1
	return [...]float64{1, x, y, x*x - 1.0/3, x * y, y*y - 1.0/3}
}

// apply takes samples on a grid that is scale times finer.
func (s *shading) apply(samples planar.Stack, scale int) {
	if s.terms == [shadingTerms]float64{} {
		return
	}
	r, t, size := samples.Region, &s.terms, s.size.Mul(scale)
	along, across, row := make([]float32, r.Dx()), make([]float32, r.Dx()), make([]float32, r.Dx())
	for i := range along {
		basis := shadingBasis(float64(r.Min.X+i)+0.5, 0, size)
		along[i], across[i] = float32(t[0]+t[1]*basis[1]+t[3]*basis[3]), float32(basis[1])
	}
	for y := r.Min.Y; y < r.Max.Y; y++ {
		basis := shadingBasis(0, float64(y)+0.5, size)
		vec.Combine(row, 1, along, float32(t[4]*basis[2]), across)
		vec.Shift(row, float32(t[2]*basis[2]+t[5]*basis[5])+float32(count(!s.isGlow)))
		for c := range samples.Channels() {
			if own := samples.Row(c, r.Min.X, y); s.isGlow {
				vec.Combine(own, 1, own, 1, row)
			} else {
				vec.Mul(own, own, row)
			}
		}
	}
}
