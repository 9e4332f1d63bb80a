package restore

import (
	"context"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/optimize"
)

// Under photon noise the unknown is u = √x. The scene u² cannot be negative,
// the noise of u is the same at every brightness, and a penalty on u lets
// stars keep their peaks.

// countsPhotons reports whether the noise is Poisson's.
func (m *model) countsPhotons() bool { return m.NoiseModel == Poisson }

// blursSquares reports whether the data term is a rootFidelity. Without a blur,
// the root of the picture is simply u with Gaussian noise.
func (m *model) blursSquares() bool { return m.countsPhotons() && !m.psf.IsIdentity() }

// takeRoots replaces each sample v by √(max(v + offset, 0) + floor).
func takeRoots(samples []float32, offset, floor float64) {
	for i, v := range samples {
		samples[i] = float32(math.Sqrt(max(float64(v)+offset, 0) + floor))
	}
}

// stabilise is Anscombe's transform, which leaves noise of variance Photon/4.
func (m *model) stabilise(samples []float32) {
	takeRoots(samples, m.curve.Rest/m.curve.Photon, 3*m.curve.Photon/8)
}

// destabilise takes the mean of stabilised samples back to the mean of the
// samples, by the formula of Mäkitalo and Foi (2011).
func (m *model) destabilise(samples []float32) {
	root, unit := math.Sqrt(1.5), math.Sqrt(m.curve.Photon)/2
	for i, v := range samples {
		d := max(float64(v)/unit, root)
		photons := d*d/4 - 1.0/8 + (root/4+(-11.0/8+5*root/(8*d))/d)/d
		samples[i] = float32(max(photons*m.curve.Photon-m.curve.Rest/m.curve.Photon, 0))
	}
}

// A rootFidelity is the data term of u. Along a line it is a quartic.
type rootFidelity struct {
	*fidelity      // of u², with weights and in the picture's own channels
	opponent  bool // whether u is in the opponent basis

	roots, direction, product []float32 // u and d in the picture's channels, and work space
	bend                      stack     // A·d², as change is 2·A·(u·d)
	quartic                   [5]float64
}

func (f *rootFidelity) unmix(dst *[]float32, src []float32) {
	if *dst = append((*dst)[:0], src...); f.opponent {
		mixChannels(*dst, &fromOpponent)
	}
}

// square returns u².
func (f *rootFidelity) square(u []float32) []float32 {
	f.unmix(&f.roots, u)
	f.product = vec.Resize(f.product, len(u))
	vec.Mul(f.product, f.roots, f.roots)
	return f.product
}

func (f *rootFidelity) evaluate(u, grad []float32) float64 {
	value := f.fidelity.evaluate(f.square(u), grad)
	vec.Mul(grad, grad, f.roots)
	if vec.Combine(grad, 1, grad, 1, grad); f.opponent {
		mixChannels(grad, &toOpponent)
	}
	return value
}

func (f *rootFidelity) arrive(_ float64, u, grad []float32) float64 { return f.evaluate(u, grad) }

func (f *rootFidelity) restrict(d []float32) {
	f.unmix(&f.direction, d)
	vec.Mul(f.product, f.roots, f.direction)
	vec.Combine(f.product, 1, f.product, 1, f.product)
	f.fidelity.restrict(f.product)
	vec.Mul(f.product, f.direction, f.direction)
	f.bend.resize(f.change.region, f.change.channels())
	f.blur(f.bend, f.product)
	pull := f.weigh(f.bend).pix
	f.quartic = [...]float64{
		f.constant, f.slope, f.curvature/2 + vec.Dot(pull, f.residual.pix), vec.Dot(pull, f.change.pix), vec.Dot(pull, f.bend.pix) / 2,
	}
}

func (f *rootFidelity) along(step float64) (value, slope float64) {
	for i := len(f.quartic) - 1; i >= 0; i-- {
		value, slope = value*step+f.quartic[i], slope*step+value
	}
	return value, slope
}

// solveForPhotons weighs each sample by the inverse of the variance that the
// latest scene gives it, and solves again. At a fixed point, the data term has
// the gradient of Poisson's likelihood, with more weight on bright points.
func (s *tileSolver) solveForPhotons(ctx context.Context, report func(float64)) (result optimize.Result, err error) {
	const rounds = 3
	for round := range rounds {
		s.weighPhotons()
		next, err := s.minimize(ctx, &s.whole, func(f float64) { report((float64(round) + f) / float64(rounds)) })
		if result = followedBy(result, next); err != nil {
			return result, err
		}
	}
	return result, nil
}

func (s *tileSolver) weighPhotons() {
	y, expected := &s.observed, s.change
	s.weighFlaws()
	s.rooted.opponent = s.opponent
	(&fidelity{operator: s.operator, taper: new(taper)}).blur(expected, s.rooted.square(s.scene.pix))
	for i, level := range expected.pix {
		if y.clipped > 0 && y.bounds[i] > 0 && level < s.clipLevel {
			s.weights[i] = 1 // the bound is not met
		}
		// What stands far above the ground, as a star does, is steeper than the one λ allows for.
		relief := min(math.Sqrt(max(float64(level)/(2*s.level+s.curve.Photon/1000), 1)), 2.5)
		s.weights[i] *= float32(relief * s.noise * s.noise / s.curve.Variance(float64(level)))
	}
}
