// Package blind guesses at a blur from the blurred picture alone. It only proposes: package search ranks.
//
// It works from coarse to fine. On each level it alternates between a latent image of
// the picture's strong edges and the kernel that blurs those into the picture, which a trained refiner draws. That
// succeeds or fails as a whole, so several starts compete, and a trained ranker drops the hopeless.
package blind

import (
	"cmp"
	"context"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// A Picture is what a blur is estimated from.
type Picture struct {
	// Luma is that of the light under Tone.
	Luma raster.Plane
	Tone tone.Curve
	// Flaws, if not empty, is above 0 by how much of a pixel is clipped, and −1 at the holes.
	Flaws raster.Plane
	// Noise is the standard deviation of the noise, which for light is that of its root.
	Noise float64
}

// Below Hole, a sample of Flaws stands for one, and from clipped on for a bound.
const Hole, clipped = -0.3, 0.6

// Settings control an estimate.
type Settings struct {
	MaxSide, Threads int // as in restore.Search and restore.Options
	Recorder         *Recorder
	Ablation         *ablation.Trial
}

// A Guess is a blur that may be the picture's.
type Guess struct {
	PSF   blur.PSF
	Field *blur.Field // nil unless it varies
	Spec  string      // of a formula
	Tone  tone.Curve
	// Promise is the gain that the kernel ranker expects of it, or of the guess from which it comes.
	Promise float64
	// Doubt is the error that the kernel refiner expects of a free kernel, in decibels.
	Doubt float64

	// Exact says that it was measured so cleanly that fitting could only spoil it.
	Exact bool

	candidate // the free kernel on its level, if it is one
}

// A Pyramid is a picture at all the scales on which its blur is sought. The threads change no result.
type Pyramid struct {
	Settings
	levels []*level
	tone   tone.Curve
}

// NewPyramid takes over the planes of a picture.
func NewPyramid(p Picture, s Settings) *Pyramid {
	extent := min(max(defaultExtent, min(p.Luma.Width, p.Luma.Height)/5), largestExtent)
	return &Pyramid{s, newPyramid(newLevel(p, cmp.Or(s.MaxSide, extent)), s.Threads), p.Tone}
}

// Paths returns up to so many free kernels that differ, the most promising first.
func (p *Pyramid) Paths(ctx context.Context, finalists int, progress func(fraction float64)) (guesses []Guess, err error) {
	population, err := (&search{p, finalists, progress}).run(ctx)
	if err != nil {
		return nil, err
	}
	for _, c := range population {
		if len(guesses) == finalists {
			break
		}
		c.Plane = p.levels[c.depth].withoutEchoes(c.Plane)
		twin := slices.ContainsFunc(guesses, func(g Guess) bool { return g.depth == c.depth && likeness(c.Plane, g.Plane) > sameKernel })
		if !twin && Spread(c.Plane)*scaleOf(c.depth) >= LeastSpread {
			guesses = append(guesses, p.guess(c, p.tone))
		}
	}
	return guesses, nil
}

func (p *Pyramid) guess(c candidate, curve tone.Curve) Guess {
	// A lopsided path needs a frame of up to twice its extent.
	whole := centred(atDepth(c.Plane, c.depth, 0), cmp.Or(p.MaxSide, 2*p.levels[0].maxSide))
	return Guess{PSF: toPSF(whole), Tone: curve, Promise: c.gain, Doubt: c.doubt, candidate: c}
}

// Likeness returns the cosine between two PSFs at the shift that suits them best.
func Likeness(a, b blur.PSF) float64 { return likeness(a.Plane(), b.Plane()) }

// Alike reports whether two PSFs are too alike to be worth showing both.
func Alike(a, b blur.PSF) bool { return Likeness(a, b) > sameKernel }
