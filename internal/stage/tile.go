package stage

import (
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/tile"
)

// A Tile is what the stages hand on to each other.
type Tile struct {
	*Plan
	threads      int
	window, kept image.Rectangle // the second is the part that is not thrown away
	operator     inverse.Movable

	seen  survey.Excerpt // y, which a recipe may take to other terms
	input planar.Stack   // y as it was read, if a stage asks for it
	scene planar.Stack   // x, in the plan's terms until it has been minimised
	// The problems wait to be minimised. Of them, data has the truest likelihood that the tile needs.
	problems []inverse.Problem
	data     inverse.Problem
	account  Account

	taper, weights planar.Stack
}

// An Account tells what happened to one tile.
type Account struct {
	Outcomes          []inverse.Outcome
	Impulses, Clipped int     // samples
	HeldBack          float64 // the mean fade towards the input
}

// read takes a tile from the picture.
func read(p *Plan) *Stage {
	// Beside the excerpt and its flaws there is the scene, of which two more may wait to be blended.
	return &Stage{Needs: Needs{Samples: 6, Pixels: 1}, Start: func(t *Tile) Step {
		size := p.Source.Image.Bounds().Size()
		t.operator = p.Blur.Operator(blur.Frame{Width: size.X, Height: size.Y, Boundary: p.Boundary}, t.threads)
		return t.read
	}}
}

func (t *Tile) read(context.Context, func(float64)) error {
	if err := t.operator.Move(t.window); err != nil {
		return err
	}
	t.Source.Read(&t.seen, t.window)
	t.account = Account{Impulses: len(t.seen.Impulses), Clipped: t.seen.Clipped}
	if t.holdsBack() || t.Finish {
		t.input.Set(t.seen.Stack)
	}
	t.taper.Resize(t.window, 1)
	tile.Taper(t.taper, t.Source.Image.Bounds(), inverse.Reach(t.Blur))
	t.scene.Resize(t.operator.Scene(), t.seen.Channels())
	return nil
}

// trust returns the weight of each sample: the taper, but none for a hole.
func (t *Tile) trust() planar.Stack {
	if t.seen.Holes == 0 {
		return t.taper
	}
	t.weights.Match(t.seen.Stack)
	for c, p := range t.weights.Planes() {
		vec.Mul(p.Pix, t.taper.Pix, t.seen.Sound.Plane(c).Pix)
	}
	return t.weights
}

// pixelTrust is trust for a likelihood that mixes the channels, so that a hole in one spoils all.
func (t *Tile) pixelTrust() planar.Stack {
	trust := t.trust()
	for c := 1; c < trust.Channels(); c++ {
		vec.Mul(trust.Plane(0).Pix, trust.Plane(0).Pix, t.seen.Sound.Plane(c).Pix)
	}
	return trust.Part(0, 1)
}

// minimise solves the problems in turn, and takes the scene back to the terms in which the picture was read.
func minimise(p *Plan) *Stage {
	if p.Parts != nil {
		return nil
	}
	// The solver and the objective have vectors, and the blur and the preconditioner have transforms.
	return &Stage{Needs: Needs{Samples: 8, Pixels: 7, Overlap: 4, Side: 112}, Effort: 1, Start: func(t *Tile) Step {
		solver := inverse.Solver{
			Rule: p.Rule, LineSearch: p.LineSearch, NoPreconditioner: p.NoPreconditioner,
			MaxIterations: p.MaxIterations, Tolerance: p.Tolerance, Threads: t.threads,
		}
		return func(ctx context.Context, progress func(float64)) (err error) {
			t.account.Outcomes, err = solver.Run(ctx, t.problems, progress)
			t.scene.Mix(p.Terms.Basis().From())
			p.Terms.Revert(t.scene.Pix)
			return err
		}
	}}
}

// store takes the scene to the numbers of the picture's own file.
func store(p *Plan) *Stage {
	return &Stage{Start: quick(func(t *Tile) {
		vec.Combine(t.scene.Pix, 1/p.Source.Gain, t.scene.Pix, 0, t.scene.Pix)
		if p.Source.Decoded {
			srgb.Encode(t.scene.Pix)
		}
	})}
}

// keep puts back the parts that do not follow the blur.
func keep(p *Plan) *Stage { return &Stage{Settle: p.Source.PutBack} }
