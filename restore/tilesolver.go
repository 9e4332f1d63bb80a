package restore

import (
	"context"
	"errors"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
)

// NoiseLevel is the reason for stopping when the restored scene explains the
// picture to within its noise. It applies, with an automatic λ, to the
// penalties on pixels that cannot hold noise back by themselves.
const NoiseLevel optimize.Stop = "noise level"

// A tileSolver restores one tile after another, reusing its memory.
type tileSolver struct {
	*model
	threads int

	kept     image.Rectangle // the part of the tile in hand that is not thrown away
	geometry geometry
	operator *blur.Operator
	origin   image.Point // of the window that the operator was built for
	taper    taper
	basis    *fourierBasis
	solver   optimize.Solver[float32]

	// Colour is solved for either in one stage or, with far less work, as
	// brightness and then as colour along the edges of that brightness.
	whole, brightness, colour stage

	refiner refiner
	rooted  rootFidelity

	scene                      stack     // x; after solve, the result in the picture's own channels
	observed                   reading   // y, tapered; in the opponent basis unless there are weights
	residual, change, weighted stack     // for the fidelities
	weights                    []float32 // w; empty if all are 1
	guide                      []float32
}

// A stage minimises over some of the channels.
type stage struct {
	first, end int
	linear     fidelity
	objective
}

// A geometry holds all that an operator depends on, so that tiles with equal
// ones can share it.
type geometry struct {
	size      image.Point
	clearance image.Rectangle // from each edge of the frame, as far as that matters
}

// prepare makes the objective fit window, and reads the picture there.
func (s *tileSolver) prepare(window image.Rectangle) error {
	bounds, channels := s.picture.Bounds(), len(s.picture.Planes)
	g := geometry{size: window.Size()}
	if s.Boundary != blur.Unknown {
		w, h := s.psf.Width(), s.psf.Height()
		g.clearance.Min = image.Pt(min(window.Min.X, w), min(window.Min.Y, h))
		g.clearance.Max = image.Pt(min(bounds.Max.X-window.Max.X, w), min(bounds.Max.Y-window.Max.Y, h))
	}
	if g != s.geometry {
		if err := s.build(window); err != nil {
			return err
		}
		s.geometry = g
	}
	s.scene.resize(s.operator.Scene().Add(window.Min.Sub(s.origin)), channels)
	for _, picture := range []*stack{&s.observed.stack, &s.residual, &s.change} {
		picture.resize(window, channels)
	}
	s.inspect(&s.observed)
	s.weights = s.weights[:0]
	s.whiten()
	if s.countsPhotons() && !s.blursSquares() {
		s.stabilise(s.observed.pix)
	}
	s.scene.spread(s.observed.stack)
	if s.stopAtNoise || s.blursSquares() {
		s.scene.soften() // or the noise would be there from the start
	}
	if s.blursSquares() {
		takeRoots(s.scene.pix, 0, s.curve.Photon/20) // at zero there would be no gradient
	}
	if s.opponent {
		mixChannels(s.observed.pix, &toOpponent)
		mixChannels(s.scene.pix, &toOpponent)
	}
	s.taper.fit(window, bounds, s.psf)
	s.taper.apply(s.observed.stack, false)
	return nil
}

func (s *tileSolver) build(window image.Rectangle) (err error) {
	bounds := s.picture.Bounds()
	frame := blur.Frame{Width: bounds.Dx(), Height: bounds.Dy(), Boundary: s.Boundary, Window: window}
	if s.operator, err = blur.NewOperator(s.psf, frame, s.threads); err != nil {
		return err
	}
	if s.origin = window.Min; !s.NoPreconditioner {
		s.basis = newFourierBasis(s.psf, s.operator.Scene(), s.threads)
	}
	s.whole, s.brightness, s.colour = stage{end: len(s.picture.Planes)}, stage{end: 1}, stage{first: 1, end: 3}
	s.refiner.stage = s.whole
	return nil
}

// ready points the objective of a stage at the tile in hand.
func (s *tileSolver) ready(st *stage) (err error) {
	part := func(all stack) stack { return all.part(st.first, st.end) }
	st.linear = fidelity{operator: s.operator, taper: &s.taper, observed: part(s.observed.stack), residual: part(s.residual), change: part(s.change)}
	if st.data = &st.linear; len(s.weights) > 0 {
		st.linear.weights, st.linear.weighted = s.weights, s.weighted
		if s.blursSquares() {
			s.rooted.fidelity, st.data = &st.linear, &s.rooted
		} else if st.linear.mixed = s.opponent; s.observed.clipped > 0 {
			st.linear.bounds = s.observed.bounds
		}
	}
	st.fourierBasis = s.basis
	if r := &s.refiner; st == &r.stage {
		if st.penalty = &r.anchor; !s.NoPreconditioner {
			st.tune(0, s.channelWeights, func(c int) float32 { return r.rho[c] })
		}
		return nil
	}
	shape := regularize.Shape{Width: s.scene.region.Dx(), Height: s.scene.region.Dy(), Weights: s.channelWeights[st.first:st.end]}
	if st == &s.colour {
		s.guide = append(s.guide[:0], s.scene.plane(0).Pix...)
		shape.Guide = s.guide
	}
	if st.penalty != nil {
		return nil
	}
	if !s.NoPreconditioner {
		onGradient := s.onGradient
		if st == &s.colour {
			onGradient *= 0.3 // edges of brightness loosen the penalty on colour
		}
		st.tune(onGradient, shape.Weights, func(int) float32 { return float32(s.onPixels) })
	}
	st.penalty, err = s.Penalty.Term(s.lambda, shape)
	return err
}

