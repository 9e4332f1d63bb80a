package restore

import (
	"context"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
)

// solve restores every tile and joins them.
func (m *model) solve(ctx context.Context) (*Result, error) {
	tiles := m.tiles()
	out := &mosaic{
		picture: raster.New(m.Crop.Dx(), m.Crop.Dy(), len(m.picture.Planes)),
		corner:  m.Crop.Min, gain: 1 / m.gain, tiles: tiles, waiting: map[int]stack{},
	}
	if m.picture.HasAlpha() {
		out.picture.Alpha = m.picture.Alpha.Crop(m.Crop)
	}
	threads := parallel.Threads(m.Threads)
	workers := make([]tileSolver, min(threads, len(tiles)))
	for i := range workers {
		workers[i] = tileSolver{model: m, threads: threads / len(workers)}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	progress := newProgress(m.Progress, len(tiles))
	solves := make([]optimize.Result, len(tiles))
	parallel.For(len(workers), len(tiles), func(worker, i int) {
		if ctx.Err() != nil {
			return
		}
		s := &workers[worker]
		var err error
		if solves[i], err = s.solve(ctx, tiles[i], progress.part(i)); err != nil {
			cancel(err)
			return
		}
		s.scene.pix = out.place(i, s.scene)
		progress.part(i)(1)
	})
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return &Result{
		Image: out.picture, Noise: m.noise * 255 / float64(m.gain), Lambda: m.lambda, Penalty: m.Penalty,
		Tiles: len(tiles), Solve: m.summarise(tiles, solves),
	}, nil
}

// summarise returns Result.Solve.
func (m *model) summarise(tiles []tile, solves []optimize.Result) optimize.Result {
	if len(solves) == 1 {
		return solves[0]
	}
	var total optimize.Result
	area := 0
	for i, s := range solves {
		area += tiles[i].window().Dx() * tiles[i].window().Dy()
		total.Value += s.Value
		total.GradientNorm = max(total.GradientNorm, s.GradientNorm)
		total.Iterations += s.Iterations
		total.Evaluations += s.Evaluations
		total.Gradients += s.Gradients
		total.Restarts += s.Restarts
		total.Stop = worse(total.Stop, s.Stop)
	}
	total.Value *= float64(m.Crop.Dx()*m.Crop.Dy()) / float64(area)
	for _, count := range []*int{&total.Iterations, &total.Evaluations, &total.Gradients, &total.Restarts} {
		*count = int(math.Round(float64(*count) / float64(len(solves))))
	}
	return total
}

// worse returns the less successful of two stops. A flat tile starts at its
// minimum or within rounding of it, which says nothing of the others.
func worse(a, b optimize.Stop) optimize.Stop {
	order := []optimize.Stop{
		optimize.SmallGradient, optimize.RoundingLimit, optimize.SmallStep, NoiseLevel, optimize.IterationLimit, optimize.LineSearchFailed,
	}
	if slices.Index(order, b) > slices.Index(order, a) {
		return b
	}
	return a
}
