package coadd

import (
	"image"

	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// A term is one shot on the tile in hand.
type term struct {
	*Shot
	light, luma planar.Stack
	// sound is 1 for the pixels that are known and not clipped, and trust is that where the shot also agrees with the guess.
	sound, trust planar.Stack
	agreed       planar.Stack // by cells

	k         raster.Plane
	spectrum  fft.Spectrum
	weight    float32      // w, the inverse of the variance of its misfit
	curvature []float32    // w·|K|²
	pull      planar.Stack // w·Kᵀ·(y − K·g), in luma
}

// read takes a region of a shot, and leaves its unknown samples at 0.
func (t *term) read(v *view, s *Shot, region image.Rectangle, curve tone.Curve) {
	t.Shot = s
	f := s.Frame
	f.exposure = exposure{}
	v.read(&t.light, region, &f, 1)
	t.sound.Resize(region, 1)
	vec.Fill(t.sound.Pix, 1)
	clip := s.Clip
	if clip <= 0 {
		clip = infinity
	}
	for i := range vec.Large(t.light.Pix, clip) {
		t.sound.Pix[i%len(t.sound.Pix)] = 0
	}
	zeroUnknown(t.light.Pix)
	s.exposure.apply(t.light, 1)
	curve.Decode(t.light.Pix)
	t.luma.SetLuma(t.light)
}

// pair returns the term's luma with a scene, for the fit of a kernel.
func (t *term) pair(b *Burst, curve tone.Curve, scene raster.Plane, trust planar.Stack) blind.Pair {
	const leastNoise = 1.0 / 255
	flaws := trust.Plane(0).Clone()
	vec.Shift(flaws.Pix, -1)
	return blind.Pair{Picture: blind.Picture{Luma: t.luma.Plane(0), Tone: curve, Flaws: flaws, Noise: max(b.Noise, leastNoise)}, Scene: scene}
}

// set gives the term a kernel and the variance of its misfit.
func (t *term) set(plan *fft.Plan, k raster.Plane, variance float64) {
	t.k, t.spectrum = k, plan.Kernel(k, k.Width/2, k.Height/2)
	t.weigh(float32(1 / (variance + tiny)))
}

func (t *term) weigh(weight float32) {
	t.weight, t.curvature = weight, vec.Resize(t.curvature, t.spectrum.Len())
	t.spectrum.PowerInto(t.curvature)
	vec.Combine(t.curvature, weight, t.curvature, 0, t.curvature)
}