// weighFlaws takes the weight from the samples that are missing or clipped.
// That differs between channels, so the data must be in the picture's own.
func (s *tileSolver) weighFlaws() {
	if len(s.weights) == 0 && s.opponent {
		mixChannels(s.observed.pix, &fromOpponent)
	}
	s.weighted.resize(s.observed.region, s.observed.channels())
	s.weights = vec.Resize(s.weights, len(s.observed.pix))
	if vec.Fill(s.weights, 1); s.observed.holes > 0 {
		copy(s.weights, s.observed.weights)
	}
	if s.observed.clipped > 0 {
		vec.Combine(s.weights, 1, s.weights, -1, s.observed.bounds)
	}
}

func (s *tileSolver) solve(ctx context.Context, t tile, report func(fraction float64)) (optimize.Result, error) {
	s.kept = t.kept()
	if err := s.prepare(t.window()); err != nil {
		return optimize.Result{}, err
	}
	share := 1.0 // of the time, for the penalty
	if s.Quality == Best {
		share = 0.15
	}
	result, err := s.solvePenalised(ctx, func(f float64) { report(share * f) })
	if s.Quality == Best && err == nil {
		var refined optimize.Result
		refined, err = s.refine(ctx, func(f float64) { report(share + (1-share)*f) })
		refined.Stop, refined.Value = worse(result.Stop, refined.Stop), result.Value
		result = followedBy(result, refined)
	}
	if s.opponent {
		mixChannels(s.scene.pix, &fromOpponent)
	}
	if s.blursSquares() {
		vec.Mul(s.scene.pix, s.scene.pix, s.scene.pix)
	} else if s.countsPhotons() {
		s.destabilise(s.scene.pix)
	}
	return result, err
}

// solvePenalised minimises the objective with the penalty.
func (s *tileSolver) solvePenalised(ctx context.Context, report func(float64)) (result optimize.Result, err error) {
	switch {
	case s.blursSquares():
		return s.solveForPhotons(ctx, report)
	case s.observed.needsWeights():
		s.weighFlaws()
		return s.minimize(ctx, &s.whole, report)
	case s.opponent && s.Tolerance == nil && s.smallChange > 0:
		result, err = s.solveInStages(ctx, report)
	default:
		result, err = s.minimize(ctx, &s.whole, report)
	}
	if err != nil || !s.hidesLight() {
		return result, err
	}
	s.weighFlaws()
	next, err := s.minimize(ctx, &s.whole, report)
	return followedBy(result, next), err
}

// hidesLight reports whether the clipped samples seem to be much brighter than
// they say. White paper does not, and needs no second solve.
func (s *tileSolver) hidesLight() bool {
	if s.observed.clipped == 0 || s.psf.IsIdentity() {
		return false
	}
	if s.opponent {
		mixChannels(s.scene.pix, &fromOpponent)
		defer mixChannels(s.scene.pix, &toOpponent)
	}
	return vec.Largest(s.scene.pix) > 1.25*s.clipLevel
}

// solveInStages reports the counts of the longer stage.
func (s *tileSolver) solveInStages(ctx context.Context, report func(float64)) (optimize.Result, error) {
	first, err := s.minimize(ctx, &s.brightness, func(f float64) { report(f / 2) })
	if err != nil {
		return first, err
	}
	second, err := s.minimize(ctx, &s.colour, func(f float64) { report((1 + f) / 2) })
	result := first
	if second.Iterations > first.Iterations {
		result = second
	}
	result.Value, result.Stop = s.brightness.linear.value+second.Value, worse(first.Stop, second.Stop)
	return result, err
}

func (s *tileSolver) minimize(ctx context.Context, st *stage, report func(float64)) (optimize.Result, error) {
	if err := s.ready(st); err != nil {
		return optimize.Result{}, err
	}
	x := s.scene.part(st.first, st.end).pix
	settings := optimize.Settings{
		Rule: s.Rule, LineSearch: s.LineSearch, NoPreconditioner: s.NoPreconditioner,
		MaxIterations: s.MaxIterations, GradientTolerance: math.SmallestNonzeroFloat32,
	}
	pace := pace{tolerance: s.smallChange, limit: s.MaxIterations}
	if st == &s.colour {
		pace.tolerance *= 1.3
	}
	if st == &s.refiner.stage {
		pace.tolerance *= 5 // the next round moves the minimum anyway
	} else if len(s.weights) > 0 {
		pace.tolerance *= 0.4 // a few lamps or holes hardly show in the mean step
	}
	if s.Tolerance != nil {
		settings.StepTolerance, pace.tolerance = *s.Tolerance, *s.Tolerance
	} else {
		rounding := 1e-6 * float64(vec.Largest(s.scene.plane(0).Pix)) // of a flat tile
		settings.GradientTolerance = max(s.smallGradient, rounding)
	}
	var reason optimize.Stop
	noiseLevel := s.noise * s.noise * float64(len(st.linear.observed.pix)) / 2
	settings.Callback = func(it optimize.Iteration) bool {
		if s.Tolerance == nil {
			// The margins settle slowly, and nobody sees them.
			it.Change = it.Step * stack{st.direction, s.scene.region}.rms(s.kept)
		}
		if s.stopAtNoise && st.linear.value <= noiseLevel {
			reason = NoiseLevel
		} else if it.Change <= pace.tolerance {
			reason = optimize.SmallStep
		}
		report(pace.fraction(it))
		return reason == ""
	}
	result, err := s.solver.Minimize(ctx, &st.objective, x, settings)
	switch result.Stop {
	case optimize.Halted:
		result.Stop = reason
	case optimize.NotFinite:
		err = errors.New("the objective overflowed; use a smaller lambda")
	}
	return result, err
}
