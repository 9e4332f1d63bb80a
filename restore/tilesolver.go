package restore

import (
	"context"
	"errors"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/vec"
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

	geometry geometry
	objective
	solver optimize.Solver[float32]
	scene  stack // x; after solve, the result in the picture's own channels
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
	s.scene.resize(s.data.operator.Scene().Add(window.Min.Sub(s.data.residual.region.Min)), channels)
	s.data.observed.resize(window, channels)
	s.data.observed.read(s.picture, s.gain)
	if s.opponent {
		mixChannels(s.data.observed.pix, &toOpponent)
	}
	s.scene.spread(s.data.observed)
	if s.stopAtNoise {
		s.scene.soften() // or the noise would be there from the start
	}
	return nil
}

func (s *tileSolver) build(window image.Rectangle) (err error) {
	bounds, channels := s.picture.Bounds(), len(s.picture.Planes)
	frame := blur.Frame{Width: bounds.Dx(), Height: bounds.Dy(), Boundary: s.Boundary, Window: window}
	if s.data.operator, err = blur.NewOperator(s.psf, frame, s.threads); err != nil {
		return err
	}
	s.data.residual.resize(window, channels)
	s.data.change.resize(window, channels)
	scene := s.data.operator.Scene()
	shape := regularize.Shape{Width: scene.Dx(), Height: scene.Dy(), Weights: s.channelWeights}
	if s.penalty, err = s.Penalty.Term(s.lambda, shape); err != nil {
		return err
	}
	if !s.NoPreconditioner {
		s.preconditioner = newPreconditioner(s.psf, scene, channels, s.threads)
		s.tune(s.onGradient, s.onPixels, s.channelWeights)
	}
	return nil
}

func (s *tileSolver) solve(ctx context.Context, window image.Rectangle, report func(fraction float64)) (optimize.Result, error) {
	if err := s.prepare(window); err != nil {
		return optimize.Result{}, err
	}
	settings := optimize.Settings{
		Rule: s.Rule, LineSearch: s.LineSearch, NoPreconditioner: s.NoPreconditioner,
		MaxIterations: s.MaxIterations, StepTolerance: s.tolerance(),
		GradientTolerance: math.SmallestNonzeroFloat32,
	}
	if s.Tolerance == nil {
		settings.GradientTolerance = max(s.smallGradient, 1e-6*float64(vec.Largest(s.scene.pix))) // the rounding error of a flat tile
	}
	pace := pace{tolerance: settings.StepTolerance, limit: s.MaxIterations}
	noiseLevel := s.noise * s.noise * float64(len(s.data.observed.pix)) / 2
	settings.Callback = func(it optimize.Iteration) bool {
		report(pace.fraction(it))
		return !s.stopAtNoise || s.data.value > noiseLevel
	}
	result, err := s.solver.Minimize(ctx, &s.objective, s.scene.pix, settings)
	switch result.Stop {
	case optimize.Halted:
		result.Stop = NoiseLevel
	case optimize.NotFinite:
		err = errors.New("the objective overflowed; use a smaller lambda")
	}
	if s.opponent {
		mixChannels(s.scene.pix, &fromOpponent)
	}
	return result, err
}

// tolerance returns the relative change at which to stop. Unless it is given,
// it stands for the same absolute change in dark and bright tiles.
func (s *tileSolver) tolerance() float64 {
	if s.Tolerance != nil {
		return *s.Tolerance
	}
	size := math.Sqrt(vec.Dot(s.scene.pix, s.scene.pix) / float64(len(s.scene.pix)))
	return max(s.smallChange/max(size, s.smallChange, 1e-30), 1e-6)
}
