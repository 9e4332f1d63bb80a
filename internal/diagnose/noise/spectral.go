// Package noise estimates how much of a picture is scene and how much is error.
package noise

import (
	"context"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// Levels describe a picture at the frequencies where scene and error are about
// equally strong, which are the ones that a restoration has to decide.
type Levels struct {
	// Error is the standard deviation of the white noise that matches all that
	// is not the blurred scene there: sensor noise, compression, and the error of the PSF.
	Error float64
	// Correlated is the part of Error that is not white, also as a standard deviation.
	Correlated float64
	// Contrast is the root mean square gradient of a scene whose spectrum
	// falls as 1/|D|², the typical rate, and matches the sharp scene there.
	Contrast float64
}

// Spectral estimates the levels from equal blocks of a picture blurred by psf.
//
// It fits their power spectrum with S·(|K|² + δ) + N. The scene's spectrum S is
// nearly a power law, K is the PSF's transform, δ is the PSF's error, and the
// noise N is white plus two smoother kinds. They can be told apart because only
// the scene vanishes where K does.
func Spectral(ctx context.Context, blocks []raster.Plane, psf blur.PSF) (Levels, error) {
	return fitLevels(ctx, newPeriodogram(blocks).bins(psf))
}

// SpectralUnder is Spectral for blocks at the given corners of a picture with any blur. If that
// varies, each block has its own gaps, so frequencies are pooled by the K that they had.
func SpectralUnder(ctx context.Context, blocks []raster.Plane, corners []image.Point, b inverse.Blur) (Levels, error) {
	if !inverse.Varies(b) {
		return Spectral(ctx, blocks, b.Mean())
	}
	const side = 5
	grid, window := new(binGrid), hann(side)
	for i, block := range blocks {
		psfs := inverse.Samples(b, block.Bounds().Add(corners[i]), side)
		for j, taps := range psfs { // as the window scales the scene there
			vec.Combine(taps.Pix, float32(side*window[j%side]*window[j/side]), taps.Pix, 0, taps.Pix)
		}
		grid.add(newPeriodogram(blocks[i:i+1]), psfs...)
	}
	return fitLevels(ctx, grid.means())
}

func fitLevels(ctx context.Context, bins []bin) (Levels, error) {
	f := newSpectrumFit(bins)
	if f == nil {
		return Levels{}, nil
	}
	theta, err := f.solve(ctx)
	if err != nil {
		return Levels{}, err
	}
	return f.levels(theta), nil
}

// The parameters are the coefficients of log S, then log δ, then the logarithms
// of the kinds of noise.
const (
	sceneTerms = 6
	noiseKinds = 3
	parameters = sceneTerms + 1 + noiseKinds
)

// Natural scenes keep the coefficients of log S near sceneTypical. The
// stiffness weighs that against the data, and is small.
var (
	sceneTypical   = [sceneTerms]float64{1: -1.2}
	sceneStiffness = [sceneTerms]float64{0, 0.008, 0.002, 0.002, 0.002, 0.002}
)

// noiseFalloff is c in the spectrum exp(−c·|D|²) of each kind of noise.
var noiseFalloff = [noiseKinds]float64{0, 0.35, 0.9}

type fitBin struct {
	bin
	weight float64
	scene  [sceneTerms]float64
	noise  [noiseKinds]float64
}

// A spectrumFit is Whittle's negative log-likelihood of the parameters.
type spectrumFit struct {
	bins []fitBin
	unit float64 // the power that counts as 1
}

// newSpectrumFit returns nil if the picture is flat.
func newSpectrumFit(bins []bin) *spectrumFit {
	const (
		leastRadius = 0.3   // below it, a frequency's weight grows no more
		leastPower  = 1e-14 // of the mean
	)
	f := &spectrumFit{bins: make([]fitBin, 0, len(bins))}
	var total float64
	for _, b := range bins {
		// Every radius gets an equal say, though high ones have more frequencies.
		fb := fitBin{bin: b, weight: b.count / max(b.radius, leastRadius)}
		fb.scene = [...]float64{1, math.Log(b.laplacian), b.laplacian/4 - 0.25, b.cos2, b.sin2, b.cos4}
		for i, falloff := range noiseFalloff {
			fb.noise[i] = math.Exp(-falloff * b.laplacian)
		}
		f.bins = append(f.bins, fb)
		total += fb.weight
		f.unit += fb.weight * b.power
	}
	if f.unit /= total; !(f.unit > 0) {
		return nil
	}
	for i := range f.bins {
		f.bins[i].weight /= total
		f.bins[i].power = max(f.bins[i].power/f.unit, leastPower)
	}
	return f
}

// solve minimises by Fisher's scoring, damped as in the method of Levenberg and Marquardt.
func (f *spectrumFit) solve(ctx context.Context) (theta []float64, err error) {
	const (
		mostSteps    = 60
		longestStep  = 2    // in a logarithm. A part of the model that falls to nothing at once can never rise again.
		smallFall    = 1e-6 // of the negative log-likelihood of one frequency
		firstDamping = 1e-2
	)
	here, next, damping := newScore(f.start()), newScore(f.start()), firstDamping
	f.score(here)
	var factors mat.Cholesky
	damped, step := mat.NewSymDense(parameters, nil), mat.NewVecDense(parameters, nil)
	for i := 0; i < mostSteps && ctx.Err() == nil; i++ {
		damped.CopySym(here.information)
		for j := range parameters {
			damped.SetSym(j, j, damped.At(j, j)+damping)
		}
		if !factors.Factorize(damped) || factors.SolveVecTo(step, mat.NewVecDense(parameters, here.gradient)) != nil {
			break
		}
		floats.AddScaledTo(next.theta, here.theta, -min(longestStep/mat.Norm(step, math.Inf(1)), 1), step.RawVector().Data)
		if f.score(next); !(next.value <= here.value) {
			damping *= 8
			continue
		}
		if here, next, damping = next, here, damping/3; next.value-here.value < smallFall {
			break
		}
	}
	return here.theta, ctx.Err()
}

// A score is the fit at some parameters, with its gradient and its expected Hessian.
type score struct {
	theta, gradient []float64
	value           float64
	information     *mat.SymDense
}

func newScore(theta []float64) *score {
	return &score{theta: theta, gradient: make([]float64, parameters), information: mat.NewSymDense(parameters, nil)}
}

func (f *spectrumFit) start() []float64 {
	const (
		sceneRadius   = 0.4 // up to which all power is put down to the scene
		noiseQuantile = 0.1 // the weakest bins are put down to noise
		logPSFError   = -7
	)
	var powers []float64
	var seen, expected float64
	for _, b := range f.bins {
		powers = append(powers, b.power)
		if b.radius <= max(sceneRadius, f.bins[0].radius) {
			seen += b.power
			expected += b.transfer * math.Pow(b.laplacian, sceneTypical[1])
		}
	}
	floor := math.Log(stats.Quantile(powers, noiseQuantile))
	theta := append(slices.Clone(sceneTypical[:]), logPSFError, floor, floor, floor)
	theta[0] = math.Log(seen / expected)
	return theta
}

// visit calls do with the parts of the model in every bin.
func (f *spectrumFit) visit(theta []float64, do func(b *fitBin, scene, psfError float64, noise *[noiseKinds]float64)) {
	var amounts, noise [noiseKinds]float64
	for i := range amounts {
		amounts[i] = math.Exp(theta[sceneTerms+1+i])
	}
	delta := math.Exp(theta[sceneTerms])
	for i := range f.bins {
		b, logScene := &f.bins[i], 0.0
		for j, term := range b.scene {
			logScene += theta[j] * term
		}
		for j, shape := range b.noise {
			noise[j] = amounts[j] * shape
		}
		scene := math.Exp(logScene)
		do(b, scene, delta*scene, &noise)
	}
}

func (f *spectrumFit) score(s *score) {
	s.value = 0
	clear(s.gradient)
	s.information.Zero()
	upper := s.information.RawSymmetric().Data
	f.visit(s.theta, func(b *fitBin, scene, psfError float64, noise *[noiseKinds]float64) {
		seen := scene*b.transfer + psfError
		model := seen + noise[0] + noise[1] + noise[2]
		s.value += b.weight * (math.Log(model) + b.power/model)
		var slopes [parameters]float64 // of the logarithm of the model
		for j, term := range b.scene {
			slopes[j] = seen * term / model
		}
		slopes[sceneTerms] = psfError / model
		for j, part := range noise {
			slopes[sceneTerms+1+j] = part / model
		}
		for j, slope := range slopes {
			s.gradient[j] += b.weight * (1 - b.power/model) * slope
			for k, row, weighted := j, upper[j*parameters:][:parameters], b.weight*slope; k < parameters; k++ {
				row[k] += weighted * slopes[k]
			}
		}
	})
	for j, stiffness := range sceneStiffness {
		off := s.theta[j] - sceneTypical[j]
		s.value += stiffness * off * off
		s.gradient[j] += 2 * stiffness * off
		upper[j*parameters+j] += 2 * stiffness
	}
}

// levels averages over frequencies with the weight H·(1 − H), where H is the
// share of the scene in the picture.
func (f *spectrumFit) levels(theta []float64) Levels {
	var total, errors, correlated, gradients, count, power float64
	f.visit(theta, func(b *fitBin, scene, psfError float64, noise *[noiseKinds]float64) {
		signal, rest := scene*b.transfer, psfError+noise[0]+noise[1]+noise[2]
		weight := b.count * signal * rest / ((signal + rest) * (signal + rest))
		total += weight
		errors += weight * rest
		correlated += weight * (rest - noise[0])
		count, power = count+b.count, power+b.count*b.power
		gradients += weight * scene * b.laplacian
	})
	// Under a PSF that is far too wide, the fit can call for more error than there is picture.
	scale := f.unit / max(total, errors*count/power)
	return Levels{math.Sqrt(scale * errors), math.Sqrt(scale * correlated), math.Sqrt(f.unit * gradients / total)}
}
