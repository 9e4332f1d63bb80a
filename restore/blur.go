package restore

import (
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/survey"
)

// A Blur is what to undo. It is [Known], [NoBlur], a [Search] for it, or the [Estimate] of one.
type Blur interface {
	find(ctx context.Context, source survey.Source, options *Options, progress func(float64)) (Estimate, error)
	// expectedSize returns the size of the PSF, as far as it can be foretold.
	expectedSize() image.Point
}

// Known is a blur that is given.
type Known struct {
	PSF blur.PSF
	// Field, if not nil, takes the place of PSF. It must have the picture's size.
	// If it is Estimated, Options.EstimatedPSF holds.
	Field *blur.Field
}

func (k Known) find(context.Context, survey.Source, *Options, func(float64)) (Estimate, error) {
	if k.Field != nil {
		return Estimate{PSF: k.Field.Centre(), Field: k.Field}, nil
	}
	return Estimate{PSF: k.PSF}, nil
}

func (k Known) expectedSize() image.Point {
	return Estimate{PSF: k.PSF, Field: k.Field}.expectedSize()
}

// NoBlur is the zero Known, with another default Quality.
func NoBlur() Blur { return noBlur{} }

type noBlur struct{ Known }
