package restore

import (
	"cmp"
	"context"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A model is a restoration with every automatic choice made. The choices hold
// for the whole picture, so that its tiles agree.
type model struct {
	Options
	picture *raster.Image
	psf     blur.PSF

	// The solver sees samples times gain, and so do the fields below.
	gain            float32
	noise, contrast float64     // as in noise.Levels
	correlated      float64     // as in noise.Levels
	colourNoise     float64     // in each colour difference
	level           float64     // the mean sample
	curve           noise.Curve // for the Poisson model
	lambda          float64
	patchStrength   float64 // λ over the usual one, which the patch prior follows

	detector  *flaw.Detector // nil if impulses are not sought
	clipLevel float32        // 0 if nothing counts as clipped

	opponent       bool      // whether colour is solved for in the opponent basis
	channelWeights []float32 // as in regularize.Shape

	onGradient, onPixels float64 // λ times the penalty's typical curvature
	smallChange          float64 // the root mean square step at which to stop
	smallGradient        float64 // the largest gradient at which to stop
	stopAtNoise          bool    // see NoiseLevel
}

// newModel makes the choices that do not depend on the penalty.
func newModel(ctx context.Context, picture *raster.Image, psf blur.PSF, options Options) (*model, error) {
	if err := picture.Validate(); err != nil {
		return nil, err
	}
	bounds := picture.Bounds()
	if err := options.validate(bounds); err != nil {
		return nil, err
	}
	m := &model{Options: options, gain: 1, picture: picture, psf: psf.Trim()}
	if err := (blur.Frame{Width: bounds.Dx(), Height: bounds.Dy(), Boundary: m.Boundary}).Check(m.psf); err != nil {
		return nil, err
	}
	if m.Crop.Empty() {
		m.Crop = bounds
	}
	if m.Boundary == blur.Periodic {
		m.Tile = NoTiles
	}
	m.MaxIterations = cmp.Or(m.MaxIterations, defaultMaxIterations)
	m.Quality = cmp.Or(m.Quality, Fast)
	peak := m.peak()
	m.chooseGain(peak)
	m.surveyFlaws(peak)
	if err := m.surveyLevels(ctx); err != nil {
		return nil, err
	}
	return m, nil
}

// chooseGain brings samples in counts or physical units near the range from 0
// to 1, for which the penalties are defined. A power of two does so exactly.
func (m *model) chooseGain(peak float32) {
	if peak > 4 || peak > 0 && peak < 1.0/4096 {
		_, exponent := math.Frexp(float64(peak))
		m.gain = float32(math.Ldexp(1, -min(max(exponent, -120), 120)))
	}
}

// robust reports whether to look for impulses and clipping.
func (m *model) robust() bool { return !m.NoRobust && m.Penalty.Domain() == regularize.Gradient }

// chromaWeight is how much more a squared gradient of colour costs than one of
// brightness.
const chromaWeight = 8

// choosePenalty sets λ, ε and what follows from them. All scale with the
// picture, so that its brightness range does not change the result. The
// constants are fitted; docs/method.md says how.
func (m *model) choosePenalty() {
	m.Penalty.On = m.Penalty.Domain()
	m.opponent = len(m.picture.Planes) == 3 && m.Penalty.On == regularize.Gradient
	m.channelWeights = []float32{1, chromaWeight, chromaWeight}[:len(m.picture.Planes)]
	if m.Penalty.Smoothing == 0 {
		if m.Penalty.Smoothing = 0.06 * m.contrast; m.blursSquares() {
			m.Penalty.Smoothing *= 1.3 // stars and cells are rounder than everyday things
		}
	}
	m.smallChange = 0.01 * m.contrast

	// Below this floor, convergence slows and nothing is gained.
	ratio := max(m.noise/m.contrast, 1e-3)
	strength := m.strength()
	if m.Penalty.On == regularize.Gradient {
		// Every potential pulls as hard on a typical edge as total variation does.
		edge := 0.6 * m.contrast
		variation := regularize.Penalty{Smoothing: m.Penalty.Smoothing}
		taps := m.psf.Plane().Pix
		sharpness := min(vec.Dot(taps, taps), 1) // the share of white noise that passes the PSF
		lambda := 0.35 * (1 + 1.5*sharpness) * m.contrast * math.Pow(ratio, 1.64)
		m.setLambda(strength * lambda * variation.Curvature(edge) / m.Penalty.Curvature(edge))
		m.onGradient = m.lambda * m.Penalty.Curvature(0.05*m.contrast)
		return
	}
	const midGrey = 0.5
	curvature := m.Penalty.Curvature(midGrey)
	m.setLambda(strength * min(0.4*math.Pow(ratio, 1.3), 0.05) / curvature)
	m.onPixels = m.lambda * curvature
	if m.Lambda == nil && !holdsNoiseBack(m.Penalty) {
		// Stopping early does the penalty's work, best along smooth directions.
		m.stopAtNoise = true
		m.onGradient, m.onPixels = 2*strength*ratio*ratio, 0
		m.lambda /= 30
	}
}

// strength returns the factor on the automatic λ.
func (m *model) strength() float64 {
	if m.EstimatedPSF {
		return 1.3 * cmp.Or(m.Strength, 1)
	}
	return cmp.Or(m.Strength, 1)
}

func (m *model) setLambda(automatic float64) {
	if m.lambda, m.patchStrength = automatic, m.strength(); m.Lambda != nil {
		m.lambda = *m.Lambda
		m.patchStrength *= m.lambda / automatic
	}
}

// holdsNoiseBack reports whether a penalty on pixels curves upwards from black
// to white. If not, the objective's minimum is a picture of noise for any λ.
func holdsNoiseBack(p regularize.Penalty) bool {
	return p.Kind == regularize.Tikhonov || p.Kind == regularize.Entropy || p.Kind == regularize.PNorm && p.Power >= 2
}
