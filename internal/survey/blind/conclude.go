package blind

import (
	"cmp"
	"context"
	"math"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// leastGain is the judgement below which a kernel is more likely to harm than to help.
const leastGain = 0.3

// leastSpread is that of the smallest blur that is worth undoing.
const leastSpread = 0.85

// conclude refines the best kernel, and asks whether a formula or a turning camera explains the picture better.
func conclude(ctx context.Context, levels []*level, best candidate, depth int, looksSharp bool, s Settings) (result Result, err error) {
	if best, err = polished(ctx, levels[depth], best, s.Threads); err != nil {
		return result, err
	}
	s.Progress(0.8)
	// A lopsided path needs a frame of up to twice its extent.
	whole := centred(atDepth(best.Plane, depth, 0), cmp.Or(s.MaxSide, 2*levels[0].maxSide))
	result.PSF = toPSF(whole)
	var support float64
	if s.Family != Shake {
		if result.Spec, support, err = classify(ctx, whole, levels[0], best.gain < 2, s); err != nil {
			return result, err
		}
	}
	gain := best.gain
	if formula, _ := blur.Parse(result.Spec); result.Spec != "" {
		// Deep gaps in the spectrum settle the matter, and without any there is no line or disk.
		// In between the judge decides. A formula owes nothing to the picture's pattern, so it may look a little worse.
		const noGaps, deepGaps, allowance = 0.02, 0.1, 0.7
		gains, smooth := judged(levels[0], []raster.Plane{whole, formula.Plane()}, best.starts, s.Threads), strings.HasPrefix(result.Spec, "gaussian")
		switch {
		case support > deepGaps && !smooth && gains[1] > -1:
			result.PSF, gain = formula, max(gain, sureGain)
		case s.Family != Any, gains[1] > gains[0]-allowance && (support > noGaps || smooth):
			result.PSF, gain = formula, gain+max(gains[1]-gains[0], 0)
		default:
			result.Spec = ""
		}
	}
	// A lens explains a round blur, and its slight gain is no sign of a roll.
	anyShape := s.Family == Any || s.Family == Shake
	if anyShape && s.MaxSide == 0 && !s.Uniform && (result.Spec == "" || gain < sureGain-1 && strings.HasPrefix(result.Spec, "motion")) {
		varying, err := varyingBlur(ctx, levels, best, depth, looksSharp, s.Threads)
		if err != nil || varying.Field != nil {
			return varying, err
		}
	}
	result.Confidence = confidence(gain)
	switch {
	case spread(result.PSF.Plane()) < leastSpread:
		return refusal(slight), nil
	case result.Spec == "" && !anyShape, gain < leastGain && s.Family == Any:
		return refusal(hopeless), nil
	}
	return result, nil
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
