package noise

import (
	"cmp"
	"math"
	"slices"
)

// A Profile describes noise by scale, colour and tone.
type Profile struct {
	// Brightness and Colour hold for three octaves, from the finest, the standard
	// deviation of the white noise that has the same power there.
	Brightness, Colour Octaves
	// Tones, in rising order, say how the noise depends on the picture's brightness. There may be none.
	Tones []Tone
}

// Octaves end at 1/2, 1/4 and 1/8 cycles a pixel.
type Octaves [3]float64

// A Tone is the factor on the noise at one level of brightness.
type Tone struct{ Level, Factor float64 }

// White returns the profile of noise that is the same everywhere.
func White(brightness, colour float64) Profile {
	return Profile{Brightness: Octaves{brightness, brightness, brightness}, Colour: Octaves{colour, colour, colour}}
}

// Deviation returns the standard deviation of a sample.
func (o Octaves) Deviation() float64 { return math.Sqrt((12*o[0]*o[0] + 3*o[1]*o[1] + o[2]*o[2]) / 16) }

// Coarseness is 0 for white noise and 1 for noise that clearly has a grain.
func (o Octaves) Coarseness() float64 { return min(max((o[1]/(o[0]+1e-30)-1.15)/0.25, 0), 1) }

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
			return below.Factor + (above.Factor-below.Factor)*max(level-below.Level, 0)/(above.Level-below.Level+1e-30)
		}
		below = above
	}
	return below.Factor
}

// Evenness is 1 if the noise is about the same in most tones, and 0 if it is clearly not.
func (p *Profile) Evenness() float64 {
	if len(p.Tones) == 0 {
		return 1
	}
	departure := quantile(p.Tones, 0.5, func(t Tone) float64 { return math.Abs(math.Log(t.Factor)) })
	return max(1-departure/0.15, 0)
}

// NewProfile measures the noise in the flattest swatches of each tone, which it reorders.
// It reports false if they are too few.
func NewProfile(swatches []Swatch) (p Profile, ok bool) {
	const leastInTone, mostTones = 150, 6
	swatches = mostlyNoisy(swatches)
	if len(swatches) < leastInTone/3 {
		return p, false
	}
	slices.SortStableFunc(swatches, func(a, b Swatch) int { return cmp.Compare(a.tone, b.tone) })
	count := min(max(len(swatches)/leastInTone, 1), mostTones)
	brightness, colour := make([]bands, count), make([]bands, count)
	p.Tones = make([]Tone, count)
	for i := range count {
		tone := swatches[i*len(swatches)/count : (i+1)*len(swatches)/count]
		brightness[i], colour[i], p.Tones[i].Level = flattestPower(tone, 0), flattestPower(tone, 1), tone[len(tone)/2].tone
	}
	p.Brightness, p.Colour = withoutScene(medians(brightness), grainRise), withoutScene(medians(colour), blotchRise)
	// White noise in colour, nearly as strong as in brightness, was added to each channel
	// by itself. It is then the same in both, and colour has far less detail to hide it.
	telling, rise := brightness, grainRise
	if p.Colour.Coarseness() == 0 && p.Colour[0] > 0.6*p.Brightness[0] && p.Colour[0] < 1.1*p.Brightness[0] {
		p.Brightness, telling, rise = p.Colour, colour, blotchRise
	}
	p.setFactors(telling, rise)
	return p, true
}

// mostlyNoisy drops the swatches without noise, and those with more blanks than is unavoidable.
func mostlyNoisy(swatches []Swatch) []Swatch {
	swatches = slices.DeleteFunc(swatches, func(s Swatch) bool { return !(s.power[0][0][0] > 1e-12*s.tone*s.tone) })
	if len(swatches) == 0 {
		return nil
	}
	allowed := max(quantile(swatches, 0.3, func(s Swatch) float64 { return s.Blank }), 0.02)
	return slices.DeleteFunc(swatches, func(s Swatch) bool { return s.Blank > allowed })
}

