package restore

import (
	"context"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/raster"
)

// solve restores every tile and joins them.
func (p *plan) solve(ctx context.Context) (*Result, error) {
	picture := p.source.Image
	tiles := p.tiles()
	mosaic := &tile.Mosaic{Picture: raster.New(p.Crop.Dx(), p.Crop.Dy(), len(picture.Planes)), Corner: p.Crop.Min, Tiles: tiles}
	if picture.HasAlpha() {
		mosaic.Picture.Alpha = picture.Alpha.Crop(p.Crop)
	}
	workers := make([]*worker, p.workers(len(tiles)))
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
	return p.result(mosaic.Picture, tiles[0].Window().Size(), accounts), nil
}

// workers returns how many of so many tiles are in work at once.
func (o *Options) workers(tiles int) int { return min(parallel.Threads(o.Threads), tiles) }
