// Package pipeline restores a picture that has been diagnosed. It cuts the picture
// into tiles, and takes each through one list of stages.
package pipeline

import (
	"cmp"
	"context"
	"image"

	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
)

// way is all that can be done to a tile, in order. Each row returns nil if the plan does not call for it.
var way = []func(*Plan) *Stage{
	read,     // the samples, and which of them count
	solve,    // minimise the objective by conjugate gradients
	refine,   // by a network, where the blur is a guess
	check,    // the result against the picture, and fall back where it fails
	regrain,  // if the grain is to be kept
	saturate, // what a sensor has clipped
	compose,  // with what is kept as it was, in the picture's own numbers
}

// A Stage is one step on the way of a tile.
type Stage struct {
	Needs
	// Effort is its share of the time, for reports of progress.
	Effort float64
	// Start returns the step for one worker, whose tile is always t. What the step allocates serves the next tile too.
	Start func(t *Tile) Step
	// Settle sees each region of the picture once, after its tiles were blended. It
	// returns the number of pixels that it has left as they were. Either function may be nil.
	Settle func(samples planar.Stack, region image.Rectangle) (kept int)
}

// A Step does a stage's work on the tile in hand.
type Step func(ctx context.Context, progress func(fraction float64)) error

// Needs are what a stage asks of the tiling. Those of all stages are added up.
type Needs struct {
	// Samples counts the floats for each sample of a tile's scene, and Pixels those for each pixel.
	Samples, Pixels int
	// Network, if not nil, is one that the stage runs on all of the scene.
	Network *network.Model
	// Shared counts the bytes that all workers have in common.
	Shared int64
	// Margin is how far beyond the scene the stage reads by itself. Its memory covers that too.
	Margin int
	// Overlap is how far from a cut the result is disturbed, beyond the reach of the blur.
	Overlap int
	// Side is that of a tile in which the overlap and the setting up do not outweigh the work.
	Side int
}

// plus returns the needs of a stage with one more part, which runs no second network.
func (n Needs) plus(m Needs) Needs {
	return Needs{n.Samples + m.Samples, n.Pixels + m.Pixels, cmp.Or(n.Network, m.Network), n.Shared + m.Shared, max(n.Margin, m.Margin), n.Overlap + m.Overlap, max(n.Side, m.Side)}
}

func (p *Plan) stages() (stages []*Stage) {
	for _, row := range way {
		if stage := row(p); stage != nil {
			stages = append(stages, stage)
		}
	}
	return stages
}

// quick makes the Start of a stage whose step is short, cannot fail and holds no memory.
func quick(step func(*Tile)) func(*Tile) Step {
	return func(t *Tile) Step {
		return func(context.Context, func(float64)) error {
			step(t)
			return nil
		}
	}
}
