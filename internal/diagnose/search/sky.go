package search

import (
	"image"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/stars"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/tone"
)

// Sky returns the blur of a picture of stars, or of the one star near a point if that is not nil.
// That needs no ranking, as it is measured and not guessed. ok is false for any other picture.
func Sky(r validity.Reader, near *image.Point) (_ observation.Blur, ok bool) {
	const sampled = 2.2 // the width in pixels below which a star is as narrow as they can show
	region, luma := stars.Region(r.Focus(), near), newLumaReader(r, r.Picture.Channels() > 1)
	if near != nil {
		near = new(near.Sub(region.Min))
	}
	p := luma.read(region, tone.None)
	sky, ok := stars.Field{Plane: p.Luma, Flaws: p.Flaws, Noise: float32(r.FinestNoise), Zero: r.Zero(), Clip: validity.NearlyWhite * r.ClipLevel}.Measure(near)
	if sky.Width < sampled {
		return Unchanged(Sharp), ok
	}
	return observation.Blur{Kind: observation.Stars, PSF: sky.PSF, Tone: tone.None, Confidence: 1, Stars: sky.Count, Counted: sky.Counted}, ok
}
