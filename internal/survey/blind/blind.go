// Package blind estimates a blur from the blurred picture alone.
//
// It works from coarse to fine. On each level it alternates between a sharp
// version of the picture's strong edges and the kernel that blurs those into the
// picture. The edges come first from slopes, which find the outline of a large
// kernel more surely, and then from cartoons, which give it more exactly.
package blind

import (
	"cmp"
	"context"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/raster"
)

// A Picture is what a blur is estimated from.
type Picture struct {
	Luma raster.Plane
	// Flaws, if not empty, is 1 at the pixels that do not follow the blur.
	Flaws raster.Plane
	// Noise is the standard deviation of the noise.
	Noise float64
}

// Settings control an estimate. They have the meaning of those in restore.Search
// and restore.Options, but Progress must be set.
type Settings struct {
	Family           Family
	MaxSide, Threads int
	Progress         func(fraction float64)
}

// A Result has the fields of restore.Estimate.
type Result struct {
	PSF           blur.PSF
	Field         *blur.Field
	Spec, Refusal string
}

// defaultExtent is the width and height of the longest path that is sought unasked.
const defaultExtent = 111

// LargestUnasked is the side of the frame that such a path can need, if it is lopsided.
const LargestUnasked = 2*defaultExtent - 1

// Estimate returns the blur of p. The threads do not change the result.
func Estimate(ctx context.Context, p Picture, s Settings) (Result, error) {
	finest := level{p.Luma, p.Flaws, min(p.Noise, 3*finestNoise(p.Luma)), variance(p.Luma), min(cmp.Or(s.MaxSide, defaultExtent), min(p.Luma.Width, p.Luma.Height)/3)}
	if reason := unfit(finest); reason != "" {
		return refusal(reason), nil
	}
	k, err := bestKernel(ctx, newPyramid(finest, s.Threads), s)
	if err != nil {
		return Result{}, err
	}
	result, evidence := Result{PSF: toPSF(k.Plane)}, noise.NewEvidence(finest.blocks(finest.regions(k.Plane)), max(k.Width, k.Height))
	if result.Spec, err = classify(ctx, k, evidence, s); err != nil {
		return Result{}, err
	}
	if result.Spec != "" {
		result.PSF, _ = blur.Parse(result.Spec)
	} else if k.rings() || s.Family != Any {
		return refusal(hopeless), nil
	}
	reason, err := unfounded(ctx, result.PSF, evidence, strings.HasPrefix(result.Spec, "gaussian"))
	if reason != "" {
		result = refusal(reason)
	}
	return result, err
}

func refusal(reason string) Result { return Result{Spec: "none", Refusal: reason} }
