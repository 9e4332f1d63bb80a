package observation

import (
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/stars"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/tone"
)

// A Kind is a sort of blur. Kinds joined by | are a set.
type Kind uint

// The kinds. The ranker knows those from Shake to Local by their order.
const (
	None     Kind = 1 << iota // the picture is best left as it is
	Shake                     // a free kernel
	Motion                    // a straight line
	Gaussian                  // an even softness
	Disk                      // a missed focus
	Turning                   // a field of kernels, from a camera that rolled
	Local                     // one for every part, which has no operator
	Trace                     // the image of a point of light that the user has chosen
	Stars                     // measured from those of a sky
	Given                     // a PSF or a field that the user names, or none at all for denoising
	Noisy                     // none was found, but there is noise to remove

	// Formulas are the kinds that a few numbers describe.
	Formulas = Motion | Gaussian | Disk
	// Guessed are the kinds whose taps are estimated one by one, and so are never exact.
	Guessed = Shake | Turning | Trace
)

// A Blur is what has blurred a picture. Its Kind says which of the other fields hold.
type Blur struct {
	Kind Kind
	// PSF is that of the centre if there is a Field. For Local it is the best single one, which plays no part.
	PSF   blur.PSF
	Field *blur.Field // for Turning, or perhaps Given or Stars
	Spec  string      // for Formulas: the text from which blur.Parse builds the PSF
	// Tone is the curve under which it was found, or zero if that is not known.
	Tone tone.Curve
	// Confidence is the chance that undoing it gains a decibel or more.
	Confidence float64
	// Reserve is the share of the change that is held back, because the blur is in doubt.
	Reserve float64
	// Promise and Doubt are those of the blind.Guess from which it comes, should it be ranked again.
	Promise, Doubt float64
	// Spread, if not nil, says that parts with less blur than this are to be spared.
	Spread *local.Spread

	Reason string // for None
	// Starry says that the picture is a sky, though the blur was not measured from its stars. Some of them may be in the Sample.
	Starry bool

	// For Stars: how many were measured; which, unless the blur has been stored; and the blur of each channel, if there are several.
	Stars    int
	Sample   stars.Sample
	Channels []stars.Blur
}

// Operator returns the model of the blur, or nil for Local.
func (b Blur) Operator() inverse.Blur {
	switch {
	case b.Kind == Local:
		return nil
	case b.Field != nil:
		return inverse.Varying(b.Field)
	}
	return inverse.Uniform(b.PSF)
}

// Reach returns the size that holds any PSF of the Operator.
func (b Blur) Reach() image.Point {
	if b.Kind == Local {
		return image.Pt(1, 1)
	}
	return inverse.Reach(b.Operator())
}

// Width returns the length of the line that has the spread of a PSF along its longer axis.
func Width(psf blur.PSF) float64 { return math.Sqrt(12) * blind.Spread(psf.Plane()) }

// SpreadOf returns that of a PSF in a picture that is so many times smaller.
func SpreadOf(psf blur.PSF, scale int) (spread local.Spread) {
	xx, yy, xy := blind.Variances(psf.Plane())
	for direction, variance := range [...]float64{xx, (xx+yy)/2 + xy, yy, (xx+yy)/2 - xy} {
		spread[direction] = math.Sqrt(max(variance, 0)) / float64(scale)
	}
	return spread
}
