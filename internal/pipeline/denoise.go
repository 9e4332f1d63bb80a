package pipeline

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
)

// denoiseProblems are the learned prior for a picture without blur. Their data steps can only fill holes.
//
// Where those are many, rounds with a falling strength first draw the fills onto the edges and the
// texture that the other samples show, as in the method of Zhang et al. (2021).
func (w *denoiser) denoiseProblems(data inverse.Problem) (problems []inverse.Problem) {
	const (
		manyHoles   = 0.04
		rounds      = 6
		first, last = 0.9, 0.2 // the strength of those rounds over the contrast, if all samples were holes
		rho         = 1e-3     // so that the other samples stay as they are
	)
	round := inverse.Round{Splitting: &w.splitting, Rho: byChannel(rho, rho), First: true}
	add := func() {
		data.Name, data.Prior, round.First = fmt.Sprint(LearnedName, " ", len(problems)+1), round, false
		problems = append(problems, data)
	}
	for i, holes := 0, float64(len(w.seen.Impulses))/float64(len(w.seen.Pix)); i < rounds && holes > manyHoles; i++ {
		level := float32(math.Hypot(w.noise, math.Sqrt(holes)*w.contrast*first*math.Pow(last/first, float64(i)/(rounds-1))))
		round.Denoise = func(ctx context.Context, z, noisy planar.Stack) error {
			in := network.Show(noisy)
			in.Maps = func(values []float32, _ int) { vec.Fill(values[:len(noise.Octaves{})*min(noisy.Channels(), 2)], level) }
			return w.runner.Correct(ctx, network.Denoiser(), z, in, w.views(i, 1)...)
		}
		add()
	}
	round.Denoise, round.Last = w.removeNoise, true
	add()
	return problems
}

// removeNoise sets z from noisy.
func (w *denoiser) removeNoise(ctx context.Context, z, noisy planar.Stack) error {
	if terms, onSites := w.Terms.(observation.Mosaic); onSites {
		return w.demosaic(ctx, z, noisy, terms)
	}
	var told [2 * len(noise.Octaves{})]float32
	coarseness := w.profile.Brightness.Coarseness()
	strength := math.Sqrt(w.priorStrength) * (1 + (fitted.Grain.Strength-1)*w.profile.Brightness.Hiding())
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

// unevenness returns the factor on the noise at each pixel, by its place and the brightness around it.
func (w *denoiser) unevenness(picture planar.Stack) planar.Stack {
	const reach, cell = 3, 16 // of the mean that tells the brightness; and the pixels over which the place hardly matters
	if len(w.profile.Tones) < 2 && w.profile.Surface == (noise.Surface{}) {
		return planar.Stack{}
	}
	factors, tones := &w.factors, planar.Pooled(picture.Plane(0), reach)
	factors.Resize(picture.Region, 1)
	for y := range tones.Height {
		var place float64
		for x, tone := range tones.Row(y) {
			if at := picture.Region.Min.Add(image.Pt(x, y)); x == 0 || at.X%cell == 0 {
				place = w.profile.Surface.Factor(observation.PlaceOf(&w.Reader, image.Pt(at.X/cell*cell+cell/2, at.Y)))
			}
			factors.Pix[y*tones.Width+x] = float32(place * w.profile.Factor(float64(tone)))
		}
	}
	return *factors
}