func quantile[T any](items []T, share float64, value func(T) float64) float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	slices.Sort(values)
	at := share * float64(len(values)-1)
	return (values[int(at)] + values[int(math.Ceil(at))]) / 2
}

func medians(tones []bands) (typical bands) {
	for octave := range typical {
		typical[octave] = quantile(tones, 0.5, func(b bands) float64 { return b[octave] })
	}
	return typical
}

// flattestPower returns the power of brightness or colour in the flattest tenth of some swatches.
// Each half of the coefficients chooses for the other, so that chance lows do not count.
func flattestPower(swatches []Swatch, kind int) (power bands) {
	roughness := [2][]float64{roughnessOf(swatches, kind, 0), roughnessOf(swatches, kind, 1)}
	for half := range 2 {
		limit, count, sum := quantile(roughness[half], 0.1, func(r float64) float64 { return r }), 1e-30, bands{}
		for i := range swatches {
			// A pattern that is symmetric in the swatch lies wholly in one half, and far beyond chance.
			if roughness[half][i] <= limit && roughness[1-half][i] <= 6*limit {
				count++
				for octave, v := range swatches[i].power[kind][1-half] {
					sum[octave] += v
				}
			}
		}
		for octave := range power {
			power[octave] += sum[octave] / count / 2
		}
	}
	return power
}

// roughnessOf sums the powers in one half of each swatch, up to a kind, in units of their usual values.
func roughnessOf(swatches []Swatch, kind, half int) []float64 {
	say := bands{1, 1.5, 1, 0.3} // the finest octave shows little detail, and the coarsest is a few numbers
	roughness := make([]float64, len(swatches))
	for k := range kind + 1 {
		for octave := range say {
			usual := quantile(swatches, 0.25, func(s Swatch) float64 { return s.power[k][half][octave] }) + 1e-30
			for i := range swatches {
				roughness[i] += say[octave] * swatches[i].power[k][half][octave] / usual
			}
		}
	}
	return roughness
}

// Smoothed noise levels off towards coarse scales, and a scene does not. If noise rises by some factor
// from the finest octave to the next, it rises to the third by at most these powers of that factor.
// A Gaussian filter gives about a third. Blotches of colour leave only rounding in the finest.
const grainRise, blotchRise = 0.36, 1.25

// withoutScene takes for detail what noise cannot explain in the third octave, and removes its share from the finer ones.
func withoutScene(power bands, rise float64) (o Octaves) {
	const sceneFall = 7 // in power, from one octave to the next finer
	var scene float64
	for range 4 {
		o[0] = math.Sqrt(max(power[0]-scene/(sceneFall*sceneFall), power[0]/2))
		o[1] = math.Sqrt(max(power[1]-scene/sceneFall, min(power[1], o[0]*o[0])))
		o[2] = min(math.Sqrt(power[2]), o[1]*math.Pow(o[1]/(o[0]+1e-30), rise))
		scene = power[2] - o[2]*o[2]
	}
	coarse := o.Coarseness()
	return Octaves{o[0], o[0] + coarse*(o[1]-o[0]), o[0] + coarse*(o[2]-o[0])}
}

// setFactors compares the noise of the tones. One may be all texture, or be thinned by clipping, so the factors are bounded.
func (p *Profile) setFactors(tones []bands, rise float64) {
	const chance, most = 0.06, 0.55 // in the logarithm
	strength := func(power bands) float64 {
		o, share := withoutScene(power, rise), p.Brightness.Coarseness()/2
		return (1-share)*math.Log(o[0]+1e-30) + share*math.Log(o[1]+1e-30)
	}
	usual := quantile(tones, 0.5, strength)
	for i, power := range tones {
		excess := strength(power) - usual
		p.Tones[i].Factor = math.Exp(math.Copysign(min(max(math.Abs(excess)-chance, 0), most), excess))
	}
}
