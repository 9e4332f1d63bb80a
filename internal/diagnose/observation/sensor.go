package observation

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// Mosaic are the terms of a Bayer mosaic without a blur. The unknown is √(light + Offset), in which the noise
// of photons is the same at every site.
type Mosaic struct {
	noise.Curve
	Offset float32
}

func (Mosaic) Basis() planar.Basis { return planar.Basis{} }

func (m Mosaic) Transform(samples []float32) {
	vec.Shift(samples, m.Offset)
	vec.Root(samples, 0)
}

func (m Mosaic) Revert(roots []float32) {
	vec.Clamp(roots, roots, 0, 1e18)
	vec.Mul(roots, roots, roots)
	vec.Shift(roots, -m.Offset)
}

// hasSites reports whether the picture is a Bayer mosaic. One channel by itself is only an interpolation.
func (m *Model) hasSites() bool {
	size := m.Reader.Picture.Bounds().Size()
	return m.Reader.Sensor.IsBayer() && m.Reader.Picture.Channels() == 3 && min(size.X, size.Y) >= 2
}

// Sites are what the sites of a Bayer mosaic show of its light, as that is read.
type Sites struct {
	Pattern bayer.Pattern
	noise.Curve
	// Means are those of each colour. Hardly any site lies below Lowest, but a dead one.
	Means  [3]float32
	Lowest float32
}

// measureSites looks at the sites alone, whose noise no interpolation has smoothed.
func (m *Model) measureSites(a Assumptions) *Sites {
	const side, pixels, dead, leastPhoton = 32, 150_000, 1e-3, 1e-8
	r, pattern := &m.Reader, bayer.Pattern(m.Reader.Sensor.Red)
	s := &Sites{Pattern: pattern}
	var colours planar.Stack
	var blocks []raster.Plane
	var all []float32
	var counts [3]float32
	for _, region := range r.Spread(side, side, pixels) {
		var sites planar.Stack
		colours.Resize(region, 3)
		sites.Resize(region, 1)
		r.ReadMarked(colours)
		pattern.Sample(sites, colours)
		for i := range vec.Large(sites.Pix, cmp.Or(r.ClipLevel, math.MaxFloat32)) {
			sites.Pix[i] = float32(math.NaN())
		}
		m.Curve().Decode(sites.Pix)
		for i, v := range sites.Pix {
			if c := pattern.Channel(region.Min.X+i%region.Dx(), region.Min.Y+i/region.Dx()); v == v {
				all, s.Means[c], counts[c] = append(all, v), s.Means[c]+v, counts[c]+1
			}
		}
		blocks = append(blocks, sites.Plane(0))
	}
	for c, count := range counts {
		s.Means[c] /= max(count, 1)
	}
	s.Curve, s.Lowest = noise.Sites(blocks), stats.Quantile(all, dead)
	if a.Poisson && a.Photons > 0 {
		s.Photon = float64(r.Gain) / a.Photons
	}
	if a.Poisson && a.SensorNoise >= 0 {
		s.Rest = math.Pow(a.SensorNoise*float64(r.Gain), 2)
	}
	s.Photon = max(s.Photon, leastPhoton)
	return s
}

// fitMosaic finds the terms and the levels of a mosaic without a blur.
func (m *Model) fitMosaic(ctx context.Context, a Assumptions) (err error) {
	if m.Reader.Robust {
		m.Reader.ClipLevel = m.Reader.FindClipLevel()
	}
	m.Sites = m.measureSites(a)
	terms := m.mosaicTerms()
	all := readBlocks(&m.Reader, terms, m.Reader.BlocksFor(blur.PSF{}, 1))
	m.Levels.Levels, err = all.spectralLevels(ctx, m.Operator, m.Reader.Threads)
	m.Terms, m.Levels.Mean = terms, float64(m.Sites.Means[0]+2*m.Sites.Means[1]+m.Sites.Means[2])/4
	m.Levels.Profile = terms.profile()
	deviation := m.Levels.Profile.Brightness[0]
	m.Levels.Noise, m.Levels.Error, m.Levels.ColourError, m.Levels.Correlated = deviation, deviation, deviation, 0
	return err
}

// mosaicTerms takes the root of the light itself where it can, as shadows then keep their colours best. The denoiser has learnt that
// under a little read noise. More than that, or a black that is unknown, calls for the offset of Anscombe's transform.
func (m *Model) mosaicTerms() Mosaic {
	const learnt = 4 // the deviation of the read noise, in photons
	curve, black := m.Sites.Curve, m.Reader.Zero()
	if m.Reader.Decoded && m.Reader.Sensor.Encoded && curve.Variance(float64(black)) <= math.Pow(learnt*curve.Photon, 2) {
		return Mosaic{curve, -black}
	}
	return Mosaic{curve, max(float32(curve.Rest/curve.Photon), -m.Sites.Lowest) + float32(3*curve.Photon/8)}
}

// profile returns the noise of the roots, which is uneven only within some photons of black.
func (m Mosaic) profile() noise.Profile {
	const tones, draws = 12, 41
	deviation := math.Sqrt(m.Photon) / 2
	p := noise.White(deviation, deviation)
	for i := range tones {
		light, roots := m.Photon*(math.Ldexp(1, i)-1)/2, make([]float64, draws)
		for j := range roots {
			roots[j] = math.Sqrt(max(light+distuv.UnitNormal.Quantile((float64(j)+0.5)/draws)*math.Sqrt(m.Variance(light-float64(m.Offset))), 0))
		}
		mean, spread := stat.MeanStdDev(roots, nil)
		p.Tones = append(p.Tones, noise.Tone{Level: math.Sqrt(3) * mean, Factor: spread / deviation})
	}
	return p
}

// allowForMosaic raises the error of a blurred photo to the noise of its sites. Interpolation hides that
// from the fine detail in which it is measured, but leaves all of it in the coarse detail that a blur passes.
func (m *Model) allowForMosaic(a Assumptions) {
	m.Sites = m.measureSites(a)
	light := float64(max(m.Sites.Means[1], 0))
	variance := 3 * m.Sites.Variance(light) / (4 * (light + tone.Pedestal)) // in the root; a site stands for three samples
	m.Levels.Error = max(m.Levels.Error, math.Sqrt(variance))
	m.Levels.ColourError = m.Levels.Error
}
