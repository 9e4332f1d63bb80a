package restore

import (
	"cmp"
	"context"
	"errors"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/raster"
)

// A specimen is a block of the survey in the opponent basis, with its holes filled.
type specimen struct {
	stack
	// A pixel is foreign if it is clipped or marked, and so does not follow the
	// blur. It is blank if it is foreign or black, and so lacks its noise.
	foreign, blank []bool
	level          float64 // the mean sample
	holes          float64 // as a share of the samples
}

func (m *model) specimens() []specimen {
	blocks := m.surveyBlocks()
	specimens := make([]specimen, len(blocks))
	parallel.For(m.Threads, len(blocks), func(_, i int) { specimens[i] = m.specimen(blocks[i]) })
	return specimens
}

func (m *model) specimen(block image.Rectangle) specimen {
	var r reading
	r.resize(block, len(m.picture.Planes))
	m.inspect(&r)
	s := specimen{stack: r.stack, blank: make([]bool, block.Dx()*block.Dy()), holes: float64(r.holes) / float64(len(r.pix))}
	if r.clipped > 0 || r.holes > len(r.impulses) {
		s.foreign = make([]bool, len(s.blank))
	}
	r.trustGuesses() // or too few patches would be left
	for c := range r.channels() {
		for i, v := range r.plane(c).Pix {
			at := c*len(s.blank) + i
			if r.clipped > 0 && r.bounds[at] > 0 || r.holes > 0 && r.weights[at] == 0 {
				s.blank[i], s.foreign[i] = true, true
			} else if v == 0 {
				s.blank[i] = true
			}
		}
	}
	if s.level = mean(r.pix); m.blursSquares() {
		takeRoots(r.pix, 0, m.curve.Photon/8)
	} else if m.countsPhotons() {
		m.stabilise(r.pix)
	}
	if r.channels() == 3 {
		mixChannels(r.pix, &toOpponent)
	}
	return s
}

// surveyLevels sets the noise and contrast. For colour they are those of
// brightness, scaled to have the noise of one channel.
func (m *model) surveyLevels(ctx context.Context) error {
	specimens := m.specimens()
	levels, err := m.spectralLevels(ctx, specimens)
	if err != nil {
		return err
	}
	for _, s := range specimens {
		m.level += s.level / float64(len(specimens))
	}
	switch {
	case m.Mask.Pix != nil && slices.Min(m.Mask.Pix) >= 0.5:
		return errors.New("the mask covers every pixel; it should be white only at the bad ones")
	case m.countsPhotons() && m.level < 0:
		return errors.New("the picture is mostly negative, so it does not count photons; add its black level back, or use the Gaussian model")
	case m.blursSquares():
		m.noise = math.Sqrt(m.curve.Variance(m.level) / (4 * max(m.level, m.curve.Photon/2)))
	case m.countsPhotons():
		m.noise = math.Sqrt(m.curve.Photon) / 2
	case m.Noise != nil:
		m.noise = *m.Noise / 255 * float64(m.gain)
	case m.psf.IsIdentity():
		grid := blockiness(specimens)
		if m.noise = math.Hypot(flattest(specimens, 0), grid); len(m.picture.Planes) == 3 {
			m.colourNoise = math.Hypot((flattest(specimens, 1)+flattest(specimens, 2))/2, grid)
		}
	default:
		m.noise, m.correlated = levels.Noise, levels.Correlated
		if m.EstimatedPSF {
			// The error of the PSF grows with the scene, and the spectrum shows only a part of it.
			m.noise = math.Hypot(m.noise, 0.04*levels.Contrast)
		}
	}
	m.colourNoise = cmp.Or(m.colourNoise, m.noise)
	// A scene that is lost in its noise still needs a finite λ.
	m.contrast = max(levels.Contrast, m.noise/2, 1e-6)
	return nil
}

// spectralLevels keeps the edges of foreign areas out of the spectrum, where
// they would pass for a great deal of noise.
func (m *model) spectralLevels(ctx context.Context, specimens []specimen) (noise.Levels, error) {
	n := len(specimens)
	whole, hidden, wholeShares, hiddenShares := make([]raster.Plane, n), make([]raster.Plane, n), make([]float64, n), make([]float64, n)
	reach := min(max(m.psf.Width(), m.psf.Height(), 24), 48)
	parallel.For(m.Threads, n, func(_, i int) {
		s := specimens[i]
		whole[i], wholeShares[i] = s.plane(0), 1-s.holes
		if hidden[i], hiddenShares[i] = whole[i], wholeShares[i]; s.foreign != nil && !m.psf.IsIdentity() {
			hidden[i] = whole[i].Clone()
			hiddenShares[i] = flaw.Hide(hidden[i], s.foreign, reach)
		}
	})
	levels, err := undiluted(ctx, whole, wholeShares, m.psf)
	if err != nil || slices.Equal(hiddenShares, wholeShares) {
		return levels, err
	}
	// On a page of print everything is near white, and nothing is left.
	mostlyHidden := slices.Max(hiddenShares) < 0.3*slices.Max(wholeShares)
	if !mostlyHidden {
		// Hiding disturbs the spectrum too, and either disturbance can only add.
		other, err := undiluted(ctx, hidden, hiddenShares, m.psf)
		if err != nil {
			return levels, err
		}
		if other.Noise < levels.Noise {
			levels = other
		}
	}
	if mostlyHidden || slices.Min(wholeShares) < 0.99 {
		limit := max(1.15*math.Hypot(flattest(specimens, 0), blockiness(specimens)), 0.02*levels.Contrast)
		levels.Noise, levels.Correlated = min(levels.Noise, limit), min(levels.Correlated, limit)
	}
	return levels, nil
}

// undiluted estimates the levels from blocks of which only some shares have noise and detail.
func undiluted(ctx context.Context, blocks []raster.Plane, shares []float64, psf blur.PSF) (noise.Levels, error) {
	var fullest []raster.Plane
	var total float64
	for i, block := range blocks {
		if shares[i] >= slices.Max(shares)/2 {
			fullest, total = append(fullest, block), total+shares[i]
		}
	}
	levels, err := noise.Spectral(ctx, fullest, psf)
	scale := 1 / math.Sqrt(max(total/float64(len(fullest)), 0.05))
	return noise.Levels{Noise: scale * levels.Noise, Correlated: scale * levels.Correlated, Contrast: scale * levels.Contrast}, err
}

// flattest estimates the noise of one channel, away from blank pixels if it can.
func flattest(specimens []specimen, channel int) float64 {
	var all, sound []raster.Plane
	for _, s := range specimens {
		p := s.plane(channel).Clone()
		for i, blank := range s.blank {
			if blank {
				p.Pix[i] = float32(math.NaN())
			}
		}
		all, sound = append(all, s.plane(channel)), append(sound, p)
	}
	if level := noise.Flattest(sound); level > 0 {
		return level
	}
	return noise.Flattest(all)
}

func blockiness(specimens []specimen) float64 {
	var blocks []raster.Plane
	for _, s := range specimens {
		blocks = append(blocks, s.plane(0))
	}
	return noise.Blockiness(blocks)
}

func mean(samples []float32) (sum float64) {
	for _, v := range samples {
		sum += float64(v)
	}
	return sum / float64(len(samples))
}
