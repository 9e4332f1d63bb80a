package pipeline

import (
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// mayRing reports whether the PSF may be wrong for parts of the picture, and no refiner has seen to that.
func (p *Plan) mayRing() bool { return !p.Refine && (p.Inexact || p.PartlySharp) && p.IsBlurred() }

// ringing fails the cells in which the solve has made ripples, as it cannot explain the picture there.
func (t *Tile) ringing() (fades raster.Plane, cell int) {
	fades, cell = t.ripples()
	for i, d := range fades.Pix {
		fades.Pix[i] = float32(1 - 1/(1+math.Pow(float64(d)/fitted.HoldBack.Limit, fitted.HoldBack.Power)))
	}
	return fades, cell
}

// ripples returns for square cells of the window, from local root mean squares,
//
//	(A·x − y)/∇y · (x − y)/∇x
//
// The first factor is the misfit beside the detail that was seen. The second is
// high if the change has made halos and ripples rather than edges.
func (t *Tile) ripples() (ringing raster.Plane, cell int) {
	const usualRadius, cellSide, reach = 6, 4, 5
	green := t.input.Channels() / 2
	var inner, residual, light planar.Stack
	t.residual(&residual, &light, green)
	inner.Resize(t.input.Region, 1)
	inner.Copy(t.scene.Part(green, green+1))
	x, y, misfit := inner.Plane(0), t.input.Plane(green), residual.Plane(0)
	if t.Reader.ClipLevel > 0 {
		vec.Clamp(x.Pix, x.Pix, -t.Reader.ClipLevel, t.Reader.ClipLevel)
	}
	// A long blur is tested at a smaller size, and allowed a wider change.
	cell, length := cellSide, radiusOf(t.Operator.Mean())/usualRadius
	for ; length > 2; length /= 2 {
		x, y, misfit, cell = planar.Halved(x), planar.Halved(y), planar.Halved(misfit), 2*cell
	}
	if min(x.Width, x.Height) < cellSide {
		return raster.Plane{}, cell
	}
	least := float32(math.Pow(usualRipple*t.contrast, 2))
	energy := func(p raster.Plane) raster.Plane {
		vec.Mul(p.Pix, p.Pix, p.Pix)
		return planar.Pooled(planar.Pooled(planar.Halved(planar.Halved(p)), reach), reach)
	}
	change := x.Clone()
	vec.Combine(change.Pix, 1, x.Pix, -1, y.Pix)
	ringing, change = energy(misfit), energy(change)
	seen, made := energy(slopes(y)), energy(slopes(x))
	for i, v := range ringing.Pix {
		before, after := max(seen.Pix[i], 0)+least, max(made.Pix[i], 0)+least
		ringing.Pix[i] = float32(math.Sqrt(float64(max(v/before*change.Pix[i]/after, 0))) / max(length, 1))
	}
	return ringing, cell
}

// slopes returns the length of the gradient of p.
func slopes(p raster.Plane) raster.Plane {
	lengths := raster.NewPlane(p.Width, p.Height)
	for y := range p.Height {
		row, below, dst := p.Row(y), p.Row(min(y+1, p.Height-1)), lengths.Row(y)
		for x := range p.Width - 1 {
			across, down := row[x+1]-row[x], below[x]-row[x]
			dst[x] = across*across + down*down
		}
	}
	vec.Root(lengths.Pix, 1e-30)
	return lengths
}

// radiusOf returns the root mean square distance of a PSF's light from its centre of mass.
func radiusOf(psf blur.PSF) float64 {
	spread := observation.SpreadOf(psf, 1)
	return math.Hypot(spread[0], spread[2])
}
