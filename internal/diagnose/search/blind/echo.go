package blind

import (
	"cmp"
	"image"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// withoutEchoes returns k less the parts that lie a period of the scene away from its main one.
//
// Railings or bricks look the same when they are moved by their period, so a kernel can take on a copy of itself there,
// which then doubles all that does not repeat. A double exposure repeats once, and a pattern goes on.
func (l *level) withoutEchoes(k raster.Plane) raster.Plane {
	const (
		faint   = 0.02 // of the peak
		nearest = 8    // pixels, within which a gap may be that of a dotted path
	)
	type part struct {
		middle image.Point
		mass   float32
	}
	var parts []part
	soft := softened(k)
	for island, mass := range islands(soft.Pix, neighbours(k.Width, 0), faint*vec.Max(soft.Pix)) {
		var x, y float32
		for _, i := range island {
			x, y = x+soft.Pix[i]*float32(i%k.Width), y+soft.Pix[i]*float32(i/k.Width)
		}
		parts = append(parts, part{image.Pt(int(x/mass+0.5), int(y/mass+0.5)), mass})
	}
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(b.mass, a.mass) })
	square := func(p image.Point) int { return p.X*p.X + p.Y*p.Y }
	k = k.Clone()
	for _, p := range parts[min(len(parts), 1):] {
		if step := p.middle.Sub(parts[0].middle); square(step) >= nearest*nearest && l.repeatsBy(step) {
			for i := range k.Pix {
				if at := image.Pt(i%k.Width, i/k.Width); square(at.Sub(p.middle)) < square(at.Sub(parts[0].middle)) {
					k.Pix[i] = 0
				}
			}
		}
	}
	normalise(k)
	return k
}

// repeatsBy reports whether the picture's slopes are more alike two such steps apart than one and a half.
func (l *level) repeatsBy(step image.Point) bool {
	const (
		clearly = 0.2 // in their correlation
		slack   = 2   // pixels, by which the middle of a part may be off
	)
	closest := -1.0
	for i := range (2*slack + 1) * (2*slack + 1) {
		closest = max(closest, l.slopeCorrelation(step.Mul(2).Add(image.Pt(i%(2*slack+1)-slack, i/(2*slack+1)-slack))))
	}
	return closest-max(l.slopeCorrelation(step.Mul(3).Div(2)), 0) > clearly
}

// slopeCorrelation returns that of the picture's slopes with those at some lag.
func (l *level) slopeCorrelation(lag image.Point) float64 {
	const rows = 48
	inner := l.Bounds().Inset(2)
	both := inner.Intersect(inner.Sub(lag))
	here, there := make([]float32, both.Dx()), make([]float32, both.Dx())
	var products, squares float64
	for y := both.Min.Y; y < both.Max.Y; y += both.Dy()/rows + 1 {
		i, by := y*l.Width+both.Min.X, lag.Y*l.Width+lag.X
		for _, step := range []int{2, 2 * l.Width} {
			vec.Combine(here, 1, l.Pix[i+step:], -1, l.Pix[i:])
			vec.Combine(there, 1, l.Pix[i+by+step:], -1, l.Pix[i+by:])
			products, squares = products+vec.Dot(here, there), squares+(vec.Dot(here, here)+vec.Dot(there, there))/2
		}
	}
	return products / (squares + tiny)
}
