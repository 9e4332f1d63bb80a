package restore

import (
	"context"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// Restore returns picture without the blur psf, which takes the place of Options.Blur, and without noise.
//
// Deprecated: Use [Prepare] with a [Known] blur, and [Prepared.Restore].
func Restore(ctx context.Context, picture *raster.Image, psf blur.PSF, options Options) (*Result, error) {
	result, _, err := restoreAs(ctx, picture, Known{PSF: psf}, options)
	return result, err
}

// Denoise is Restore with [NoBlur].
//
// Deprecated: Use [Prepare] with [NoBlur], and [Prepared.Restore].
func Denoise(ctx context.Context, picture *raster.Image, options Options) (*Result, error) {
	result, _, err := restoreAs(ctx, picture, NoBlur(), options)
	return result, err
}

// Restore estimates the blur of picture and undoes it. After a Refusal, the
// result holds the picture as it was, or its crop.
//
// Deprecated: Use [Prepare] with s as the blur, and [Prepared.Restore].
func (s Search) Restore(ctx context.Context, picture *raster.Image, options Options) (*Result, Estimate, error) {
	return restoreAs(ctx, picture, s, options)
}

// Estimate finds the blur of picture. Of the options it heeds Light, Mask,
// NoRobust, Threads and Progress.
//
// Deprecated: Use [Prepare] with s as the blur, and [Prepared.Estimate].
func (s Search) Estimate(ctx context.Context, picture *raster.Image, options Options) (Estimate, error) {
	own := Options{Blur: s, Light: options.Light, Mask: options.Mask, NoRobust: options.NoRobust, Threads: options.Threads}
	if options.Progress != nil {
		own.Progress = func(fraction float64) { options.Progress(fraction / searchShare) }
	}
	prepared, err := Prepare(ctx, picture, own)
	if err != nil {
		return Estimate{}, err
	}
	return prepared.Estimate(), nil
}

func restoreAs(ctx context.Context, picture *raster.Image, b Blur, options Options) (*Result, Estimate, error) {
	options.Blur = b
	prepared, err := Prepare(ctx, picture, options)
	if err != nil {
		return nil, Estimate{}, err
	}
	result, err := prepared.Restore(ctx, options.Crop)
	return result, prepared.Estimate(), err
}
