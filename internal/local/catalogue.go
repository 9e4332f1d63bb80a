package local

import (
	"math"
	"sync"

	"github.com/deblur/deblur/internal/kernel/fft"
)

// A Size is a disk, a Gaussian or a line, in pixels. The zero Size is no blur.
type Size struct{ Radius, Sigma, Right, Down float64 }

// Length returns that of a line.
func (s Size) Length() float64 { return math.Hypot(s.Right, s.Down) }

// gaussianWidth is about the length, in sigmas, of the line that has a Gaussian's variance.
const gaussianWidth = 3.5

// Width returns about how far the blur spreads a point.
func (s Size) Width() float64 { return 2*s.Radius + gaussianWidth*s.Sigma + s.Length() }

// Variance returns that of the blur along a direction.
func (s Size) Variance(cos, sin float64) float64 {
	along := s.Right*cos + s.Down*sin
	return s.Radius*s.Radius/4 + s.Sigma*s.Sigma + along*along/12
}

func (s Size) times(factor float64) Size {
	return Size{factor * s.Radius, factor * s.Sigma, factor * s.Right, factor * s.Down}
}

// catalogue lists the blurs among which the classifier chooses, as training/tasks/catalogue.py does.
// The last entry stands for whatever is larger than the others, and is not undone.
var catalogue = func() []Size {
	const (
		disks, radiusRatio                = 29, 1.09
		gaussians, leastSigma, sigmaRatio = 15, 0.6, 1.14
		shortest, longest                 = 2.5, 34   // of the lines, in pixels
		leastStep, stepShare              = 0.9, 0.04 // from one length to the next, in pixels and as a share of it
		pairSteps                         = 2.4       // the lines of one length are counted in pairs, which lie about so many steps apart
	)
	sizes := []Size{{}}
	for i := range disks {
		sizes = append(sizes, Size{Radius: math.Pow(radiusRatio, float64(i))})
	}
	for i := range gaussians {
		sizes = append(sizes, Size{Sigma: leastSigma * math.Pow(sigmaRatio, float64(i))})
	}
	for length, step := shortest, 0.0; length < longest; length += step {
		step = leastStep + stepShare*length
		count := 2 * math.Round(math.Pi*length/step/pairSteps)
		for i := range int(count) {
			sin, cos := math.Sincos(math.Pi * float64(i) / count)
			sizes = append(sizes, Size{Right: length * cos, Down: length * sin})
		}
	}
	return append(sizes, Size{})
}()

var larger = len(catalogue) - 1

// narrow is the width below which a blur is hardly one.
const narrow = 2.4

// transfer returns what a blur lets through at a frequency. No real lens or path is quite crisp.
func (s Size) transfer(across, down float64) float64 {
	const (
		diskSoftness, lineSoftness = 0.5, 0.35  // as the sigma of a Gaussian, in pixels
		diskGuard, lineGuard       = 1e-6, 1e-9 // keep the quotients defined at zero
	)
	square, passed, softness := across*across+down*down, 1.0, s.Sigma
	if s.Radius > 0 {
		turn := 2*math.Pi*s.Radius*math.Sqrt(square) + diskGuard
		passed, softness = 2*math.J1(turn)/turn, diskSoftness
	} else if s.Length() > 0 {
		turn := math.Pi*math.Abs(s.Right*across+s.Down*down) + lineGuard
		passed, softness = math.Sin(turn)/turn, lineSoftness
	}
	return passed * math.Exp(-2*math.Pi*math.Pi*softness*softness*square)
}

// sampled returns a function of the frequency, in cycles a pixel, at every place of a spectrum.
func sampled(plan *fft.Plan, f func(across, down float64) float64) []float32 {
	values := make([]float32, plan.NewSpectrum().Len())
	for kx := range plan.Width {
		across := float64((kx+plan.Width/2)%plan.Width-plan.Width/2) / float64(plan.Width)
		for ky := range plan.Height/2 + 1 {
			values[plan.Index(kx, ky)] = float32(f(across, float64(ky)/float64(plan.Height)))
		}
	}
	return values
}

// transfers holds that of each entry on a patch, made when it is first needed.
var transfers = func() (all []func() []float32) {
	plan := sync.OnceValue(func() *fft.Plan { return fft.NewPlan(patchSide, patchSide, 1) })
	for _, size := range catalogue {
		all = append(all, sync.OnceValue(func() []float32 { return sampled(plan(), size.transfer) }))
	}
	return all
}()
