package survey

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/raster"
)

// Levels describe a picture's scene and noise. For colour they are those of
// brightness, scaled to have the noise of one channel.
type Levels struct {
	noise.Levels
	ColourNoise float64       // in each colour difference
	Mean        float64       // of the samples, before any transform
	Points      bool          // whether a blurred picture shows small lights on a smooth ground
	Profile     noise.Profile // of a picture without blur
}

// measure finds the levels of a picture with some blur, in some terms.
func (s *Source) measure(ctx context.Context, b inverse.Blur, terms Terms) (levels Levels, err error) {
	// The mean |K|² of a block holds only if its detail is spread evenly, or K hardly varies in it.
	psf := b.Mean()
	blocks := s.blocksIn(terms, s.finerRegions(psf, min(len(b.Nodes()), 2)))
	for _, b := range blocks {
		levels.Mean += b.mean / float64(len(blocks))
	}
	levels.Levels, err = s.spectralLevels(ctx, blocks, b)
	if err == nil && psf.IsIdentity() {
		levels.Profile, err = s.profile(ctx, terms)
		levels.Noise, levels.ColourNoise, levels.Correlated = levels.Profile.Brightness.Typical(), levels.Profile.Colour.Typical(), 0
	} else {
		levels.ColourNoise, levels.Points = levels.Noise, showsPoints(blocks, psf, levels.Noise)
	}
	return levels, err
}

func (s *Source) blocksIn(terms Terms, regions []image.Rectangle) []block {
	return s.blocksAt(regions, func(block planar.Stack) {
		terms.Transform(block.Pix)
		block.Mix(terms.Basis().To())
	})
}

// spectralLevels keeps the edges of foreign areas out of the spectrum, where
// they would pass for a great deal of noise.
func (s *Source) spectralLevels(ctx context.Context, blocks []block, model inverse.Blur) (noise.Levels, error) {
	n, psf := len(blocks), model.Mean()
	whole, hidden, wholeShares, hiddenShares := make([]raster.Plane, n), make([]raster.Plane, n), make([]float64, n), make([]float64, n)
	reach := min(max(psf.Width(), psf.Height(), 24), 48)
	parallel.For(s.Threads, n, func(_, i int) {
		b := blocks[i]
		whole[i], wholeShares[i] = b.Plane(0), 1-b.holes
		hidden[i], hiddenShares[i] = whole[i], wholeShares[i]
		if b.foreign != nil && !psf.IsIdentity() {
			hidden[i] = whole[i].Clone()
			hiddenShares[i] = flaw.Hide(hidden[i], b.foreign, reach)
		}
	})
	levels, err := undiluted(ctx, blocks, whole, wholeShares, model)
	if err != nil || slices.Equal(hiddenShares, wholeShares) {
		return levels, err
	}
	// On a page of print everything is near white, and nothing is left.
	mostlyHidden := slices.Max(hiddenShares) < 0.3*slices.Max(wholeShares)
	if !mostlyHidden {
		// Hiding disturbs the spectrum too, and either disturbance can only add.
		other, err := undiluted(ctx, blocks, hidden, hiddenShares, model)
		if err != nil {
			return levels, err
		}
		if other.Noise < levels.Noise {
			levels = other
		}
	}
	if mostlyHidden || slices.Min(wholeShares) < 0.99 {
		limit := max(1.15*math.Hypot(flattest(blocks, 0), blockiness(blocks)), 0.02*levels.Contrast)
		levels.Noise, levels.Correlated = min(levels.Noise, limit), min(levels.Correlated, limit)
	}
	return levels, nil
}

// undiluted estimates the levels from a plane of each block, of which only some shares have noise and detail.
func undiluted(ctx context.Context, blocks []block, planes []raster.Plane, shares []float64, b inverse.Blur) (levels noise.Levels, err error) {
	var fullest []raster.Plane
	var corners []image.Point
	var total float64
	for i, block := range blocks {
		if shares[i] >= slices.Max(shares)/2 {
			fullest, corners, total = append(fullest, planes[i]), append(corners, block.Region.Min), total+shares[i]
		}
	}
	levels, err = noise.SpectralUnder(ctx, fullest, corners, b)
	scale := 1 / math.Sqrt(max(total/float64(len(fullest)), 0.05))
	return noise.Levels{Noise: scale * levels.Noise, Correlated: scale * levels.Correlated, Contrast: scale * levels.Contrast}, err
}

// flattest estimates the noise of one channel, away from blank pixels if it can.
func flattest(blocks []block, channel int) float64 {
	var all, sound []raster.Plane
	for _, b := range blocks {
		p := b.Plane(channel).Clone()
		for i, blank := range b.blank {
			if blank {
				p.Pix[i] = float32(math.NaN())
			}
		}
		all, sound = append(all, b.Plane(channel)), append(sound, p)
	}
	if level := noise.Flattest(sound); level > 0 {
		return level
	}
	return noise.Flattest(all)
}

func blockiness(blocks []block) float64 {
	var planes []raster.Plane
	for _, b := range blocks {
		planes = append(planes, b.Plane(0))
	}
	return noise.Blockiness(planes)
}
