// Package blind estimates a blur from the blurred picture alone.
//
// It works from coarse to fine. On each level it alternates between a cartoon of
// the picture's strong edges and the kernel that blurs those into the picture. That
// succeeds or fails as a whole, so several starts compete, and a trained [Judge]
// chooses among them by the pictures that they restore.
package blind

import (
	"cmp"
	"context"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// A Picture is what a blur is estimated from.
type Picture struct {
	Luma raster.Plane
	// Flaws, if not empty, is above 0 by how much of a pixel is clipped, and −1 at the holes.
	Flaws raster.Plane
	// Noise is the standard deviation of the noise, which for light is that of its root.
	Noise   float64
	IsLight bool
}

// Settings control an estimate. They have the meaning of those in restore.Search
// and restore.Options, but Progress must be set.
type Settings struct {
	Family           Family
	MaxSide, Threads int
	Uniform          bool // bars a blur that varies
	Progress         func(fraction float64)
	// Reconsider, if not nil, is shown a rough PSF. It may return the picture in terms that suit that better.
	Reconsider func(blur.PSF) (*Picture, error)
}

// A Result has the fields of restore.Estimate.
type Result struct {
	PSF           blur.PSF
	Field         *blur.Field
	Spec, Refusal string
	Confidence    float64
	IsLight       bool // of the picture from which it comes
	Others        []Result
}

// defaultExtent is the width and height of the longest path that is sought unasked.
const defaultExtent = 155

// LargestUnasked is the side of the frame that such a path can need, if it is lopsided.
const LargestUnasked = 2*defaultExtent - 1

// Estimate returns the blur of p. The threads do not change the result.
func Estimate(ctx context.Context, p Picture, s Settings) (Result, error) {
	maxSide := cmp.Or(s.MaxSide, defaultExtent)
	finest := newLevel(p, maxSide)
	look := looks(finest)
	if look != "" && look != sharp {
		return refusal(look), nil
	}
	first := search{levels: newPyramid(finest, s.Threads), Settings: s}
	found, err := first.run(ctx)
	if err != nil {
		return Result{}, err
	}
	if look == sharp && found.gain < -0.6 && found.hope < sureGain-1 {
		result := refusal(sharp)
		result.Others = found.others(result, s)
		return result, nil
	}
	if found, err = reconsidered(ctx, found, maxSide, s); err != nil {
		return Result{}, err
	}
	if found, err = withoutLamps(ctx, found, s); err != nil {
		return Result{}, err
	}
	s.Progress(0.7)
	result, err := conclude(ctx, found.levels, found.candidate, found.depth, look == sharp, s)
	result.IsLight = found.levels[0].isLight
	// Streaks of light and thin lines look sharp under any blur, so looks count only when nothing was found.
	if result.Refusal != "" && look == sharp {
		result.Refusal = partlySharp
	}
	result.Others = found.others(result, s)
	return result, err
}

// reconsidered returns a finding on the picture in other terms, if those suit it better.
func reconsidered(ctx context.Context, found finding, maxSide int, s Settings) (finding, error) {
	if s.Reconsider == nil {
		return found, nil
	}
	other, err := s.Reconsider(toPSF(centred(atDepth(found.Plane, found.depth, 0), 2*found.levels[0].maxSide)))
	if other == nil {
		return found, err
	}
	restore := setAside(found.levels, s.Threads)
	second := search{levels: newPyramid(newLevel(*other, maxSide), s.Threads), Settings: s}
	if found.gain > sureGain {
		found.levels = second.levels
		return found, nil
	}
	// A doubtful kernel is a doubtful witness, so the other terms must also give a clearly better one.
	second.Progress = func(float64) {}
	again, err := second.run(ctx)
	if err != nil || again.gain < max(found.gain+1, sureGain-0.5) {
		restore(second.levels)
		return found, err
	}
	// Stored samples tame the lamps, which helps to find a camera's kernel too. They are
	// the right terms only if the kernel then explains the picture about as well as no blur does.
	if again.energy > 0.1 {
		restore(second.levels)
		again.levels = found.levels
	}
	return again, nil
}

func refusal(reason string) Result { return Result{Spec: "none", Refusal: reason} }
