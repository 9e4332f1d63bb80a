package observation

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// Levels describe a picture's scene and noise. For colour they are those of
// brightness, scaled to have the noise of one channel.
type Levels struct {
	noise.Levels
	// Noise is the part of the Error that the picture shows whatever its blur is taken to be.
	Noise       float64
	ColourError float64       // in each colour difference
	Mean        float64       // of the samples, before any transform
	Points      bool          // whether a blurred picture shows small lights on a smooth background
	Profile     noise.Profile // of a picture without blur
}

// measure finds the levels under the model's operator, in its terms.
func (m *Model) measure(ctx context.Context) (levels Levels, err error) {
	// The mean |K|² of a block holds only if its detail is spread evenly, or K hardly varies in it.
	psf := m.Operator.Mean()
	all := readBlocks(&m.Reader, m.Terms, m.Reader.BlocksFor(psf, min(len(m.Operator.Nodes()), 2)))
	for _, b := range all {
		levels.Mean += b.mean / float64(len(all))
	}
	levels.Levels, err = all.spectralLevels(ctx, m.Operator, m.Reader.Threads)
	if err == nil && psf.IsIdentity() {
		levels.Profile, err = profile(ctx, &m.Reader, m.Terms, profilePixels)
		levels.Error, levels.ColourError, levels.Correlated = levels.Profile.Brightness.Typical(), levels.Profile.Colour.Typical(), 0
	} else {
		levels.ColourError, levels.Points = levels.Error, all.showPoints(psf, levels.Error)
	}
	levels.Noise = levels.Error
	return levels, err
}

// measureNoise tells the noise from the rest of the error, unless that is plainly white.
func (m *Model) measureNoise(ctx context.Context) error {
	const white = 1.25 // the most error for a unit of the finest noise
	if _, counts := m.Terms.(Photons); counts || !m.IsBlurred() || m.Levels.Error < white*m.Reader.FinestNoise {
		return nil
	}
	p, err := profile(ctx, &m.Reader, m.Terms, levelPixels)
	m.Levels.Noise = min(p.Brightness.Typical(), m.Levels.Error)
	return err
}

// spectralLevels keeps the edges of foreign areas out of the spectrum, where
// they would pass for a great deal of noise.
func (all blocks) spectralLevels(ctx context.Context, operator inverse.Blur, threads int) (noise.Levels, error) {
	const (
		leastReach, mostReach = 24, 48 // of the fade around a foreign area
		leastLeft             = 0.3    // of the detail. On a page of print everything is near white, and less is left.
		fewHoles              = 0.01   // of a block
		// Where the spectrum cannot be trusted, the noise is at most flatError times that of the flat parts, or else psfError times the contrast.
		flatError, psfError = 1.15, 0.02
	)
	n, psf := len(all), operator.Mean()
	whole, hidden, wholeShares, hiddenShares := all.brightness(), all.brightness(), make([]float64, n), make([]float64, n)
	reach := min(max(psf.Width(), psf.Height(), leastReach), mostReach)
	parallel.For(threads, n, func(_, i int) {
		wholeShares[i], hiddenShares[i] = 1-all[i].holes, 1-all[i].holes
		if all[i].foreign != nil && !psf.IsIdentity() {
			hidden[i] = whole[i].Clone()
			hiddenShares[i] = validity.Hide(hidden[i], all[i].foreign, reach)
		}
	})
	levels, err := all.undiluted(ctx, whole, wholeShares, operator)
	if err != nil || slices.Equal(hiddenShares, wholeShares) {
		return levels, err
	}
	mostlyHidden := slices.Max(hiddenShares) < leastLeft*slices.Max(wholeShares)
	if !mostlyHidden {
		// Hiding disturbs the spectrum too, and either disturbance can only add.
		other, err := all.undiluted(ctx, hidden, hiddenShares, operator)
		if err != nil {
			return levels, err
		}
		if other.Error < levels.Error {
			levels = other
		}
	}
	if mostlyHidden || slices.Min(wholeShares) < 1-fewHoles {
		limit := max(flatError*all.flatNoise(), psfError*levels.Contrast)
		levels.Error, levels.Correlated = min(levels.Error, limit), min(levels.Correlated, limit)
	}
	return levels, nil
}

// undiluted estimates the levels from a plane of each block, of which only some shares have noise and detail.
func (all blocks) undiluted(ctx context.Context, planes []raster.Plane, shares []float64, operator inverse.Blur) (levels noise.Levels, err error) {
	const leastShare = 0.05 // any less is mostly the edges of the holes
	var fullest []raster.Plane
	var corners []image.Point
	var total float64
	for i, b := range all {
		if shares[i] >= slices.Max(shares)/2 {
			fullest, corners, total = append(fullest, planes[i]), append(corners, b.Region.Min), total+shares[i]
		}
	}
	levels, err = noise.SpectralUnder(ctx, fullest, corners, operator)
	scale := 1 / math.Sqrt(max(total/float64(len(fullest)), leastShare))
	return noise.Levels{Error: scale * levels.Error, Correlated: scale * levels.Correlated, Contrast: scale * levels.Contrast}, err
}

// flattest estimates the noise of brightness, away from blank pixels if it can.
func (all blocks) flattest() float64 {
	if level := noise.Flattest(all.unblanked()); level > 0 {
		return level
	}
	return noise.Flattest(all.brightness())
}

// flatNoise is flattest with the error of a JPEG.
func (all blocks) flatNoise() float64 {
	return math.Hypot(all.flattest(), noise.Blockiness(all.brightness()))
}

// Noise returns about the deviation of the noise in the luma of a picture whose blur is not known.
func Noise(r *validity.Reader) float64 {
	const coarsest = 3 // times the finest noise. Any more is print or texture that has no flat part.
	all := readBlocks(r, luma{}, r.BlocksFor(blur.PSF{}, 1))
	return min(all.flatNoise()/math.Sqrt(float64(r.Picture.Channels())), coarsest*r.FinestNoise)
}

// photonCurve returns how the noise grows with the light, and whether it plainly does so as that of photons.
func photonCurve(r *validity.Reader, psf blur.PSF, a Assumptions) (_ noise.Curve, plain bool) {
	const leastPhoton = 1e-7 // even in a picture without noise
	var photon float64       // its height, or 0 if that is unknown
	if a.Photons > 0 {
		photon = float64(r.Gain) / a.Photons
	}
	curve, plain := noise.Photons(r.Channels(r.BlocksFor(psf, 1)), photon)
	curve.Photon = max(curve.Photon, leastPhoton)
	if a.Poisson && a.SensorNoise >= 0 {
		curve.Rest = math.Pow(a.SensorNoise*float64(r.Gain), 2)
	}
	return curve, plain
}
