package stage

import (
	"context"
	"fmt"
	"math"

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
	var told levels
	coarseness := w.profile.Brightness.Coarseness()
	// The flattest parts of a photo are those from which the camera took the most.
	strength := math.Sqrt(w.priorStrength) * (1 + (fitted.Grain.Strength-1)*coarseness)
	for octave := range 3 {
		told[octave] = float32(strength * w.profile.Brightness[octave])
		if noisy.Channels() == 3 {
			told[3+octave] = float32(strength * w.profile.Colour[octave])
		}
	}
	if vec.Largest(told[:]) == 0 {
		copy(z.Pix, noisy.Pix)
		return nil
	}
	in, factors := network.Show(noisy, w.clipping(noisy, told[0])), w.unevenness(noisy).Pix
	in.Maps = func(values []float32, i int) {
		if copy(values, told[:]); factors != nil {
			vec.Combine(values, factors[i], values, 0, values)
		}
	}
	if err := w.runner.Correct(ctx, network.Noise(), z, in, w.views(0, 4)...); err != nil {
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
	vec.Combine(z.Pix, float32(1-share), z.Pix, float32(share), other.Pix)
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

// clipping returns level for a sample that was cut off at white and −level at black, in the opponent basis.
func (w *denoiser) clipping(scene planar.Stack, level float32) planar.Stack {
	if !w.Source.CouldBePhoto() || w.countsPhotons() || scene.Region != w.seen.Region {
		return planar.Stack{}
	}
	hint := &w.hint
	hint.Match(scene)
	for i, v := range w.seen.Pix {
		switch v {
		case 1:
			hint.Pix[i] = level
		case 0:
			hint.Pix[i] = -level
		default:
			hint.Pix[i] = 0
		}
	}
	hint.ToOpponent()
	return *hint
}
