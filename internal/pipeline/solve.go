package pipeline

import (
	"context"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/network"
)

// solve minimises the objective, and takes the scene back to the terms in which the picture was read. A local blur has none.
func solve(p *Plan) *Stage {
	if p.Operator == nil {
		return nil
	}
	// The solver, the objective and the penalties have vectors, and the blur and the preconditioner have transforms.
	needs := Needs{Samples: 11, Pixels: 11, Overlap: 4, Side: 112}.plus(p.denoiserNeeds()).plus(p.backgroundNeeds())
	if _, plain := p.Terms.(observation.Stored); p.isSky() {
		needs = p.skyNeeds()
	} else if !plain {
		needs.Samples += 5
	}
	if p.Reader.Sensor.IsBayer() {
		needs = needs.plus(Needs{Samples: 3, Pixels: 3}) // for the sites, and their penalty
	}
	return &Stage{Needs: needs, Effort: 1, Start: func(t *Tile) Step {
		builder, denoiser, background := newBuilder(t), &denoiser{Tile: t, runner: network.Runner{Threads: t.threads}}, &background{Tile: t}
		solver := inverse.Solver{
			Rule: p.Rule, LineSearch: p.LineSearch, NoPreconditioner: p.NoPreconditioner,
			MaxIterations: p.MaxIterations, Tolerance: p.Tolerance, Threads: t.threads,
		}
		return func(ctx context.Context, progress func(float64)) (err error) {
			o := builder.objective()
			t.account.Outcomes, err = solver.Run(ctx, background.under(slices.Concat(o.problems, denoiser.rounds(o.data))), progress)
			t.scene.Mix(p.Terms.Basis().From())
			p.Terms.Revert(t.scene.Pix)
			return err
		}
	}}
}
