package volume

import (
	"cmp"
	"context"
	"errors"
	"image"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// A Result tells how a stack was restored or denoised.
type Result struct {
	Lambda float64
	// Noise is its deviation at the mean of the stack, and Offset the sample that stands for no light.
	Noise, Offset float64
	// Photons is the number that gives a sample of 1, or 0 for Gaussian noise.
	Photons float64

	// HotPixels is the number of pixels that were wrong in every plane, and Impulses the share of the other voxels that were.
	HotPixels int
	Impulses  float64
	// Flicker is the deviation of the planes' brightness that was evened out, as a share of it.
	Flicker float64
	// Deepest is the direction that the stack has shown to an open PSF. If it has shown none, LastPlane was used.
	Deepest Direction
	// HeldBack is how far, on average, the result was faded towards the stack because it failed
	// the last check, from 0 to 1. Failure then names the test that took back most.
	HeldBack float64
	Failure  restore.Failure

	// Peak is the highest sample of the result. A canvas of whole levels clips it at 1.
	Peak  float64
	Tiles int
	// Solve has the mean counts of the tiles, the sum of their values, and the stop of one that did not converge, if there is any.
	Solve optimize.Result
}

// Restore undoes a PSF. dst has a black canvas for each plane, of its size or the Crop's, to whose Channel the result is added.
// Hot pixels, and samples that are not finite or lie far outside the range of the rest, are taken for missing, and a
// flicker is evened out. A fill of zeros stays, and no other result lies below the Offset.
func Restore(ctx context.Context, dst []raster.Canvas, s Stack, psf PSF, o Options) (*Result, error) {
	if err := psf.check(); err != nil {
		return nil, err
	}
	t, err := newTiling(dst, s, geometryOf(psf), &o)
	if err != nil {
		return nil, err
	}
	a, result, err := diagnose(ctx, s, psf, t.division, &o)
	if err != nil {
		return nil, err
	}
	w := newWorker(a, psf.Deepest(result.Deepest), t.division, &o)
	if !o.NoPreconditioner { // the trials go without, as their constants suppose
		w.problem.Preconditioner = newDeflation(w.cover, psf, w.root)
	}
	var solves []optimize.Result
	var sum verdict
	err = t.run(a, &result, func(corner Size, progress func(float64)) (block, error) {
		w.start(corner)
		solve, err := w.solve(ctx, result.Lambda, cmp.Or(o.MaxIterations, usualIterations), progress)
		if err != nil {
			return block{}, err
		}
		scene, own := w.finish(&o)
		floats.Add(sum[:], own[:])
		solves = append(solves, solve)
		return scene, nil
	})
	if err != nil {
		return nil, err
	}
	if faded := floats.Sum(sum[:]) / float64(result.Tiles); faded > result.HeldBack {
		result.HeldBack, result.Failure = faded, failures[floats.MaxIdx(sum[:])]
	}
	result.Solve = inverse.OfTiles(solves)
	return &result, nil
}

// diagnose makes the choices that hold for all tiles.
func diagnose(ctx context.Context, s Stack, psf PSF, d division, o *Options) (a account, r Result, err error) {
	if a, err = accountOf(ctx, s, psf.halo(), o); err != nil {
		return a, r, err
	}
	if !o.NoRobust {
		a.lamp = a.findFlicker(ctx, psf, o.Threads)
	}
	if r = a.findings(); psf.open {
		if r.Deepest, err = findDirection(ctx, a, psf, d, *o); err != nil {
			return a, r, err
		}
	}
	if o.Lambda != nil {
		r.Lambda = *o.Lambda
		return a, r, nil
	}
	r.Lambda, err = usualLambda(ctx, a, psf.Deepest(r.Deepest), d, *o)
	r.Lambda *= cmp.Or(o.Strength, 1)
	return a, r, err
}

// LeastMemory returns the least MemoryLimit with which a stack of some size is restored, or a crop of it.
func (p PSF) LeastMemory(size Size, crop image.Rectangle) int64 {
	return geometryOf(p).leastMemory(size, crop)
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
