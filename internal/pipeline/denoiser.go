package pipeline

import (
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/prior/patch"
)

// The names of a denoiser's problems start with one of these.
const LearnedName, PatchesName = "learned", "patches"

// A denoiser is the memory of the priors that are given by what they remove.
type denoiser struct {
	*Tile
	splitting            inverse.Splitting
	runner               network.Runner
	filter               patch.Filter
	hint, other, factors planar.Stack
	guide                []float32
}

// denoiserNeeds are those of the plan's denoiser, if it has one.
func (p *Plan) denoiserNeeds() Needs {
	needs := Needs{Samples: 9, Pixels: 8, Overlap: 6, Side: 384}
	switch {
	case p.Denoiser == NoDenoiser:
		return Needs{}
	case p.Denoiser == Learned && p.IsBlurred():
		needs.Network = network.Deconvolution()
	case p.Denoiser == Learned:
		needs.Network = network.Denoiser()
	}
	return needs
}

// rounds returns the problems in which the tile's data take turns with the denoiser.
func (w *denoiser) rounds(data inverse.Problem) (rounds []inverse.Problem) {
	if w.Denoiser == NoDenoiser {
		return nil
	}
	ready := data.Ready
	data.Ready, data.SmallStep, data.SmallMisfit = nil, roundStep*w.smallStep, 0
	if w.Denoiser == Patches {
		rounds = w.patchProblems(data)
	} else {
		rounds = w.learnedProblems(data)
	}
	rounds[0].Ready = ready
	if !w.losesFlux {
		return rounds
	}
	// Smoothing a root lowers the mean of its square. One more data step puts that light back.
	last := &rounds[len(rounds)-1]
	round := last.Prior.(inverse.Round)
	round.Memory, round.Last = 0, false
	last.Prior, round.Denoise = round, nil
	flux := *last
	flux.Name, flux.Prior, flux.Effort = map[Denoiser]string{Learned: LearnedName, Patches: PatchesName}[w.Denoiser]+" flux", round, 0.1
	return append(rounds, flux)
}
