package restore

import (
	"context"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/prior/patch"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
)

// A refiner holds the state of the alternating direction method of multipliers
// (ADMM), with a patch filter in the place of the penalty's proximal step:
//
//	x ← argmin ½ Σ w·(A·x − y)² + ½ρ·‖x − (z − u)‖²
//	z ← filter(x + u)
//	u ← u + x − z
type refiner struct {
	stage
	anchor
	filter patch.Filter
	z, u   stack
	noisy  stack // x + u
	guide  []float32
}

// refine improves the scene with the patch prior.
func (s *tileSolver) refine(ctx context.Context, report func(float64)) (result optimize.Result, err error) {
	r, channels := &s.refiner, s.scene.channels()
	for _, st := range []*stack{&r.z, &r.u, &r.noisy, &r.target, &r.offset} {
		st.resize(s.scene.region, channels)
	}
	copy(r.z.pix, s.scene.pix)
	clear(r.u.pix)
	schedule := s.schedule()
	for i, round := range schedule {
		r.rho = schedule[i].rho[:channels]
		vec.Combine(r.target.pix, 1, r.z.pix, -1, r.u.pix)
		next, err := s.minimize(ctx, &r.stage, func(float64) {})
		if result = followedBy(result, next); err != nil {
			return result, err
		}
		vec.Combine(r.noisy.pix, 1, s.scene.pix, 1, r.u.pix)
		if err := r.denoise(ctx, round, i); err != nil {
			return result, err
		}
		vec.Combine(r.u.pix, round.memory, r.noisy.pix, -round.memory, r.z.pix)
		report(float64(i+1) / float64(len(schedule)))
	}
	if !s.blursSquares() {
		copy(s.scene.pix, r.z.pix)
		return result, nil
	}
	// Smoothing u lowers the mean of u². One more data step puts that light back.
	copy(r.target.pix, r.z.pix)
	next, err := s.minimize(ctx, &r.stage, func(float64) {})
	return followedBy(result, next), err
}

// denoise sets z to the filtered x + u.
func (r *refiner) denoise(ctx context.Context, round round, number int) error {
	planes := func(s stack) (all []raster.Plane) {
		for c := range s.channels() {
			all = append(all, s.plane(c))
		}
		return all
	}
	z := planes(r.z)
	pass := patch.Pass{Noisy: planes(r.noisy), Noise: round.strength[:], Phase: 2 * number, Sparse: round.sparse}
	if pass.Guide = pass.Noisy[0]; round.fresh {
		if err := r.filter.Threshold(ctx, z, pass); err != nil {
			return err
		}
	}
	// Matches are best found in an estimate with a little of the noise left in.
	r.guide = vec.Resize(r.guide, len(z[0].Pix))
	vec.Combine(r.guide, 0.75, z[0].Pix, 0.25, r.noisy.pix)
	pass.Guide.Pix, pass.Phase = r.guide, 2*number+1
	return r.filter.Ridge(ctx, z, pass, z)
}

// A round is one step of ADMM. Its arrays are by channel.
type round struct {
	rho      [3]float32
	strength [3]float32 // the noise that the filter removes
	memory   float32    // the part of u that is kept
	fresh    bool       // whether the filter makes its own pilot rather than use z
	sparse   bool       // as in patch.Pass
}

func byChannel(brightness, colour float64) [3]float32 {
	return [3]float32{float32(brightness), float32(colour), float32(colour)}
}

// schedule returns the rounds. Its constants are fitted; docs/method.md says how.
func (m *model) schedule() []round {
	scaled := func(noise float64) float64 {
		return max(math.Sqrt(m.patchStrength)*noise, 1e-3*m.contrast)
	}
	if m.psf.IsIdentity() {
		// The noise is known, and the data step only fills the holes.
		again := round{rho: byChannel(1e-3, 1e-3), strength: byChannel(scaled(m.noise), 1.15*scaled(m.colourNoise))}
		first := again
		if first.fresh = true; m.opponent {
			return []round{first} // a second gains less than it does in grey
		}
		return []round{first, again}
	}
	// The filter takes error that is not white for detail, so that counts for more.
	noise := scaled(math.Hypot(m.noise, 1.1*m.correlated))
	first, last := 4.0, 0.8
	if m.blursSquares() {
		first = 1.6 // more would wipe out faint stars for good
	}
	rounds := make([]round, 10)
	for i := range rounds {
		strength := first * math.Sqrt(noise*m.contrast) * math.Pow(last/first, float64(i)/float64(len(rounds)-1))
		// ADMM diverges if ρ is much less than this ratio of variances, or if z
		// is always its own pilot: what the filter lets through then feeds on itself.
		rho := 0.95 * noise * noise / (strength * strength)
		rounds[i] = round{rho: byChannel(rho, 2*rho), strength: byChannel(strength, strength), memory: 1, fresh: i%3 == 0, sparse: true}
	}
	return rounds
}
