package blind

import (
	"cmp"
	"slices"

	"github.com/deblur/deblur/raster"
)

// others returns the kernels of a finding that differ from its result and from each other.
func (f finding) others(result Result, s Settings) (others []Result) {
	const most, alike, hardlyEver = 4, 0.93, 0.05
	var shown []raster.Plane
	if result.Refusal == "" && result.Field == nil {
		shown = append(shown, result.PSF.Plane())
	}
	for _, c := range f.population {
		if len(others) == most || len(others) > 0 && confidence(c.gain) < hardlyEver {
			break
		}
		k := centred(atDepth(c.Plane, f.depth, 0), cmp.Or(s.MaxSide, 2*f.levels[0].maxSide))
		if spread(k) < leastSpread || slices.ContainsFunc(shown, func(other raster.Plane) bool { return likeness(k, other) > alike }) {
			continue
		}
		shown = append(shown, k)
		others = append(others, Result{PSF: toPSF(k), Confidence: confidence(c.gain), IsLight: f.levels[0].isLight})
	}
	return others
}
