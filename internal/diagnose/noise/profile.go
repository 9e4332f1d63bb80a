package noise

import (
	"cmp"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/stats"
)

// A Profile describes noise by scale, colour, tone and place.
type Profile struct {
	// Brightness and Colour hold for four octaves, from the finest, the standard
	// deviation of the white noise that has the same power there.
	Brightness, Colour Octaves
	// Tones, in rising order, say how the noise depends on the picture's brightness. There may be none.
	Tones   []Tone
	Surface Surface
	// Calm is the Typical level of brightness in the calmer cells. Noise is in those too, but not a texture that passes for it, nor the ripples of a JPEG.
	Calm float64
	// Doubt is the share by which the estimator expects to be off in the two finest octaves, in the cells where it is surest.
	Doubt float64
	// Halftone says that most of the noise is the screen of a print.
	Halftone bool
}

// Octaves end at 1/2, 1/4, 1/8 and 1/16 cycles a pixel.
type Octaves [4]float64

// A Tone is the factor on the noise at one level of brightness.
type Tone struct{ Level, Factor float64 }

// White returns the profile of noise that is the same everywhere.
func White(brightness, colour float64) Profile {
	return Profile{Brightness: Octaves{brightness, brightness, brightness, brightness}, Colour: Octaves{colour, colour, colour, colour}}
}

// Deviation returns the standard deviation of a sample.
func (o Octaves) Deviation() float64 {
	return math.Sqrt((48*o[0]*o[0] + 12*o[1]*o[1] + 3*o[2]*o[2] + o[3]*o[3]) / 64)
}

// Typical returns the level of white noise that does as much harm. A camera and JPEG remove the finest noise, and leave what shows.
func (o Octaves) Typical() float64 { return o[0] + o.Coarseness()*(o[1]-o[0]) }

// stillWhite is the most grain that white noise is measured to have.
const stillWhite = 1.15

// grain returns the ratio of the second octave to the finest.
func (o Octaves) grain() float64 { return o[1] / (o[0] + tiny) }

// Coarseness is 0 for white noise and 1 for noise that clearly has a grain.
func (o Octaves) Coarseness() float64 {
	const span = 0.25 // of the grain
	return min(max((o.grain()-stillWhite)/span, 0), 1)
}

// Hiding is 0 for white noise and 1 for noise that has almost none of the finest octave. Only such noise can hide in a scene's texture, and is read too low.
func (o Octaves) Hiding() float64 {
	const hidden = 2.2 // the grain of such noise
	return stats.Smoothstep(o.grain(), stillWhite, hidden)
}

// WithDeviation returns a profile of the same shape whose brightness has a given Deviation.
func (p Profile) WithDeviation(deviation float64) Profile {
	measured := p.Brightness.Deviation()
	if !(measured > deviation/2) {
		return White(deviation, deviation) // what was measured is not the noise that is meant
	}
	for octave := range p.Brightness {
		p.Brightness[octave] *= deviation / measured
		p.Colour[octave] *= deviation / measured
	}
	return p
}

// Factor interpolates among the Tones.
func (p *Profile) Factor(level float64) float64 {
	if len(p.Tones) == 0 {
		return 1
	}
	below := p.Tones[0]
	for _, above := range p.Tones[1:] {
		if level < above.Level {
			return below.Factor + (above.Factor-below.Factor)*max(level-below.Level, 0)/(above.Level-below.Level+tiny)
		}
		below = above
	}
	return below.Factor
}

// Evenness is 1 if the noise is about the same in most tones and places, and 0 if it is clearly not.
func (p *Profile) Evenness() float64 {
	const clearlyUneven = 0.15 // in the logarithm of a tone's factor
	if p.Surface != (Surface{}) {
		return 0
	}
	var departures []float64
	for _, t := range p.Tones {
		departures = append(departures, math.Abs(math.Log(t.Factor)))
	}
	return max(1-stats.Median(departures)/clearlyUneven, 0)
}

// A Reading is what the noise estimator makes of one cell.
type Reading struct {
	// Tone is its brightness, and Blank the share of it that is clipped or missing.
	Tone, Blank float64
	Place
	// Levels are those of brightness and then of colour. Doubts are their likely errors, as shares.
	Levels, Doubts [2 * len(Octaves{})]float64
}

