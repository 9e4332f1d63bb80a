package inverse

import (
	"context"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/regularize"
)

// A Splitting makes a prior of any denoiser, by the alternating direction method
// of multipliers (ADMM). Each Round is one problem:
//
//	x ← argmin likelihood + ½ρ·‖x − (z − u)‖²
//	z ← denoise(x + u)
//	u ← u + x − z
type Splitting struct {
	z, u, noisy planar.Stack
	anchor      anchor
}

// A Round is one step of a Splitting, as a Prior.
type Round struct {
	*Splitting
	Rho [3]float32 // for each channel
	// Denoise sets z, which holds the latest estimate, from noisy. If it is nil,
	// the round only draws x towards z.
	Denoise func(ctx context.Context, z, noisy planar.Stack) error
	// Memory is the part of u that is kept: 1 for ADMM, 0 for half-quadratic splitting.
	Memory float32
	// The First round takes x for z, and the Last gives z as x.
	First, Last bool
}

func (r Round) Begin(x planar.Stack) (regularize.Term, error) {
	if r.First {
		r.z.Set(x)
		for _, s := range []*planar.Stack{&r.u, &r.noisy, &r.anchor.target, &r.anchor.offset} {
			s.Match(x)
		}
		clear(r.u.Pix)
	}
	r.anchor.rho = r.Rho
	vec.Combine(r.anchor.target.Pix, 1, r.z.Pix, -1, r.u.Pix)
	return &r.anchor, nil
}

func (r Round) Curvature(channel int) (onGradient, onPixels float32) { return 0, r.Rho[channel] }

func (r Round) End(ctx context.Context, x planar.Stack) error {
	if r.Denoise == nil {
		return nil
	}
	vec.Combine(r.noisy.Pix, 1, x.Pix, 1, r.u.Pix)
	if err := r.Denoise(ctx, r.z, r.noisy); err != nil {
		return err
	}
	vec.Combine(r.u.Pix, r.Memory, r.noisy.Pix, -r.Memory, r.z.Pix)
	if r.Last {
		copy(x.Pix, r.z.Pix)
	}
	return nil
}

// An anchor is the term ½·Σ ρ·‖x − target‖², with one ρ for each channel.
type anchor struct {
	rho            [3]float32
	target, offset planar.Stack // offset is x − target

	value, slope, curvature float64 // along the line
}

func (a *anchor) Accumulate(x, grad []float32) float64 {
	vec.Combine(a.offset.Pix, 1, x, -1, a.target.Pix)
	a.value = 0
	for c, rho := range a.rho[:a.offset.Channels()] {
		offset, g := a.offset.Plane(c).Pix, a.offset.With(grad).Plane(c).Pix
		vec.Combine(g, 1, g, rho, offset)
		a.value += float64(rho) * vec.Dot(offset, offset) / 2
	}
	return a.value
}

func (a *anchor) Restrict(_, d []float32) {
	a.slope, a.curvature = 0, 0
	for c, rho := range a.rho[:a.offset.Channels()] {
		slope, curvature := vec.Dots(a.offset.With(d).Plane(c).Pix, a.offset.Plane(c).Pix)
		a.slope += float64(rho) * slope
		a.curvature += float64(rho) * curvature
	}
}

func (a *anchor) Along(step float64) (value, slope float64) {
	return a.value + step*(a.slope+step*a.curvature/2), a.slope + step*a.curvature
}
