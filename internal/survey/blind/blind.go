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
	"fmt"
	"math"
	"strings"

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
	levels := newPyramid(finest, s.Threads)
	best, depth, err := (&search{levels: levels, Settings: s}).run(ctx)
	if err != nil {
		return Result{}, err
	}
	if Debug {
		fmt.Printf("look %q gain %.2f spread %.2f ink %v ", look, best.gain, spread(best.Plane), best.manner.ink)
	}
	// Streaks of light and thin lines look sharp under any blur, but so does a sharp
	// picture, from whose texture alternation makes a kernel.
	if look == sharp && (best.gain < 1.5 || spread(best.Plane) < 2) {
		return refusal(sharp), nil
	}
	if s.Reconsider != nil && best.gain > sureGain-1 {
		other, err := s.Reconsider(toPSF(centred(atDepth(best.Plane, depth, 0), 2*finest.maxSide)))
		if err != nil {
			return Result{}, err
		}
		if other != nil {
			levels = newPyramid(newLevel(*other, maxSide), s.Threads)
		}
	}
	s.Progress(0.7)
	return conclude(ctx, levels, best, depth, s)
}

// leastGain is the judgement below which a kernel is more likely to harm than to help.
const leastGain = 0.3

// conclude refines the best kernel, and asks whether a formula or a turning camera explains the picture better.
func conclude(ctx context.Context, levels []*level, best candidate, depth int, s Settings) (result Result, err error) {
	l, k := levels[depth], best.Plane
	if best.manner != asItIs {
		k = withRoom(k, l.maxSide)
		polish := manner{rounds: int(P.Rounds), price: [2]float64{P.First, P.Last}, ridge: [2]float64{P.Ridge, P.Ridge2}, faint: P.Faint, ink: best.manner.ink}
		if err := alternateCartoons(ctx, l, l.regions(k.Bounds().Max, regionPixels), k, polish, s.Threads); err != nil {
			return result, err
		}
		k = flattened(k, P.Thin)
	}
	s.Progress(0.8)
	// A lopsided path needs a frame of up to twice its extent.
	whole := centred(atDepth(k, depth, 0), cmp.Or(s.MaxSide, 2*levels[0].maxSide))
	result = Result{PSF: toPSF(whole), Confidence: confidence(best.gain)}
	if result.Spec, err = classify(ctx, whole, levels[0], s); err != nil {
		return result, err
	}
	if result.Spec != "" {
		result.PSF, _ = blur.Parse(result.Spec)
		best.gain = max(best.gain, trained().Gain(signsOn(levels[0], []raster.Plane{result.PSF.Plane()}, s.Threads)[0]))
		result.Confidence = confidence(best.gain)
	}
	if s.Family == Any && s.MaxSide == 0 && len(levels) > depth+2 && !strings.HasPrefix(result.Spec, "disk") && P.H > 0 {
		turned, err := turning(ctx, levels, k, depth, s.Threads)
		if err != nil {
			return result, err
		}
		if turned != nil {
			varying, same := turned.gainOver(l, k, s.Threads)
			if Debug {
				fmt.Printf("varying %.2f same %.2f ", varying, same)
			}
			if varying > max(same, leastGain)+0.2 {
				if depth > 0 {
					turned = turned.scaled(math.Pow(scaleStep, float64(depth)))
				}
				field, err := turned.field(levels[0].Bounds().Size())
				return Result{PSF: toPSF(turned.kernel(lever{})), Field: field, Confidence: confidence(varying)}, err
			}
		}
	}
	switch {
	case spread(result.PSF.Plane()) < 0.85:
		return refusal(slight), nil
	case result.Spec == "" && s.Family != Any, best.gain < leastGain && s.Family == Any:
		return refusal(hopeless), nil
	}
	return result, nil
}

// confidence turns a judgement into a number from 0 to 1.
func confidence(gain float64) float64 { return 1 / (1 + math.Exp(2-gain)) }

func refusal(reason string) Result { return Result{Spec: "none", Refusal: reason} }
