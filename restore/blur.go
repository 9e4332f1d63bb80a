package restore

import (
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/survey"
)

// A Blur is what to undo. It is [Known], [NoBlur], or a [Search] for it.
type Blur interface {
	find(ctx context.Context, source survey.Source, options *Options, progress func(float64)) (Estimate, error)
	// expectedSize returns the size of the PSF, as far as it can be foretold.
	expectedSize() image.Point
}

// Known returns the blur of a PSF.
func Known(psf blur.PSF) Blur { return known{psf} }

// NoBlur is Known with the identity, and with another default Quality.
func NoBlur() Blur { return noBlur{} }

type known struct{ psf blur.PSF }

type noBlur struct{ known }

func (k known) find(context.Context, survey.Source, *Options, func(float64)) (Estimate, error) {
	return Estimate{PSF: k.psf}, nil
}

func (k known) expectedSize() image.Point { return sizeOf(k.psf.Trim()) }

func sizeOf(psf blur.PSF) image.Point { return image.Pt(psf.Width(), psf.Height()) }
