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
	flaws := make([][2]float64, len(tiles))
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
		flaws[i] = [2]float64{float64(len(s.observed.impulses)), float64(s.observed.clipped)}
		s.scene.pix = out.place(i, s.scene)
		progress.part(i)(1)
	})
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	result := &Result{
		Image: out.picture, Quality: m.Quality, Noise: m.noise * 255 / float64(m.gain), Lambda: m.lambda, Penalty: m.Penalty,
		Tiles: len(tiles), Solve: m.summarise(tiles, solves),
	}
	if m.countsPhotons() {
		result.Photons = float64(m.gain) / m.curve.Photon
		result.Noise = math.Sqrt(m.curve.Variance(m.level)) * 255 / float64(m.gain)
	}
	size := tiles[0].window().Size()
	samples := float64(len(tiles) * len(m.picture.Planes) * size.X * size.Y)
	for _, counts := range flaws {
		result.Impulses += counts[0] / samples
		result.Clipped += counts[1] / samples
	}
	return result, nil
}

// followedBy joins the accounts of two solves, of which the second went on from the first.
func followedBy(first, second optimize.Result) optimize.Result {
	second.Iterations += first.Iterations
	second.Evaluations += first.Evaluations
	second.Gradients += first.Gradients
	second.Restarts += first.Restarts
	if first.Stop != "" {
		second.History = nil // they minimised different functions
	}
	return second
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
