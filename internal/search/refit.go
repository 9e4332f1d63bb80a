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
	// A part is drawn loosely, so its sharp ground would be mixed in. A Gaussian leaves no fine detail, so the fit would speckle.
	if !ok || from.Worth < leastWorth || h.Pointed || h.List[h.preferred()].Kind == Gaussian {
		return nil, nil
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
