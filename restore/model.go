package restore

import (
	"cmp"
	"context"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/noise"
	"github.com/deblur/deblur/internal/vec"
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
	noise, contrast float64 // as in noise.Levels
	lambda          float64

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
	m := &model{Options: options, picture: picture, psf: psf.Trim()}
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
	m.chooseGain()
	if err := m.estimateLevels(ctx); err != nil {
		return nil, err
	}
	return m, nil
}

// chooseGain brings samples in counts or physical units near the range from 0
// to 1, for which the penalties are defined. A power of two does so exactly.
func (m *model) chooseGain() {
	var peak float32
	for _, p := range m.picture.Planes {
		peak = max(peak, vec.Largest(p.Pix))
	}
	m.gain = 1
	if peak > 4 || peak > 0 && peak < 1.0/4096 {
		_, exponent := math.Frexp(float64(peak))
		m.gain = float32(math.Ldexp(1, -min(max(exponent, -120), 120)))
	}
}

func (m *model) estimateLevels(ctx context.Context) error {
	blocks := m.survey()
	levels, err := noise.Spectral(ctx, blocks, m.psf)
	if err != nil {
		return err
	}
	if m.psf.IsIdentity() {
		levels.Noise = noise.Flattest(blocks)
	}
	if m.Noise != nil {
		levels.Noise = *m.Noise / 255 * float64(m.gain)
	}
	m.noise = levels.Noise
	// A scene that is lost in its noise still needs a finite λ.
	m.contrast = max(levels.Contrast, m.noise/2, 1e-6)
	return nil
}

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
		m.Penalty.Smoothing = 0.06 * m.contrast
	}
	m.smallChange = 0.01 * m.contrast

	// Below this floor, convergence slows and nothing is gained.
	ratio := max(m.noise/m.contrast, 1e-3)
	strength := cmp.Or(m.Strength, 1)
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

func (m *model) setLambda(automatic float64) {
	if m.lambda = automatic; m.Lambda != nil {
		m.lambda = *m.Lambda
	}
}

// holdsNoiseBack reports whether a penalty on pixels curves upwards from black
// to white. If not, the objective's minimum is a picture of noise for any λ.
func holdsNoiseBack(p regularize.Penalty) bool {
	return p.Kind == regularize.Tikhonov || p.Kind == regularize.Entropy || p.Kind == regularize.PNorm && p.Power >= 2
}
