package restore

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/raster"
)

// solve restores every tile, and joins them on dst.
func (p *plan) solve(ctx context.Context, dst raster.Canvas) (*Result, error) {
	tiles, count, err := p.tiles()
	if err != nil {
		return nil, err
	}
	kept := 0
	mosaic := &tile.Mosaic{Tiles: tiles, Finish: func(samples planar.Stack, r image.Rectangle) {
		kept += p.source.PutBack(samples, r)
		p.write(dst, samples, r)
	}}
	workers := make([]*worker, count)
	for i := range workers {
		workers[i] = newWorker(p, parallel.Threads(p.Threads)/len(workers))
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	progress, accounts := newProgress(p.Progress, len(tiles)), make([]account, len(tiles))
	parallel.For(len(workers), len(tiles), func(worker, i int) {
		if ctx.Err() != nil {
			return
		}
		w := workers[worker]
		outcomes, err := w.restore(ctx, tiles[i], progress.part(i))
		if err != nil {
			cancel(err)
			return
		}
		accounts[i] = account{outcomes, len(w.seen.Impulses), w.seen.Clipped, w.heldBack}
		w.scene.Pix = mosaic.Place(i, w.scene)
	})
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return p.result(kept, tiles[0].Window().Size(), accounts), nil
}

// write puts a region of the restored samples on dst, with the picture's alpha.
func (p *plan) write(dst raster.Canvas, samples planar.Stack, r image.Rectangle) {
	alpha := make([]float32, r.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		at := image.Pt(r.Min.X, y).Sub(p.Crop.Min)
		for c := range dst.Channels() {
			dst.WriteRow(samples.Row(c, r.Min.X, y)[:r.Dx()], c, at.X, at.Y)
		}
		if dst.HasAlpha() {
			p.source.Image.ReadRow(alpha, dst.Channels(), r.Min.X, y)
			dst.WriteRow(alpha, dst.Channels(), at.X, at.Y)
		}
	}
}
