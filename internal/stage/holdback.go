package stage

import (
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// holdsBack reports whether the PSF may be wrong for parts of the picture.
func (p *Plan) holdsBack() bool {
	return !p.Finish && (p.Estimated || p.Source.PartlySharp) && p.Robust && p.Lambda == nil && p.IsBlurred()
}

// holdBack fades the scene towards the input where it rings.
func holdBack(p *Plan) *Stage {
	if !p.holdsBack() {
		return nil
	}
	return &Stage{Needs: Needs{Samples: 1, Pixels: 4}, Start: quick(func(t *Tile) { t.account.HeldBack = t.fade() })}
}

// fade returns its mean.
func (t *Tile) fade() float64 {
	ringing, cell := t.ringing()
	if len(ringing.Pix) == 0 {
		return 0
	}
	fades := ringing
	for i, d := range ringing.Pix {
		fades.Pix[i] = float32(1 - 1/(1+math.Pow(float64(d)/fitted.HoldBack.Limit, fitted.HoldBack.Power)))
	}
	back, sum := make([]float32, t.kept.Dx()), 0.0
	for y, fade := range t.keptRows(fades, cell) {
		sum += vec.Sum(fade)
		for c := range t.scene.Channels() {
			x := t.scene.Row(c, t.kept.Min.X, y)[:len(fade)]
			vec.Combine(back, 1, t.input.Row(c, t.kept.Min.X, y), -1, x)
			vec.Mul(back, back, fade)
			vec.Combine(x, 1, x, 1, back)
		}
	}
	return sum / float64(t.kept.Dx()*t.kept.Dy())
}

// ringing returns for square cells of the window, from local root mean squares,
//
//	(A·x − y)/∇y · (x − y)/∇x
//
// The first factor is the misfit beside the detail that was seen. The second is
// high if the change has made halos and ripples rather than edges.
func (t *Tile) ringing() (ringing raster.Plane, cell int) {
	const usualRadius, cellSide, reach = 6, 4, 5
	green := t.input.Channels() / 2
	var inner planar.Stack
	inner.Resize(t.input.Region, 1)
	inner.Copy(t.scene.Part(green, green+1))
	x, y, misfit := inner.Plane(0), t.input.Plane(green), t.misfit(green)
	if t.Source.ClipLevel > 0 {
		vec.Clamp(x.Pix, x.Pix, -t.Source.ClipLevel, t.Source.ClipLevel)
	}
	// A long blur is judged at a smaller size, and allowed a wider change.
	cell, length := cellSide, radiusOf(t.Blur.Mean())/usualRadius
	for ; length > 2; length /= 2 {
		x, y, misfit, cell = planar.Halved(x), planar.Halved(y), planar.Halved(misfit), 2*cell
	}
	if min(x.Width, x.Height) < cellSide {
		return raster.Plane{}, cell
	}
	least := float32(math.Pow(0.05*t.contrast, 2))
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

// misfit returns A·x − y for one channel of the finished scene, times the trust in y.
func (t *Tile) misfit(channel int) raster.Plane {
	var light, predicted planar.Stack
	light.Set(t.scene.Part(channel, channel+1))
	predicted.Resize(t.input.Region, 1)
	t.Curve().Decode(light.Pix)
	t.operator.Apply(predicted, light)
	t.Curve().Encode(predicted.Pix)
	if t.Source.ClipLevel > 0 {
		vec.Clamp(predicted.Pix, predicted.Pix, -t.Source.ClipLevel, t.Source.ClipLevel)
	}
	vec.Combine(predicted.Pix, 1, predicted.Pix, -1, t.input.Plane(channel).Pix)
	vec.Mul(predicted.Pix, predicted.Pix, t.pixelTrust().Pix)
	return predicted.Plane(0)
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
	var sumX, sumY, squares float64
	for i, tap := range psf.Plane().Pix {
		x, y, mass := float64(i%psf.Width()), float64(i/psf.Width()), float64(tap)
		sumX, sumY, squares = sumX+mass*x, sumY+mass*y, squares+mass*(x*x+y*y)
	}
	return math.Sqrt(max(squares-sumX*sumX-sumY*sumY, 0))
}
