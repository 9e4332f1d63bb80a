package pipeline

import (
	"context"
	"image"
	"runtime"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/raster"
)

// A Report tells what a run did.
type Report struct {
	Accounts []Account   // of each tile
	Window   image.Point // the size of each
	Kept     int         // the pixels that are as they were
	Peak     float32
}

// Run takes every tile of a division through the stages, and joins them on dst.
func (p *Plan) Run(ctx context.Context, d Division, dst raster.Canvas) (Report, error) {
	stages, report := p.stages(), Report{Accounts: make([]Account, len(d.Tiles)), Kept: area(p.Crop) - area(p.wanted())}
	if report.Kept > 0 {
		raster.Copy(dst, p.Reader.Picture, p.Crop.Min)
	}
	if len(d.Tiles) == 0 {
		return report, nil
	}
	report.Window = d.Tiles[0].Window().Size()
	mosaic := &tile.Mosaic{Tiles: d.Tiles, Finish: func(samples planar.Stack, r image.Rectangle) {
		kept := 0
		for _, stage := range stages {
			if stage.Settle != nil {
				kept = max(kept, stage.Settle(samples, r))
			}
		}
		report.Kept += kept
		report.Peak = max(report.Peak, p.write(dst, samples, r))
	}}
	workers := make([]*worker, d.Workers)
	for i := range workers {
		workers[i] = newWorker(&Tile{Plan: p, threads: parallel.Threads(p.Threads) / d.Workers}, stages)
		workers[i].once = len(d.Tiles) == d.Workers
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	parts := progress.Split(p.Progress, len(d.Tiles))
	parallel.For(d.Workers, len(d.Tiles), func(worker, i int) {
		w := workers[worker]
		if w.once {
			w = workers[i]
		}
		if err := w.run(ctx, d.Tiles[i].Window(), d.Tiles[i].Kept(), parts.Part(i)); err != nil {
			cancel(err)
			return
		}
		report.Accounts[i] = w.account
		w.scene.Pix = mosaic.Place(i, w.scene)
	})
	return report, context.Cause(ctx)
}

// Trace takes a small picture through the stages in one piece, as Run would, and returns
// what the refiner saw of it with the result. The plan must refine, and the picture be read as it is stored.
func (p *Plan) Trace(ctx context.Context) (*Refinement, error) {
	frame := p.Reader.Picture.Bounds()
	w := newWorker(&Tile{Plan: p, threads: parallel.Threads(p.Threads), traced: true}, p.stages())
	if err := w.run(ctx, frame, frame, func(float64) {}); err != nil {
		return nil, err
	}
	w.refinement.Result.Copy(w.scene)
	return &w.refinement, nil
}

// wanted returns the part of the crop that can change.
func (p *Plan) wanted() image.Rectangle {
	if p.Only == nil {
		return p.Crop
	}
	return p.Crop.Intersect(p.Only.Bounds)
}

func area(r image.Rectangle) int { return r.Dx() * r.Dy() }

// A worker takes one tile after another through the steps.
type worker struct {
	*Tile
	steps   []Step
	once    bool      // whether it has only one tile, so that the memory of each step can go as it ends
	efforts []float64 // of the steps before each, and of all
}

func newWorker(t *Tile, stages []*Stage) *worker {
	w := &worker{Tile: t, efforts: []float64{0}}
	for _, stage := range stages {
		if stage.Start != nil {
			w.steps, w.efforts = append(w.steps, stage.Start(t)), append(w.efforts, w.efforts[len(w.steps)]+stage.Effort)
		}
	}
	return w
}

func (w *worker) run(ctx context.Context, window, kept image.Rectangle, report func(float64)) error {
	w.window, w.kept = window, kept
	total := w.efforts[len(w.steps)]
	for i, step := range w.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := step(ctx, progress.Between(w.efforts[i]/total, w.efforts[i+1]/total, report)); err != nil {
			return err
		}
		if w.once {
			w.steps[i] = nil
			if vec.IsLong(area(window)) && w.efforts[i+1] > w.efforts[i] {
				runtime.GC() // or the next step would take more before the collector ran
			}
		}
	}
	report(1)
	return nil
}

// write puts a region of the restored samples on dst, with the picture's alpha. It returns the highest.
func (p *Plan) write(dst raster.Canvas, samples planar.Stack, r image.Rectangle) (peak float32) {
	alpha := make([]float32, r.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		at := image.Pt(r.Min.X, y).Sub(p.Crop.Min)
		for c := range dst.Channels() {
			row := samples.Row(c, r.Min.X, y)[:r.Dx()]
			dst.WriteRow(row, c, at.X, at.Y)
			peak = max(peak, vec.Max(row))
		}
		if dst.HasAlpha() {
			p.Reader.Picture.ReadRow(alpha, dst.Channels(), r.Min.X, y)
			dst.WriteRow(alpha, dst.Channels(), at.X, at.Y)
		}
	}
	return peak
}
