package observation

import (
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/protect"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// sharpParts returns the reader's protected mask with the parts that a blur has not touched.
func sharpParts(ctx context.Context, r validity.Reader, psf blur.PSF, inexact bool) (_ protect.Mask, found bool, err error) {
	picture := protect.Blurred{Size: r.Picture.Bounds().Size(), Threads: r.Threads, PSF: psf.Plane(), Estimated: inexact, Part: r.Part}
	r.Part = nil // a mask is drawn loosely, and the sharp background within it shows only together with that beyond
	look := func(r validity.Reader, hasty bool) (protect.Mask, bool, error) {
		excerpts := make([]validity.Excerpt, parallel.Threads(r.Threads))
		picture.Hasty, picture.Read = hasty, func(worker int, window image.Rectangle) (channels []raster.Plane, flaws raster.Plane) {
			r.Read(&excerpts[worker], window)
			return excerpts[worker].Planes(), excerpts[worker].FlawedPixels()
		}
		return r.Protected.WithSharpParts(ctx, picture)
	}
	// Impulses can pass for sharp detail, but are slow to remove, and most pictures have neither.
	quick := r
	quick.Impulses = nil
	if _, found, err := look(quick, true); !found || !r.Ablation.Keeps("repair: sharp parts") {
		return r.Protected, false, err
	}
	return look(r, false)
}
