package inverse

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// A preconditioner inverts the Hessian that the objective would have if the
// scene were periodic and every term a parabola.
type preconditioner struct {
	fourierGrid
	region image.Rectangle
	gains  [3][]float32 // for each channel

	steep steepening

	grids map[image.Point]fourierGrid // by the size of the scene
}

type fourierGrid struct {
	plan      *fft.Plan
	laplacian []float32 // |D|², for the gradient D
}

// tune sets the gains to 1/(|K|² + onGradient·|D|² + onPixels).
func (p *preconditioner) tune(x planar.Stack, a Flat, prior Prior, threads int) {
	const floor = 1e-7 // float32 cannot resolve less, and λ may be zero
	p.region, p.fourierGrid = x.Region, p.grid(x.Region.Size(), threads)
	transfer := a.Transfer(p.plan)
	for c := range x.Channels() {
		onGradient, onPixels := prior.Curvature(c)
		p.gains[c] = vec.Resize(p.gains[c], len(transfer))
		vec.Reciprocals(p.gains[c], transfer, p.laplacian, onGradient, onPixels+floor)
		if c == 0 && p.steep.from > 0 {
			p.steep.tune(x.Plane(0), p.gains[0], transfer, p.laplacian, onGradient, onPixels+floor)
		}
	}
}

func (p *preconditioner) grid(size image.Point, threads int) fourierGrid {
	grid, ok := p.grids[size]
	if !ok {
		if p.grids == nil {
			p.grids = map[image.Point]fourierGrid{}
		}
		plan := fft.NewPlan(size.X, size.Y, threads)
		grid = fourierGrid{plan, plan.Laplacian()}
		p.grids[size] = grid
	}
	return grid
}

func (p *preconditioner) Precondition(dst, grad []float32) {
	gradient := planar.Stack{Pix: grad, Region: p.region}
	for c := range gradient.Channels() {
		p.plan.Filter(gradient.With(dst).Plane(c), gradient.Plane(c), p.gains[c])
	}
	if p.steep.from > 0 {
		p.steep.add(gradient.With(dst).Plane(0), gradient.Plane(0), p.plan)
	}
}
