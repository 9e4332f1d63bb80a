package search

import (
	"context"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/tone"
)

// bestToRefit passes over a chosen part. That is drawn loosely, and least squares would mix in its sharp background.
// It also passes over a kernel that is tried at a smaller size, where the fit would lose detail that no trial then misses.
func (s *Search) bestToRefit(context.Context) (*Candidate, bool, error) {
	from, ok := s.contender(kernels)
	if !ok || from.Worth < leastWorth || s.isPointed() || s.scaleFor(from.Candidate) > 1 {
		return nil, false, nil
	}
	return from.Candidate, true, nil
}

// refitted fits a free kernel to the picture as it is restored under another.
func (s *Search) refitted(ctx context.Context, from *Candidate, _ func(float64)) (_ []*Candidate, err error) {
	patches := from.patches
	if patches == nil { // it has regained the lead
		if patches, err = s.try(ctx, from); len(patches) == 0 {
			return nil, err
		}
	}
	var pairs []blind.Pair
	for _, p := range patches {
		pair := blind.Pair{Picture: blind.Picture{Luma: p.Photo.Clone(), Tone: from.Tone, Flaws: p.flaws, Noise: max(p.noise, observation.LeastNoise)}, Scene: p.Result.Clone()}
		if from.Tone != tone.None {
			from.Tone.ToLight(pair.Luma.Pix)
			from.Tone.ToLight(pair.Scene.Pix)
		}
		pairs = append(pairs, pair)
	}
	return candidates(shake, blind.Guess{PSF: blind.Refitted(from.PSF, pairs, s.luma.Threads), Tone: from.Tone, Promise: from.Promise, Doubt: from.Doubt}), nil
}
