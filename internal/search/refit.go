package search

import (
	"context"
	"math"

	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tone"
)

// refitted fits a free kernel to what the finisher makes of the picture under the best one so far.
func (h *Hearing) refitted(ctx context.Context) ([]Hypothesis, error) {
	from, ok := h.contender(kernels)
	if !ok || from.Worth < leastWorth || h.Pointed { // a part is drawn loosely, and least squares would mix in its sharp ground
		return nil, nil
	}
	if smooth := h.List[h.preferred()]; smooth.Kind == Gaussian {
		from = smooth // such a blur leaves no fine detail that could correct the speckles of a free kernel
	}
	patches, err := h.try(ctx, from)
	if len(patches) == 0 {
		return nil, err
	}
	var pairs []blind.Pair
	for _, p := range patches {
		pair := blind.Pair{Picture: blind.Picture{Luma: p.Photo, Tone: from.Tone, Flaws: p.flaws, Noise: math.Max(p.noise, 0.001)}, Scene: p.Finished}
		if from.Tone != tone.None {
			from.Tone.ToLight(pair.Luma.Pix)
			from.Tone.ToLight(pair.Scene.Pix)
		}
		pairs = append(pairs, pair)
	}
	scale := patches[0].Scale
	psf := h.Enlarged(blind.Refitted(blind.Shrunk(from.PSF, scale), pairs), scale)
	return hypotheses(Path, blind.Guess{PSF: psf, Tone: from.Tone, Promise: from.Promise, Doubt: from.Doubt}), nil
}
