// Package survey finds what a picture says about itself: its range, its flaws,
// its noise and its blur. [Study] gathers that into the one value that a restoration starts from.
package survey

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/internal/tone"
)

// A Light is the quantity that a blur mixed. The zero Light is unknown.
type Light int

// The lights.
const (
	StoredLight Light = iota + 1
	LinearLight
)

// Premises are what a survey is told. Equal premises give equal findings.
type Premises struct {
	// Light is what the user says. Tone, if not zero, is the curve that was estimated
	// with the blur, which holds for any picture that can be a photo.
	Light     Light
	Tone      tone.Curve
	Robust    bool // whether to look for flaws, and for parts that do not follow the blur
	Estimated bool // whether the blur is inexact
	OnPixels  bool // whether the penalty is, which rules out the model of a camera
	// StarWidth is that of the picture's stars, if its blur was measured from them.
	StarWidth float64
	// Poisson says that the noise is that of photons. So many give white, unless Photons is 0.
	// SensorNoise is the deviation of the rest, in units of white, unless it is negative.
	Poisson              bool
	Photons, SensorNoise float64
}

// Findings hold for the whole picture, so that its tiles and crops agree.
type Findings struct {
	Source    Source
	Blur      inverse.Blur
	Terms     Terms
	Levels    Levels
	StarWidth float64 // as in the Premises
	// Parts, if not nil, is the blur of every part, for which there is no operator. Blur is then none, and Levels are zero.
	Parts *local.Map
}

// Study finds the flaws, the noise and the light of a picture whose blur is known.
func Study(ctx context.Context, source Source, b inverse.Blur, p Premises) (f Findings, err error) {
	f = Findings{Source: source, Blur: b, Terms: Stored{}, StarWidth: p.StarWidth}
	suitsCamera := source.CouldBePhoto() && f.IsBlurred() && !p.Poisson && !p.OnPixels
	curve := cmp.Or(map[Light]tone.Curve{StoredLight: tone.None, LinearLight: tone.SRGB}[p.Light], p.Tone)
	if curve.Gamma > 1 && suitsCamera {
		f.Terms = Camera{curve}
	} else if p.Light == LinearLight {
		f.Source.Decoded = true
		f.Source = f.Source.Ranged()
	}
	var counts noise.Curve
	if p.Poisson {
		counts = f.Source.photonCurve(b.Mean(), p)
		if f.Terms = (Stabilised{counts}); f.IsBlurred() {
			f.Terms = Photons{counts}
		}
	}
	if p.Robust {
		f.Source = f.Source.WithFlaws(sharpest(b), counts.Photon)
	}
	if p.Robust && !f.IsBlurred() {
		f.Source.stripes = f.Source.findStripes()
	}
	// A blur that varies says by itself what is sharp, and what one node lets through lies in the gaps of the next.
	if p.Robust && f.IsBlurred() && !inverse.Varies(b) && p.StarWidth == 0 {
		if f.Source, err = f.Source.WithSharpParts(ctx, b.Mean(), p.Estimated); err != nil {
			return f, err
		}
	}
	if f.Levels, err = f.Source.measure(ctx, b, f.Terms); err == nil && p.Poisson && f.Levels.Mean < 0 {
		err = errNegative
	}
	if err != nil || curve != (tone.Curve{}) || !suitsCamera {
		return f, err
	}
	if mixed, err := f.mixedLight(ctx); !mixed {
		return f, err
	}
	f.Terms = Camera{tone.SRGB}
	f.Levels, err = f.Source.measure(ctx, b, f.Terms)
	return f, err
}

// mixedLight reports whether light explains the picture better than the stored numbers, in which it has been measured.
func (f *Findings) mixedLight(ctx context.Context) (bool, error) {
	contrast := f.Contrast(f.Levels.Noise)
	evidence, err := f.Source.LightEvidence(ctx, f.Blur, f.UsualLambda(f.Levels.Noise), fitted.Variation.Smoothing*contrast)
	// A smooth PSF or a flat picture leaves a tie. Grey then counts as an
	// instrument's, and so all the more does colour that no camera has smoothed.
	tie := 0.01
	if f.Source.Image.Channels() == 1 {
		tie = 0.04
	} else if !f.Source.LooksDeveloped() {
		tie = 0.06
	}
	return err == nil && evidence > tie, err
}

// IsBlurred reports whether there is any blur.
func (f *Findings) IsBlurred() bool { return !f.Blur.Mean().IsIdentity() }

// Light returns what the blur was taken to have mixed.
func (f *Findings) Light() Light {
	if _, photo := f.Terms.(Camera); photo || f.Source.Decoded {
		return LinearLight
	}
	return StoredLight
}

// Curve returns the one between the light that the blur mixed and the samples as they are read.
func (f *Findings) Curve() tone.Curve {
	if camera, ok := f.Terms.(Camera); ok {
		return camera.Curve
	}
	return tone.None
}

// Contrast returns that of the scene. One that is lost in some noise still needs a finite λ.
func (f *Findings) Contrast(noise float64) float64 { return max(f.Levels.Contrast, noise/2, 1e-6) }

// NoiseRatio is σ/c. Below its floor, convergence slows and nothing is gained.
func (f *Findings) NoiseRatio(noise float64) float64 { return max(noise/f.Contrast(noise), 1e-3) }

// UsualLambda returns the weight of total variation under some noise.
func (f *Findings) UsualLambda(noise float64) float64 {
	var passed float64 // the share of white noise that passes the blur
	for _, node := range f.Blur.Nodes() {
		taps := node.Plane().Pix
		passed += min(vec.Dot(taps, taps), 1) / float64(len(f.Blur.Nodes()))
	}
	fit := fitted.Variation
	return fit.Scale * (1 + fit.Sharpness*passed) * f.Contrast(noise) * math.Pow(f.NoiseRatio(noise), fit.Exponent)
}

// sharpest returns the node with the highest peak, under which a star is most like a hot pixel.
func sharpest(b inverse.Blur) blur.PSF {
	return slices.MaxFunc(b.Nodes(), func(a, b blur.PSF) int {
		return cmp.Compare(vec.Largest(a.Plane().Pix), vec.Largest(b.Plane().Pix))
	})
}
