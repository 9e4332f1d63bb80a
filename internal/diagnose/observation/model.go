// Package observation models how a scene became a picture: by which blur, acting on which light, under how much noise.
package observation

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/protect"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/tone"
)

// A Light is the quantity that a blur mixed. The zero Light is unknown.
type Light int

// The lights.
const (
	StoredLight Light = iota + 1
	LinearLight
)

// Assumptions are what the user says of a picture. Equal assumptions give equal models.
type Assumptions struct {
	Light    Light
	Inexact  bool // whether the blur is only an estimate, whatever its kind
	OnPixels bool // whether the penalty is, which rules out the model of a camera
	General  bool // whether a penalty, its weight or a network is asked for, which rules out the model of a sky
	Plain    bool // whether every number is to be taken at its word, and the result left unchecked
	// Gaussian says that the noise is as the user has given it, and no more where there is more light.
	Gaussian bool
	// Poisson says that the noise is that of photons. So many give a sample of 1, unless Photons is 0.
	// SensorNoise is the deviation of the rest, unless it is negative.
	Poisson              bool
	Photons, SensorNoise float64
}

// A Model holds for the whole picture, so that its tiles and crops agree.
type Model struct {
	Reader validity.Reader
	Blur   Blur
	// Only, if not nil, is the one part to restore. It lies within the reader's.
	Only *protect.Part
	// Inexact says that the blur is only an estimate, and PartlySharp that some parts have none.
	Inexact, PartlySharp bool
	// ShunsMoats says that the picture is a sky, whose stars must not end in dark rings.
	ShunsMoats bool

	// Operator is nil for a Local blur, which has a Map instead, and no Levels.
	Operator inverse.Blur
	Map      *local.Map
	Terms    Terms
	Levels   Levels
	// Sites are nil unless the picture is restored on those of a Bayer mosaic.
	Sites *Sites
}

var errNegative = errors.New("the picture is mostly negative, so it does not count photons; add its black level back, or use the Gaussian model")

// Fit finds the flaws, the noise and the light of a picture whose blur is known and is not Local.
func Fit(ctx context.Context, r validity.Reader, b Blur, a Assumptions) (m Model, err error) {
	m = Model{Reader: r, Blur: b, Inexact: a.Inexact || b.Kind&Guessed != 0, ShunsMoats: b.OfSky() && !a.Plain, Operator: b.Operator(), Terms: Stored{}}
	onSites := m.hasSites() && !m.IsBlurred() && (a.Poisson || !a.Gaussian)
	blurredSites := m.hasSites() && m.IsBlurred() && !a.Poisson && !a.OnPixels
	suitsCamera := r.Displayable && m.IsBlurred() && !a.Poisson && !a.OnPixels
	curve := cmp.Or(map[Light]tone.Curve{StoredLight: tone.None, LinearLight: tone.SRGB}[a.Light], b.Tone)
	if curve.Gamma > 1 && suitsCamera {
		m.Terms = Camera{curve}
	} else if a.Light == LinearLight && (r.Sensor == nil || m.IsBlurred() || a.Poisson || onSites) { // or a sensor's noise is more even under its curve
		r.Decoded = true
		m.Reader = validity.Open(r.Input)
		m.Reader.Protected, m.Reader.Part = r.Protected, r.Part
	}
	if onSites {
		err = m.fitMosaic(ctx, a)
		return m, err
	}
	if blurredSites && m.Terms == (Stored{}) {
		m.Terms = Camera{tone.None} // it is read as light, whose noise is even in its root
	}
	var counts noise.Curve
	// Without a blur, the unknown may as well be in whatever terms make the noise even.
	if a.Poisson || !a.Gaussian && r.Robust && !r.Drawing && !m.IsBlurred() && r.Quantisation == nil {
		if curve, plain := photonCurve(&m.Reader, m.Operator.Mean(), a); m.IsBlurred() {
			counts, m.Terms = curve, Photons{curve}
		} else if a.Poisson || plain {
			counts, m.Terms = curve, Stabilised{curve}
		}
	}
	if r.Robust {
		if err := m.findFlaws(ctx, counts.Photon); err != nil {
			return m, err
		}
	}
	if m.Levels, err = m.measure(ctx); err == nil && a.Poisson && m.Levels.Mean < 0 {
		err = errNegative
	}
	if err == nil && curve == (tone.Curve{}) && suitsCamera {
		var mixed bool
		if mixed, err = m.mixesLight(ctx); mixed {
			m.Terms = Camera{tone.SRGB}
			m.Levels, err = m.measure(ctx)
		}
	}
	if err == nil && r.Robust {
		err = m.measureNoise(ctx)
	}
	if blurredSites {
		m.allowForMosaic(a)
	}
	return m, err
}

// findFlaws has the reader leave out what the blur and the noise do not explain.
func (m *Model) findFlaws(ctx context.Context, photon float64) (err error) {
	// Under the node with the highest peak, a star is most like a hot pixel.
	sharpest := slices.MaxFunc(m.Operator.Nodes(), func(a, b blur.PSF) int {
		return cmp.Compare(vec.Largest(a.Plane().Pix), vec.Largest(b.Plane().Pix))
	})
	m.Reader.Flaws = validity.FindFlaws(m.Reader, sharpest, photon)
	switch {
	case !m.IsBlurred():
		m.Reader.Stripes = validity.FindStripes(m.Reader)
	// A blur that varies says by itself what is sharp, and what one node lets through lies in the gaps of the next.
	case !inverse.Varies(m.Operator) && !m.Blur.OfSky():
		m.Reader.Protected, m.PartlySharp, err = sharpParts(ctx, m.Reader, m.Operator.Mean(), m.Inexact)
	}
	return err
}

// IsBlurred reports whether there is an operator that does anything.
func (m *Model) IsBlurred() bool { return m.Operator != nil && !m.Operator.Mean().IsIdentity() }

// Light returns what the blur was taken to have mixed.
func (m *Model) Light() Light {
	if m.Curve() != tone.None || m.Reader.Decoded {
		return LinearLight
	}
	return StoredLight
}

// Curve returns the one between the light that the blur mixed and the samples as they are read.
func (m *Model) Curve() tone.Curve {
	if camera, ok := m.Terms.(Camera); ok {
		return camera.Curve
	}
	return tone.None
}

// Contrast returns that of the scene. One that is lost in some noise, or flat, still needs a finite λ.
func (m *Model) Contrast(noise float64) float64 {
	const flat = 1e-6
	return max(m.Levels.Contrast, noise/2, flat)
}

// NoiseRatio is σ/c.
func (m *Model) NoiseRatio(noise float64) float64 {
	const least = 1e-3 // below it, convergence slows and nothing is gained
	return max(noise/m.Contrast(noise), least)
}

// UsualLambda returns the weight of total variation under some noise.
func (m *Model) UsualLambda(noise float64) float64 {
	var passed float64 // the share of white noise that passes the blur
	for _, node := range m.Operator.Nodes() {
		taps := node.Plane().Pix
		passed += min(vec.Dot(taps, taps), 1) / float64(len(m.Operator.Nodes()))
	}
	fit := fitted.Variation
	return fit.Scale * (1 + fit.Sharpness*passed) * m.Contrast(noise) * math.Pow(m.NoiseRatio(noise), fit.Exponent)
}
