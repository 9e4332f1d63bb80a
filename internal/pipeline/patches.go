package pipeline

import (
	"context"
	"fmt"
	"math"

	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/prior/patch"
)

// A patchRound is one round of the patch prior. Its arrays are by channel.
type patchRound struct {
	rho      [3]float32
	strength [3]float32 // the noise that the filter removes
	memory   float32    // as in inverse.Round
	fresh    bool       // whether the filter makes its own pilot rather than use the last estimate
	sparse   bool       // as in patch.Pass
}

func byChannel(brightness, colour float64) [3]float32 {
	return [3]float32{float32(brightness), float32(colour), float32(colour)}
}

// patchProblems returns problems like data, with the patch prior.
func (w *denoiser) patchProblems(data inverse.Problem) (problems []inverse.Problem) {
	rounds := w.patchRounds()
	for i, round := range rounds {
		data.Name = fmt.Sprint(PatchesName, " ", i+1)
		data.Prior = inverse.Round{
			Splitting: &w.splitting, Rho: round.rho, Memory: round.memory, First: i == 0, Last: i == len(rounds)-1,
			Denoise: func(ctx context.Context, z, noisy planar.Stack) error {
				return w.filterPatches(ctx, z, noisy, round, i)
			},
		}
		problems = append(problems, data)
	}
	return problems
}

func (w *denoiser) filterPatches(ctx context.Context, estimate, noisy planar.Stack, round patchRound, number int) error {
	z := estimate.Planes()
	pass := patch.Pass{Noisy: noisy.Planes(), Guide: noisy.Plane(0), Noise: round.strength[:], Phase: 2 * number, Sparse: round.sparse}
	if round.fresh {
		if err := w.filter.Threshold(ctx, z, pass); err != nil {
			return err
		}
	}
	// Matches are best found in an estimate with a little of the noise left in.
	w.guide = vec.Resize(w.guide, len(z[0].Pix))
	vec.Combine(w.guide, 0.75, z[0].Pix, 0.25, noisy.Pix)
	pass.Guide.Pix, pass.Phase = w.guide, 2*number+1
	return w.filter.Ridge(ctx, z, pass, z)
}

func (p *Plan) patchRounds() []patchRound {
	scaled := func(noise float64) float64 { return max(math.Sqrt(p.priorStrength)*noise, 1e-3*p.contrast) }
	if !p.IsBlurred() {
		// The noise is known, and a data step can only fill holes.
		again := patchRound{rho: byChannel(1e-3, 1e-3), strength: byChannel(scaled(p.noise), 1.15*scaled(p.colourNoise))}
		first := again
		first.fresh = true
		if p.Reader.Picture.Channels() == 3 {
			return []patchRound{first} // a second gains less than it does in grey
		}
		return []patchRound{first, again}
	}
	fit := fitted.Patches
	// The filter takes error that is not white for detail, so that counts for more.
	noise := scaled(math.Hypot(p.noise, fit.Correlated*p.correlated))
	rounds := make([]patchRound, 10)
	for i := range rounds {
		strength := p.firstStrength * math.Sqrt(noise*p.contrast) * math.Pow(fit.Last/p.firstStrength, float64(i)/float64(len(rounds)-1))
		// ADMM diverges if ρ is much less than this ratio of variances, or if z
		// is always its own pilot: what the filter lets through then feeds on itself.
		rho := fit.Rho * noise * noise / (strength * strength)
		rounds[i] = patchRound{rho: byChannel(rho, 2*rho), strength: byChannel(strength, strength), memory: 1, fresh: i%3 == 0, sparse: true}
	}
	return rounds
}
