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

// leastGain is the judgement below which a kernel is more likely to harm than to help.
const leastGain = 0.3

// conclude refines the best kernel, and asks whether a formula or a turning camera explains the picture better.
func conclude(ctx context.Context, levels []*level, best candidate, depth int, s Settings) (result Result, err error) {
	if best.Plane, err = polished(ctx, levels[depth], best, s.Threads); err != nil {
		return result, err
	}
	s.Progress(0.8)
	// A lopsided path needs a frame of up to twice its extent.
	whole := centred(atDepth(best.Plane, depth, 0), cmp.Or(s.MaxSide, 2*levels[0].maxSide))
	result.PSF = toPSF(whole)
	if result.Spec, err = classify(ctx, whole, levels[0], s); err != nil {
		return result, err
	}
	gain := best.gain
	if formula, _ := blur.Parse(result.Spec); result.Spec != "" {
		// A formula owes nothing to the picture's pattern, so it may look a little worse.
		const allowance = 0.7
		gains := judged(levels[0], []raster.Plane{whole, formula.Plane()}, best.starts, s.Threads)
		if s.Family != Any || gains[1] > gains[0]-allowance {
			result.PSF, gain = formula, gain+max(gains[1]-gains[0], 0)
		} else {
			result.Spec = ""
		}
		if Debug {
			fmt.Printf("formula %.2f ", gains)
		}
	}
	if s.Family == Any && s.MaxSide == 0 && (result.Spec == "" || gain < sureGain-1 && !strings.HasPrefix(result.Spec, "disk")) && P.H > 0 {
		varying, err := varyingBlur(ctx, levels, best, depth, s.Threads)
		if err != nil || varying.Field != nil {
			return varying, err
		}
	}
	result.Confidence = confidence(gain)
	switch {
	case spread(result.PSF.Plane()) < 0.85:
		return refusal(slight), nil
	case result.Spec == "" && s.Family != Any, gain < leastGain && s.Family == Any:
		return refusal(hopeless), nil
	}
	return result, nil
}

// polished returns the kernel of c after more rounds with fainter edges, unless those have spoilt it.
func polished(ctx context.Context, l *level, c candidate, threads int) (raster.Plane, error) {
	if c.manner == asItIs {
		return c.Plane, nil
	}
	k := withRoom(c.Plane, l.maxSide)
	polish := manner{rounds: int(P.Rounds), price: [2]float64{P.First, P.Last}, ridge: [2]float64{P.Ridge, P.Ridge2}, faint: P.Faint, ink: c.manner.ink}
	if err := alternateCartoons(ctx, l, l.regions(k.Bounds().Max, regionPixels), k, polish, threads); err != nil {
		return k, err
	}
	k = flattened(k, P.Thin)
	gains := judged(l, []raster.Plane{c.Plane, k}, c.starts, threads)
	if Debug {
		fmt.Printf("polish %.2f ", gains)
	}
	if gains[1] < gains[0]-P.Free || likeness(k, c.Plane) < 0.92 && c.gain < sureGain {
		return c.Plane, nil
	}
	return k, nil
}

// judged returns the gains of some kernels that have the same starts.
func judged(l *level, kernels []raster.Plane, origin starts, threads int) (gains []float64) {
	for _, signs := range signsOn(l, kernels, threads) {
		gains = append(gains, trained().Gain(signs.from(origin)))
	}
	return gains
}

// confidence turns a judgement into a number from 0 to 1.
func confidence(gain float64) float64 { return 1 / (1 + math.Exp(2-gain)) }
