package coadd

import (
	"context"
	"math"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// The noise of a solve is strong beside edges and gone where the guess has held, so no estimator can read it off the result.
// But the frames' residuals are samples of their errors, and the same solve on those shows what becomes of them.

// resample sets w.errors to what a solve makes of its own residuals, under the λ and the gains that it had.
//
// A frame that alone holds some frequency is fitted there exactly, so each is given the residual of the next. Their signs alternate, so that what they share cancels.
func (w *solver) resample(frames *inverse.Frames, change raster.Plane, lambda float32) {
	count, pull := len(w.terms), w.work.Plane(0)
	w.errors.Match(w.sum)
	clear(w.errors.Pix)
	for i := range w.terms {
		t, next := &w.terms[i], (i+1)%count
		w.residual(pull, &w.terms[next], frames.Picture(w.residuals, next), change)
		vec.Mul(pull.Pix, pull.Pix, w.terms[next].trust.Pix)
		vec.Mul(pull.Pix, pull.Pix, frames.Picture(w.weights, i).Pix)
		w.plan.Correlate(pull, pull, t.spectrum)
		vec.Combine(w.errors.Pix, 1, w.errors.Pix, float32(1-2*(i%2))*float32(math.Sqrt(float64(w.terms[next].weight/t.weight))), pull.Pix)
	}
	w.filter = vec.Resize(w.filter, len(w.gains))
	vec.Reciprocals(w.filter, w.curvatures, w.rough, lambda, tiny)
	vec.Product(w.filter, float32(math.Sqrt(float64(count)/float64(count-1))), w.filter, w.gains)
	w.plan.Filter(w.errors.Plane(0), w.errors.Plane(0), w.filter)
}

// dropErrors takes some shares, which it spoils, from w.errors.
func (w *solver) dropErrors(shares planar.Stack) {
	vec.Mul(shares.Pix, shares.Pix, w.errors.Pix)
	vec.Combine(w.errors.Pix, 1, w.errors.Pix, -1, shares.Pix)
}

// octavesOf returns the gains that pass each octave, and raise it to the level of the white noise that has the same power there.
func octavesOf(plan *fft.Plan) (octaves [len(noise.Octaves{})][]float32) {
	for i := range octaves {
		top, gains := 0.5/float64(int(1)<<i), make([]float32, plan.NewSpectrum().Len())
		for place := range plan.Octave(top) {
			gains[place] = float32(1 / (math.Sqrt(3) * top)) // the octave holds 3·top² of all frequencies
		}
		octaves[i] = gains
	}
	return octaves
}

// levels returns for each cell the noise of some errors in each octave. The coarser ones take more cells to tell.
func (w *solver) levels(errors raster.Plane) (levels []raster.Plane) {
	for i, gains := range w.octaves {
		w.plan.Filter(w.work.Plane(0), errors, gains)
		vec.Mul(w.work.Pix, w.work.Pix, w.work.Pix)
		levels = append(levels, planar.Pooled(planar.Pooled(means(w.work.Plane(0), cellSide), 1), 1+i))
		vec.Root(levels[i].Pix, 0)
	}
	return levels
}

// denoise takes a scene from light to the tones of the base, and removes the noise that w.errors shows its brightness to have.
func (w *solver) denoise(ctx context.Context, b *Burst, scene planar.Stack) error {
	const (
		unseen      = 1.3 // the factor for the errors that all frames share, and for those that run one way and would pass for texture
		colourShare = 0.5 // colour is held far more firmly to the guess
	)
	w.luma.SetLuma(scene)
	vec.Combine(w.errors.Pix, w.kept/float32(math.Sqrt(float64(b.Channels))), w.errors.Pix, 1, w.luma.Pix) // from the opponent basis
	for _, samples := range [][]float32{w.errors.Pix, w.luma.Pix, scene.Pix} {
		vec.Clamp(samples, samples, 0, infinity)
		b.curve.Encode(samples)
	}
	if b.Strength == 0 {
		return nil
	}
	vec.Combine(w.errors.Pix, 1, w.errors.Pix, -1, w.luma.Pix)
	levels, width, factor := w.levels(w.errors.Plane(0)), scene.Region.Dx(), float32(unseen*math.Sqrt(b.Strength*float64(b.Channels)))
	w.light.Set(scene)
	w.light.ToOpponent()
	in := network.Show(w.light)
	in.Maps = func(values []float32, i int) {
		for octave, level := range levels {
			if values[octave] = factor * level.Row(i / width / cellSide)[i%width/cellSide]; b.Channels > 1 {
				values[len(levels)+octave] = colourShare * values[octave]
			}
		}
	}
	err := w.runner.Correct(ctx, network.Denoiser(), scene, in, 0)
	scene.FromOpponent()
	return err
}
