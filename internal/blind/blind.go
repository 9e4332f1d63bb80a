// Package blind estimates a blur from the blurred picture alone.
//
// It works from coarse to fine. On each level it alternates between a sharp
// version of the picture's strong edges and the kernel that blurs those into the
// picture. The edges come first from slopes, which find the outline of a large
// kernel more surely, and then from cartoons, which give it more exactly.
package blind

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/noise"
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

// Settings control an estimate. All but Threads must be set.
type Settings struct {
	Family           Family
	MaxSide, Threads int
	Progress         func(fraction float64)
}

// A Result has the fields of restore.Estimate.
type Result struct {
	PSF           blur.PSF
	Spec, Refusal string
}

// Estimate returns the blur of p. The threads do not change the result.
func Estimate(ctx context.Context, p Picture, s Settings) (Result, error) {
	finest := level{p.Luma, p.Flaws, p.Noise, variance(p.Luma), min(s.MaxSide, min(p.Luma.Width, p.Luma.Height)/3)}
	if reason := unfit(finest); reason != "" {
		return refusal(reason), nil
	}
	levels := newPyramid(finest, s.Threads)
	k, err := descend(ctx, levels, true, s)
	doubtful := err == nil && rings(finest, k)
	if doubtful {
		// Slopes can take a regular texture for haze. Cartoons alone seldom do.
		k, err = descend(ctx, levels, false, s)
		doubtful = err == nil && rings(finest, k)
	}
	if err != nil {
		return Result{}, err
	}
	k = centred(k, finest.maxSide)
	result, evidence := Result{PSF: toPSF(k)}, noise.NewEvidence(finest.blocks(k), max(k.Width, k.Height))
	if result.Spec, err = classify(ctx, k, evidence, s.Family, doubtful); err != nil {
		return Result{}, err
	}
	if result.Spec != "" {
		result.PSF, _ = blur.Parse(result.Spec)
	} else if doubtful {
		return refusal(hopeless), nil
	}
	reason, err := unfounded(ctx, result.PSF, evidence)
	if reason != "" {
		result = refusal(reason)
	}
	return result, err
}

func refusal(reason string) Result { return Result{Spec: "none", Refusal: reason} }

// descend returns the kernel of the finest level.
func descend(ctx context.Context, levels []level, withSlopes bool, s Settings) (raster.Plane, error) {
	k := point()
	for i, l := range slices.Backward(levels) {
		if i < len(levels)-1 {
			k = enlarge(k, scaleStep)
		}
		if k = withRoom(k, l.maxSide); withSlopes && i > 1 {
			// A wide frame can catch a faint part of the path that lies far off.
			wide := (min(l.maxSide, 25) - 1) | 1
			k = reframe(k, k.Bounds().Max.Div(2), image.Pt(max(k.Width, wide), max(k.Height, wide)))
			if err := alternateSlopes(ctx, l, k, s.Threads); err != nil {
				return k, err
			}
		}
		if err := alternateCartoons(ctx, l, k, i == 0, s.Threads); err != nil {
			return k, err
		}
		s.Progress(0.9 * math.Pow(scaleStep, -float64(i)))
	}
	return k, nil
}
