package restore

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose"
	"github.com/deblur/deblur/internal/diagnose/observation"
)

// A Blur is what to undo. It is [Known], [NoBlur], a [Search] for it, or the [Estimate] of one.
type Blur interface {
	// describe tells a case its blur, or how to find that.
	describe(c *diagnose.Case, progress func(float64)) error
	// outlook returns the kinds that the blur may turn out to have, and the usual and the largest size of its PSF in a picture.
	outlook(picture image.Point) (kinds observation.Kind, usual, largest image.Point)
}

// Known is a blur that is given.
type Known struct {
	PSF blur.PSF
	// Field, if not nil, takes the place of PSF. It must have the picture's size.
	// If it is Estimated, Options.EstimatedPSF holds.
	Field *blur.Field
}

func (k Known) estimate() Estimate {
	if k.Field != nil {
		return Estimate{PSF: k.Field.Centre(), Field: k.Field}
	}
	return Estimate{PSF: k.PSF}
}

func (k Known) describe(c *diagnose.Case, _ func(float64)) error {
	return k.estimate().describe(c, nil)
}

func (k Known) outlook(picture image.Point) (kinds observation.Kind, usual, largest image.Point) {
	return k.estimate().outlook(picture)
}

// NoBlur is the zero Known, with another default Quality.
func NoBlur() Blur { return noBlur{} }

type noBlur struct{ Known }