// NewProfile pools some readings, which it reorders.
func NewProfile(readings []Reading) (p Profile) {
	if len(readings) == 0 {
		return p
	}
	slices.SortStableFunc(readings, func(a, b Reading) int { return cmp.Compare(a.Tone, b.Tone) })
	// Dark corners are both a tone and a place, so each is fitted to what the other leaves.
	p.fitTones(readings)
	if p.Surface = fitSurface(readings, p.excess); p.Surface != (Surface{}) {
		p.fitTones(readings)
		p.Surface = Surface{}
		if p.Surface = fitSurface(readings, p.excess); p.Surface == (Surface{}) {
			p.fitTones(readings)
		}
		p.fitLevels(readings)
	}
	p.Calm = quantileOf(readings, calmShare, func(r Reading) float64 { return Octaves(r.Levels[:]).Typical() })
	p.Doubt = quantileOf(readings, calmShare, func(r Reading) float64 { return (r.Doubts[0] + r.Doubts[1]) / 2 })
	return p
}

// calmShare is that of the cells that show the noise best.
const calmShare = 0.2

// quantileOf returns that of some value of the cells that are not mostly blank.
func quantileOf(readings []Reading, share float64, value func(Reading) float64) float64 {
	var values []float64
	for _, r := range readings {
		if r.Blank < 0.5 {
			values = append(values, value(r))
		}
	}
	return stats.Quantile(values, share)
}

func (p *Profile) factorOf(r Reading) float64 { return p.Factor(r.Tone) * p.Surface.Factor(r.Place) }

func (p *Profile) fitLevels(readings []Reading) {
	for octave := range p.Brightness {
		p.Brightness[octave], p.Colour[octave] = typical(readings, octave, p.factorOf), typical(readings, len(p.Brightness)+octave, p.factorOf)
	}
}

// excess returns the logarithm of the factor by which some readings exceed the profile, in the two finest octaves: every kind of noise has some in the second.
func (p *Profile) excess(readings []Reading) (mean float64) {
	for octave, level := range p.Brightness[:2] {
		mean += math.Log(typical(readings, octave, p.factorOf)/level) / 2
	}
	return mean
}

// fitTones sets the tones and the levels, from readings in the order of their tone.
func (p *Profile) fitTones(readings []Reading) {
	const (
		leastInTone, mostTones = 60, 8
		chance, most           = 0.04, 1.6 // in the logarithm; the second is the root of nine stops, about their middle
	)
	p.Tones = nil
	p.fitLevels(readings)
	var tones []Tone
	count := min(len(readings)/leastInTone, mostTones)
	for i := 0; i < count && count > 1; i++ {
		tone := readings[i*len(readings)/count : (i+1)*len(readings)/count]
		excess := p.excess(tone)
		tones = append(tones, Tone{tone[len(tone)/2].Tone, math.Exp(math.Copysign(min(max(math.Abs(excess)-chance, 0), most), excess))})
	}
	p.Tones = tones
	p.fitLevels(readings)
}

// typical returns the weighted mean of the middle half of one level of some readings, each in its own unit.
// Noise is in every cell and texture only adds to it, so a high reading counts as no surer than the usual one.
func typical(readings []Reading, level int, unit func(Reading) float64) float64 {
	values, doubts := make([]float64, len(readings)), make([]float64, len(readings))
	for i, r := range readings {
		values[i], doubts[i] = r.Levels[level]/unit(r), r.Doubts[level]
	}
	middle, usual := stats.Median(slices.Clone(values)), stats.Median(slices.Clone(doubts))
	votes := make([]stats.Weighted[float64], len(readings))
	for i, r := range readings {
		const leastWeight = 0.02 // so that a picture that is all blank still has a level
		if values[i] >= middle {
			doubts[i] = max(doubts[i], usual)
		}
		votes[i] = stats.Weighted[float64]{Value: values[i], Weight: (1 + leastWeight - r.Blank) / (doubts[i] * doubts[i])}
	}
	return stats.InterquartileMean(votes)
}
