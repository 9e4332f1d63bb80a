// Package restore undoes blur and noise in pictures.
//
// It finds the scene x that minimises
//
//	½ Σ w·(A·x − y)² + λ·φ(x)
//
// where y is the picture, A the blur, φ a penalty, and w is 0 for the pixels
// that tell nothing and 1 for the rest. With the zero [Options], the noise
// level and λ come from the picture.
package restore

import (
	"context"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A Result is a restored picture with an account of how it was found.
type Result struct {
	// Image has the size and channels of the input. It is not clipped.
	Image *raster.Image

	// The values that were given or chosen, in the units of Options.
	Quality       Quality
	Noise, Lambda float64
	Photons       float64 // 0 for Gaussian noise
	Penalty       regularize.Penalty

	// Impulses and Clipped are the shares of the samples that were found to be
	// wrong, and that were taken as lower bounds.
	Impulses, Clipped float64

	// Tiles is the number of pieces in which the picture was solved.
	Tiles int
	// Solve describes the minimisation. For several tiles, its counts are
	// their means, its value is their sum scaled to the picture's area, its
	// stop is the least successful of theirs, and it has no history.
	Solve optimize.Result
}

// Restore returns picture without the blur psf and without noise. It does not
// change picture. If ctx ends, it soon returns ctx.Err().
func Restore(ctx context.Context, picture *raster.Image, psf blur.PSF, options Options) (*Result, error) {
	m, err := newModel(ctx, picture, psf, options)
	if err != nil {
		return nil, err
	}
	m.choosePenalty()
	return m.solve(ctx)
}

// Denoise is Restore with no blur, and with another default Quality.
func Denoise(ctx context.Context, picture *raster.Image, options Options) (*Result, error) {
	if options.Quality == 0 && options.Lambda == nil && options.Penalty == (regularize.Penalty{}) {
		options.Quality = Best
	}
	return Restore(ctx, picture, blur.PSF{}, options)
}
