package restore

import "github.com/deblur/deblur/internal/kernel/vec"

// An anchor is the term ½·Σ ρ·‖x − target‖², with one ρ for each channel.
type anchor struct {
	rho            []float32
	target, offset stack // offset is x − target

	value, slope, curvature float64 // along the line
}

func (a *anchor) Accumulate(x, grad []float32) float64 {
	vec.Combine(a.offset.pix, 1, x, -1, a.target.pix)
	a.value = 0
	for c, rho := range a.rho {
		offset, g := a.offset.plane(c).Pix, stack{grad, a.offset.region}.plane(c).Pix
		vec.Combine(g, 1, g, rho, offset)
		a.value += float64(rho) * vec.Dot(offset, offset) / 2
	}
	return a.value
}

func (a *anchor) Restrict(_, d []float32) {
	a.slope, a.curvature = 0, 0
	for c, rho := range a.rho {
		slope, curvature := vec.Dots(stack{d, a.offset.region}.plane(c).Pix, a.offset.plane(c).Pix)
		a.slope += float64(rho) * slope
		a.curvature += float64(rho) * curvature
	}
}

func (a *anchor) Along(step float64) (value, slope float64) {
	return a.value + step*(a.slope+step*a.curvature/2), a.slope + step*a.curvature
}
