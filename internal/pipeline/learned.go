package pipeline

import (
	"context"
	"fmt"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
)

// isSmall reports whether the picture is small enough for the patch prior to run beside
// the learned one. That finds the repeats within a picture, which a small network cannot see.
func (p *Plan) isSmall() bool { return p.pixels() <= 1<<20 }

// learnedProblems returns problems like data, with the learned prior.
func (w *denoiser) learnedProblems(data inverse.Problem) (problems []inverse.Problem) {
	if !w.IsBlurred() {
		return w.denoiseProblems(data)
	}
	fit, psf, other := fitted.Learned, w.Operator.At(w.kept.Min.Add(w.kept.Max).Div(2)), &w.other
	if w.isSmall() {
		problems = w.patchProblems(data)
		problems[len(problems)-1].Done = func() { other.Set(w.scene) }
	}
	const rounds = 3
	levelsAt := dataStepLevels(psf)
	noise := max(math.Sqrt(w.priorStrength)*fit.Strength*math.Hypot(w.noise, fit.Correlated*w.correlated), 1e-3*w.contrast)
	for i := range rounds {
		rho, last := noise/w.contrast*fit.First*math.Pow(fit.Last/fit.First, float64(i)/(rounds-1)), i == rounds-1
		levels, views := levelsAt(noise, rho), w.views(i, 1)
		if last {
			views = w.views(i, 2)
		}
		data.Name, data.Effort = fmt.Sprint(LearnedName, " ", i+1), float64(3*len(views))
		data.Prior = inverse.Round{
			Splitting: &w.splitting, Rho: byChannel(rho, fit.Colour*rho), First: i == 0, Last: last,
			Denoise: func(ctx context.Context, z, x planar.Stack) error {
				err := w.removeErrors(ctx, z, x, levels, views)
				if last && w.isSmall() {
					vec.Combine(z.Pix, float32(1-fit.Patches), z.Pix, float32(fit.Patches), other.Pix)
				}
				return err
			},
		}
		problems = append(problems, data)
	}
	return problems
}

// removeErrors sets the estimate z from the x that a data step has made of it.
func (w *denoiser) removeErrors(ctx context.Context, z, x planar.Stack, levels levels, views []network.View) error {
	basis, hint := w.Terms.Basis(), &w.hint
	hint.Match(x)
	vec.Combine(hint.Pix, 1, x.Pix, -1, z.Pix)
	x.Rebase(basis, planar.Basis{})
	hint.Rebase(basis, planar.Basis{})
	in := network.Show(x, *hint)
	in.Maps = func(values []float32, _ int) { copy(values, levels[:]) }
	err := w.runner.Correct(ctx, network.Deconvolution(), z, in, views...)
	x.Rebase(planar.Basis{}, basis)
	z.Rebase(planar.Basis{}, basis)
	return err
}

// levels tell a network how strong the damage is.
type levels [6]float32

// dataStepLevels returns the function that gives, for three octaves, the noise that a
// data step lets through, and then how much of its result is only the last estimate.
func dataStepLevels(psf blur.PSF) func(noise, rho float64) levels {
	const side = 96
	plan := fft.NewPlan(fft.GoodWidth(side), fft.GoodHeight(side), 1)
	power := plan.Kernel(psf.Plane(), 0, 0).Power()
	return func(noise, rho float64) (levels levels) {
		for octave := range 3 {
			var passed, guessed, count float64
			for place, ky := range plan.Octave(0.5 / float64(int(1)<<octave)) {
				k, copies := float64(power[place]), float64(min(ky+1, 2))
				gain := copies / ((k + rho) * (k + rho))
				passed, guessed, count = passed+k*gain, guessed+rho*gain, count+copies
			}
			levels[octave], levels[3+octave] = float32(noise*math.Sqrt(passed/count)), float32(noise*math.Sqrt(guessed/count))
		}
		return levels
	}
}
