package volume

import (
	"cmp"
	"context"
	"errors"
	"image"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// A Result tells how a stack was restored.
type Result struct {
	Lambda float64
	// Noise is its deviation at the mean of the stack, and Offset the sample that stands for no light.
	Noise, Offset float64
	// Photons is the number that gives a sample of 1, or 0 for Gaussian noise.
	Photons float64
	// Peak is the highest sample of the result. A canvas of whole levels clips it at 1.
	Peak  float64
	Tiles int
	// Solve has the mean counts of the tiles, the sum of their values, and the stop of one that did not converge, if there is any.
	Solve optimize.Result
}

// Restore undoes a PSF. dst has a black canvas for each plane, of its size or the Crop's, to whose Channel the result is added.
// Samples that are not finite, or lie far outside the range of the rest, are taken for missing. A fill of zeros stays, and no other result lies below the Offset.
func Restore(ctx context.Context, dst []raster.Canvas, s Stack, psf PSF, o Options) (*Result, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	size, plane := s.size(), s.Planes[0].Bounds()
	if err := o.validate(plane); err != nil {
		return nil, err
	}
	o.Crop = cmp.Or(o.Crop.Intersect(plane), plane)
	if err := cmp.Or(s.checkCanvases(dst, o.Crop.Size()), psf.check()); err != nil {
		return nil, err
	}
	g := geometryOf(psf)
	seen := g.seen(plane, o.Crop)
	d, fits := g.divide(Size{seen.Dx(), seen.Dy(), size[2]}, o.MemoryLimit, max(o.Tile, 0))
	if !fits {
		return nil, &restore.MemoryError{Need: d.bytes()}
	}
	spans := [3][]tile.Span{
		d.spans(0, [2]int{seen.Min.X, seen.Max.X}, [2]int{o.Crop.Min.X, o.Crop.Max.X}),
		d.spans(1, [2]int{seen.Min.Y, seen.Max.Y}, [2]int{o.Crop.Min.Y, o.Crop.Max.Y}),
		d.spans(2, [2]int{0, size[2]}, [2]int{0, size[2]}),
	}
	valid := accountOf(s, o.Threads)
	result, m, err := diagnose(ctx, valid, psf, d, &o)
	if err != nil {
		return nil, err
	}
	w, parts := newWorker(valid, m, psf, d, &o), progress.Split(o.Progress, d.counts.count())
	var solves []optimize.Result
	for i := range d.counts.count() {
		at := block{size: d.counts}.place(i)
		if t := [3]tile.Span{spans[0][at[0]], spans[1][at[1]], spans[2][at[2]]}; t[0].Share != nil && t[1].Share != nil {
			w.start(Size{t[0].Start, t[1].Start, t[2].Start})
			solve, err := w.solve(ctx, result.Lambda, cmp.Or(o.MaxIterations, 200), parts.Part(i))
			if err != nil {
				return nil, err
			}
			solves = append(solves, solve)
			result.Peak = max(result.Peak, w.add(dst, t, o.Crop.Min))
		}
		parts.Part(i)(1)
	}
	result.Tiles, result.Solve = len(solves), inverse.OfTiles(solves)
	return &result, nil
}

// LeastMemory returns the least MemoryLimit with which a stack of some size is restored, or a crop of it.
func (p PSF) LeastMemory(size Size, crop image.Rectangle) int64 {
	g, plane := geometryOf(p), image.Rect(0, 0, size[0], size[1])
	seen := g.seen(plane, cmp.Or(crop.Intersect(plane), plane))
	smallest, _ := g.divide(Size{seen.Dx(), seen.Dy(), size[2]}, 1, 0)
	return smallest.bytes()
}

func (p PSF) check() error {
	if p.taps.pix == nil {
		return errors.New("the PSF is empty")
	}
	return nil
}

func (s Stack) checkCanvases(dst []raster.Canvas, size image.Point) error {
	for _, canvas := range dst {
		if raster.Validate(canvas) != nil || canvas.Bounds().Size() != size || s.Channel >= canvas.Channels() {
			return errors.New("a canvas differs from the result in size or channels")
		}
	}
	if len(dst) != len(s.Planes) {
		return errors.New("each plane needs a canvas")
	}
	return nil
}
