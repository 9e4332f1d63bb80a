package pipeline

import (
	"context"
	"fmt"
	"math"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
)

// denoiseProblem is the learned prior for a picture without blur. Its data step can only fill holes.
func (w *denoiser) denoiseProblem(data inverse.Problem) inverse.Problem {
	data.Name = fmt.Sprint(LearnedName, " 1")
	data.Prior = inverse.Round{Splitting: &w.splitting, Rho: byChannel(1e-3, 1e-3), First: true, Last: true, Denoise: w.removeNoise}
	return data
}

// removeNoise sets z from noisy.
func (w *denoiser) removeNoise(ctx context.Context, z, noisy planar.Stack) error {
	var told [2 * len(noise.Octaves{})]float32
	coarseness := w.profile.Brightness.Coarseness()
	strength := math.Sqrt(w.priorStrength) * (1 + (fitted.Grain.Strength-1)*coarseness)
	for octave := range w.profile.Brightness {
		told[octave] = float32(strength * w.profile.Brightness[octave])
		if noisy.Channels() == 3 {
			told[len(told)/2+octave] = float32(strength * w.profile.Colour[octave])
		}
	}
	if vec.Largest(told[:]) == 0 {
		copy(z.Pix, noisy.Pix)
		return nil
	}
	var samples planar.Stack
	if !w.countsPhotons() && noisy.Region == w.seen.Region {
		samples = w.seen.Stack
	}
	in, factors, facts := network.Show(noisy), w.unevenness(noisy).Pix, observation.Facts(&w.Reader, samples, float32(math.Sqrt(w.priorStrength)))
	in.Maps = func(values []float32, i int) {
		factor := float32(1)
		if factors != nil {
			factor = factors[i]
		}
		for j, level := range told {
			values[j] = factor * level
		}
		facts(values[len(told):], i)
	}
	if err := w.runner.Correct(ctx, network.Denoiser(), z, in, w.views(0, 8)...); err != nil {
		return err
	}
	// The patch filter knows only even, white noise. It helps most in grey, and is then cheap.
	share := fitted.Grain.GreyPatches
	if noisy.Channels() == 3 {
		share = fitted.Grain.ColourPatches * (1 - w.profile.Colour.Coarseness())
	}
	share *= (1 - coarseness) * w.profile.Evenness()
	if share == 0 || noisy.Channels() == 3 && !w.isSmall() {
		return nil
	}
	other := &w.other
	other.Set(z)
	for i, round := range w.patchRounds() {
		if err := w.filterPatches(ctx, *other, noisy, round, i); err != nil {
			return err
		}
	}
	// Only its detail is wanted: the network knows the broad tones better, and how clipping has shifted them.
	vec.Combine(other.Pix, 1, other.Pix, -1, z.Pix)
	for _, p := range other.Planes() {
		vec.Combine(p.Pix, 1, p.Pix, -1, planar.Pooled(p, 6).Pix)
	}
	vec.Combine(z.Pix, 1, z.Pix, float32(share), other.Pix)
	return nil
}

// unevenness returns the factor on the noise at each pixel, by the brightness around it.
func (w *denoiser) unevenness(picture planar.Stack) planar.Stack {
	if len(w.profile.Tones) < 2 {
		return planar.Stack{}
	}
	factors := &w.factors
	factors.Resize(picture.Region, 1)
	for i, tone := range planar.Pooled(picture.Plane(0), 3).Pix {
		factors.Pix[i] = float32(w.profile.Factor(float64(tone)))
	}
	return *factors
}
