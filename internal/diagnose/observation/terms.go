package observation

import (
	"math"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
)

// Terms say what the unknown of a restoration stands for. In them the noise is about even, and levels are measured.
type Terms interface {
	// Transform takes samples to the unknown, and Revert takes that back.
	Transform(samples []float32)
	Revert(unknown []float32)
	Basis() planar.Basis
}

// Stored are the terms of a blur of the samples themselves, with noise that does not depend on them.
type Stored struct{}

func (Stored) Transform([]float32) {}
func (Stored) Revert([]float32)    {}
func (Stored) Basis() planar.Basis { return planar.Basis{} }

// Camera are the terms of a photo, whose blur mixed light that the file holds
// clipped and encoded. The unknown is v = √light, in the basis of a JPEG.
type Camera struct{ tone.Curve }

func (c Camera) Transform(samples []float32) { c.ToRoots(samples) }
func (c Camera) Revert(v []float32)          { c.FromRoots(v) }
func (Camera) Basis() planar.Basis           { return planar.YCbCr(float32(fitted.Camera.Chroma)) }

// Photons are the terms of a blurred picture under photon noise. The unknown is u = √x: the scene u² cannot
// be negative, the noise of u is the same at every brightness, and a penalty on u lets stars keep their peaks.
type Photons struct{ noise.Curve }

func (p Photons) Transform(samples []float32) { TakeRoots(samples, 0, p.Photon/8) }
func (Photons) Revert(u []float32)            { vec.Mul(u, u, u) }
func (Photons) Basis() planar.Basis           { return planar.Basis{} }

// Stabilised is Photons without a blur. The root of the picture is then simply u with Gaussian noise.
type Stabilised struct{ noise.Curve }

func (Stabilised) Basis() planar.Basis { return planar.Basis{} }

// Transform is Anscombe's transform, which leaves noise of variance Photon/4.
func (s Stabilised) Transform(samples []float32) { TakeRoots(samples, s.Rest/s.Photon, 3*s.Photon/8) }

// Revert takes the mean of stabilised samples back to the mean of the
// samples, by the formula of Mäkitalo and Foi (2011).
func (s Stabilised) Revert(samples []float32) {
	root, unit := math.Sqrt(1.5), math.Sqrt(s.Photon)/2
	for i, v := range samples {
		d := max(float64(v)/unit, root)
		photons := d*d/4 - 1.0/8 + (root/4+(-11.0/8+5*root/(8*d))/d)/d
		samples[i] = float32(max(photons*s.Photon-s.Rest/s.Photon, 0))
	}
}

// TakeRoots replaces each sample v by √(max(v + offset, 0) + floor).
func TakeRoots(samples []float32, offset, floor float64) {
	for i, v := range samples {
		samples[i] = float32(math.Sqrt(max(float64(v)+offset, 0) + floor))
	}
}
