package restore

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/prior/network"
)

// learnedWork is the memory of the learned prior.
type learnedWork struct {
	network.Denoiser
	hint, unevenness planar.Stack
}

// learnedStages returns stages like data, with the learned prior.
func (w *worker) learnedStages(data inverse.Stage) (stages []inverse.Stage) {
	if w.psf.IsIdentity() {
		// A data step can only fill holes.
		data.Name = fmt.Sprint(Learned, " 1")
		data.Prior = inverse.Round{Splitting: &w.splitting, Rho: byChannel(1e-3, 1e-3), First: true, Last: true, Denoise: w.removeNoise}
		return []inverse.Stage{data}
	}
	fit, psf := fitted.Learned, w.psf
	if centre := w.kept.Min.Add(w.kept.Max).Div(2); w.field != nil {
		psf = w.field.At(centre.X, centre.Y)
	}
	rounds := int(knob("ROUNDS", 4))
	noise := max(math.Sqrt(w.priorStrength)*fit.Strength*math.Hypot(w.noise, fit.Correlated*w.correlated), 1e-3*w.contrast)
	for i := range rounds {
		rho := noise / w.contrast * fit.First * math.Pow(fit.Last/fit.First, float64(i)/float64(rounds-1))
		levels, views := dataStepLevels(psf, noise, rho), w.views(i, i == rounds-1)
		data.Name = fmt.Sprint(Learned, " ", i+1)
		data.Prior = inverse.Round{
			Splitting: &w.splitting, Rho: byChannel(rho, rho*knob("CRHO", 1)), First: i == 0, Last: i == rounds-1,
			Denoise: func(ctx context.Context, z, x planar.Stack) error { return w.removeErrors(ctx, z, x, levels, views) },
		}
		stages = append(stages, data)
	}
	return stages
}

// views differ from round to round, so that errors do not build up. A small picture can afford several at the end.
func (p *plan) views(round int, last bool) []network.View {
	const affordable = 1 << 20 // pixels
	order, size, count := []network.View{0, 7, 1, 6, 3, 4, 2, 5}, p.source.Image.Bounds().Size(), 1
	if last {
		count = min(max(affordable/(size.X*size.Y), 1), int(knob("VIEWS", 4)))
	}
	return order[round%4:][:count]
}

// removeErrors sets the estimate z from the x that a data step has made of it.
func (w *worker) removeErrors(ctx context.Context, z, x planar.Stack, levels network.Levels, views []network.View) error {
	basis, hint := w.recipe.basis(), &w.learned.hint
	hint.Match(x)
	vec.Combine(hint.Pix, 1, x.Pix, -1, z.Pix)
	x.Rebase(basis, planar.Basis{})
	hint.Rebase(basis, planar.Basis{})
	err := w.learned.Denoise(ctx, network.Deconvolution(), z, network.Input{Picture: x, Hint: *hint, Levels: levels}, views...)
	x.Rebase(planar.Basis{}, basis)
	z.Rebase(planar.Basis{}, basis)
	return err
}

// dataStepLevels returns, for three octaves, the noise that a data step lets
// through, and then how much of its result is only the last estimate.
func dataStepLevels(psf blur.PSF, noise, rho float64) (levels network.Levels) {
	const side = 96
	plan := fft.NewPlan(fft.GoodWidth(side), fft.GoodHeight(side), 1)
	power := plan.Kernel(psf.Plane(), 0, 0).Power()
	for octave := range 3 {
		var passed, guessed, count float64
		top := 0.5 / float64(int(1)<<octave)
		for ky := range plan.Height / 2 {
			for kx := range plan.Width {
				if f := max(float64(min(kx, plan.Width-kx))/float64(plan.Width), float64(ky)/float64(plan.Height)); f >= top/2 && f < top {
					k, copies := float64(power[plan.Index(kx, ky)]), float64(min(ky+1, 2))
					gain := copies / ((k + rho) * (k + rho))
					passed, guessed, count = passed+k*gain, guessed+rho*gain, count+copies
				}
			}
		}
		levels[octave], levels[3+octave] = float32(noise*math.Sqrt(passed/count)), float32(noise*math.Sqrt(guessed/count))
	}
	return levels
}

// removeNoise sets z from a picture without blur.
func (w *worker) removeNoise(ctx context.Context, z, noisy planar.Stack) error {
	in := network.Input{Picture: noisy, Unevenness: w.unevenness(noisy)}
	// The flattest parts of a photo are those from which the camera took the most.
	strength := math.Sqrt(w.priorStrength) * (1 + (fitted.Learned.Grain-1)*w.profile.Brightness.Coarseness())
	for octave := range 3 {
		in.Levels[octave] = float32(strength * w.profile.Brightness[octave])
		if noisy.Channels() == 3 {
			in.Levels[3+octave] = float32(strength * w.profile.Colour[octave])
		}
	}
	in.Hint = w.clipping(noisy, in.Levels[0])
	if err := w.learned.Denoise(ctx, network.Noise(), z, in, w.views(0, true)...); err != nil {
		return err
	}
	share := knob("SHARE", 0.5) * (1 - w.profile.Brightness.Coarseness())
	return w.blendPatches(ctx, z, noisy, byChannel(float64(in.Levels[0])*knob("PS", 1), knob("PS", 1)*float64(in.Levels[3])), float32(share))
}

// blendPatches moves z a share of the way to what the patch filter makes of noisy, with z for its
// pilot. That finds the repeats within a picture, which a small network cannot see.
func (w *worker) blendPatches(ctx context.Context, z, noisy planar.Stack, strength [3]float32, share float32) error {
	if share == 0 || slices.Min(strength[:z.Channels()]) == 0 {
		return nil
	}
	other := &w.learned.hint
	other.Set(z)
	err := w.filterPatches(ctx, *other, noisy, patchRound{strength: strength, sparse: knob("SPARSE", 0) > 0, fresh: knob("FRESH", 0) > 0}, 0)
	vec.Combine(z.Pix, 1-share, z.Pix, share, other.Pix)
	return err
}

// unevenness returns the factor on the noise at each pixel, by the brightness around it.
func (w *worker) unevenness(picture planar.Stack) planar.Stack {
	if len(w.profile.Tones) < 2 {
		return planar.Stack{}
	}
	factors := &w.learned.unevenness
	factors.Resize(picture.Region, 1)
	for i, tone := range planar.Pooled(picture.Plane(0), 3).Pix {
		factors.Pix[i] = float32(w.profile.Factor(float64(tone)))
	}
	return *factors
}

// clipping returns level for a sample that was cut off at white and −level at black, in the opponent basis.
func (w *worker) clipping(scene planar.Stack, level float32) planar.Stack {
	if !w.source.CouldBePhoto() || w.NoiseModel != Gaussian || scene.Region != w.seen.Region {
		return planar.Stack{}
	}
	hint := &w.learned.hint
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
