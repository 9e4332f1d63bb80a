package pipeline

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tile"
)

// A Tile is what the stages hand on to each other.
type Tile struct {
	*Plan
	threads      int
	traced       bool            // whether a Trace wants the refinement
	window, kept image.Rectangle // the second is the part that is not thrown away
	operator     inverse.Movable // nil for a local blur

	seen  validity.Excerpt // y, which a recipe may take to other terms
	input planar.Stack     // y as it was read
	scene planar.Stack     // x, in the plan's terms until it has been minimised
	// refinement is what the refiner saw, if it has run.
	refinement Refinement
	unclipped  planar.Stack // the solution, if the picture has clipped samples and the refiner has run
	account    Account

	taper, weights planar.Stack
}

// An Account tells what happened to one tile.
type Account struct {
	Outcomes          []inverse.Outcome
	Impulses, Clipped int // samples
	Verdict           Verdict
}

// read takes a tile from the picture.
func read(p *Plan) *Stage {
	// Beside the excerpt and its flaws there is the scene, of which two more may wait to be blended.
	return &Stage{Needs: Needs{Samples: 6, Pixels: 1}, Start: func(t *Tile) Step {
		if size := p.Reader.Picture.Bounds().Size(); p.Operator != nil {
			t.operator = p.Operator.Operator(blur.Frame{Width: size.X, Height: size.Y, Boundary: p.Boundary}, t.threads)
		}
		return t.read
	}}
}

func (t *Tile) read(context.Context, func(float64)) error {
	t.Reader.Read(&t.seen, t.window)
	t.account = Account{Impulses: len(t.seen.Impulses), Clipped: t.seen.Clipped}
	t.input.Set(t.seen.Stack)
	if t.operator == nil {
		t.scene.Set(t.seen.Stack)
		return nil
	}
	if err := t.operator.Move(t.window); err != nil {
		return err
	}
	t.taper.Resize(t.window, 1)
	tile.Taper(t.taper, t.Reader.Picture.Bounds(), t.Blur.Reach())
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

// residual sets dst to y − A·x for one channel, times the trust in y. light is work space.
func (t *Tile) residual(dst, light *planar.Stack, channel int) {
	light.Set(t.scene.Part(channel, channel+1))
	dst.Resize(t.window, 1)
	t.Curve().Decode(light.Pix)
	t.operator.Apply(*dst, *light)
	if t.Curve().Encode(dst.Pix); t.Reader.ClipLevel > 0 {
		vec.Clamp(dst.Pix, dst.Pix, -math.MaxFloat32, t.Reader.ClipLevel/validity.NearlyWhite)
	}
	vec.Combine(dst.Pix, 1, t.input.Plane(channel).Pix, -1, dst.Pix)
	vec.Mul(dst.Pix, dst.Pix, t.pixelTrust().Pix)
}
