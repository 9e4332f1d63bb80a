package volume

import (
	"cmp"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// A sensor says how samples stand for light: each is offset + photon·count.
type sensor struct {
	offset, photon float64
	// rest is the variance of the noise in the dark, in photons. With gaussian, the variance is the mean count everywhere.
	rest, mean float64
	gaussian   bool
}

// A probe is the square of the finest detail of 3×3×3 samples, which no lens lets through, and their mean as each adds to its noise.
type probe struct{ level, square float64 }

// probes returns some from all over the stack.
func (s account) probes() (all []probe) {
	const wanted = 400_000
	size := s.size()
	var cube Size
	for axis := range cube {
		cube[axis] = 1 + 2*min(size[axis]/3, 1)
	}
	// An orthonormal second difference along each axis that is long enough.
	taps := func(axis, i int) float64 { return [2][3]float64{{1}, {0.408248, -0.816497, 0.408248}}[cube[axis]/2][i] }
	rod, rods := newBlock(Size{size[0], cube[1], cube[2]}), (size[1]-cube[1]+1)*(size[2]-cube[2]+1)
	sums, details := make([]float32, size[0]), make([]float32, size[0])
	for i := 0; i < rods; i += rods*size[0]/wanted + 1 {
		s.read(rod, Size{0, i % (size[1] - cube[1] + 1), i / (size[1] - cube[1] + 1)})
		clear(sums)
		clear(details)
		for j := range cube[1] * cube[2] {
			y, z := j%cube[1], j/cube[1]
			vec.Combine(sums, 1, sums, float32(math.Pow(taps(1, y)*taps(2, z), 2)), rod.row(y, z))
			vec.Combine(details, 1, details, float32(taps(1, y)*taps(2, z)), rod.row(y, z))
		}
		for x := range size[0] - cube[0] + 1 {
			var level, detail float64
			for j := range cube[0] {
				level, detail = level+taps(0, j)*taps(0, j)*float64(sums[x+j]), detail+taps(0, j)*float64(details[x+j])
			}
			if detail-detail == 0 {
				all = append(all, probe{level, detail * detail})
			}
		}
	}
	return all
}

// A line is variance = slope·(level − foot), with the standard error of its foot.
type line struct{ slope, foot, doubt float64 }

// varianceLine fits groups of probes, which are in the order of their levels. The groups get smaller towards
// the bright end, as those few samples say most of the slope. It reports false if noise does not grow with light.
func varianceLine(probes []probe) (_ line, ok bool) {
	const leastInGroup, modelError = 300, 0.01
	type group struct{ level, variance, weight float64 }
	var groups []group
	for rest := probes; len(rest) >= leastInGroup; {
		n := max(len(rest)/4, leastInGroup)
		g := meanOf(rest[:n])
		// Neighbouring probes share samples, so about a quarter of them count.
		if rest = rest[n:]; g.square > 0 {
			groups = append(groups, group{g.level, g.square, 1 / (g.square * g.square * (8/float64(n) + modelError*modelError))})
		}
	}
	var weight, level, variance, spread, slope float64
	for _, g := range groups {
		weight, level, variance = weight+g.weight, level+g.weight*g.level, variance+g.weight*g.variance
	}
	level, variance = level/weight, variance/weight
	for _, g := range groups {
		spread, slope = spread+g.weight*(g.level-level)*(g.level-level), slope+g.weight*(g.level-level)*g.variance
	}
	slope /= spread
	return line{slope, level - variance/slope, math.Sqrt(1/weight+variance*variance/(slope*slope*spread)) / slope}, slope*math.Sqrt(spread) > 5
}

func meanOf(probes []probe) (mean probe) {
	for _, p := range probes {
		mean.level, mean.square = mean.level+p.level/float64(len(probes)), mean.square+p.square/float64(len(probes))
	}
	return mean
}

// measure finds what the options leave open. The variance falls to zero a little below the camera's offset, by the
// sensor's own noise. An offset that is too high would cut off light, so it is only taken as far as it is sure.
func (s account) measure(o *Options) (m sensor) {
	probes := s.probes()
	if len(probes) == 0 {
		return sensor{photon: 1, mean: 1, rest: leastRest}
	}
	slices.SortFunc(probes, func(a, b probe) int { return cmp.Compare(a.level, b.level) })
	all, darkest := meanOf(probes), meanOf(probes[:len(probes)/10+1]).level
	fit, grows := varianceLine(probes)
	if o.Photons > 0 {
		fit, grows = line{1 / o.Photons, all.level - all.square*o.Photons, 0.01 * all.square * o.Photons}, true
	}
	m.gaussian = o.NoiseModel == Gaussian || o.NoiseModel == AnyNoise && !grows
	if m.offset = min(darkest, 0); grows {
		m.offset = max(min(fit.foot-2*fit.doubt, darkest), m.offset)
	}
	variance := all.square
	if o.Noise != nil && m.gaussian {
		variance = *o.Noise * *o.Noise
	}
	// A stack without noise is taken to have a little, which keeps λ finite.
	light := max(all.level-m.offset, math.Sqrt(variance)/2, 1e-30)
	if m.photon = variance / light; grows && !m.gaussian {
		m.photon, m.rest = fit.slope, (m.offset-fit.foot)/fit.slope
	}
	if m.photon = max(m.photon, light/mostPhotons); o.Noise != nil && !m.gaussian {
		m.rest = math.Pow(*o.Noise/m.photon, 2)
	}
	m.mean, m.rest = light/m.photon, max(m.rest, leastRest)
	return m
}

// leastRest keeps the likelihood finite where no light is predicted, and no camera counts more than mostPhotons on average.
const leastRest, mostPhotons = 0.05, 1e6
