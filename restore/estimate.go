package restore

import (
	"context"
	"fmt"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/tone"
)

// An Estimate is the blur that a picture shows. As an [Options.Blur] for the same picture, it gives the result
// of its Search without searching again, also after [Estimate.WriteJSON] and [ReadBlur].
type Estimate struct {
	PSF blur.PSF
	// Field is nil unless the blur varies over the frame. PSF is then that of its centre.
	Field *blur.Field
	// ByPart says that every part has its own blur, as LocalBlur finds it.
	// PSF then plays no part: it is the best single one that was found, or a point if none does any good.
	ByPart bool
	// Stars is the number of those from which the PSF was measured, or 0. It narrows them without making points of
	// them. By default the result is then not finished, and the noise is that of photons if the sky lies above zero.
	Stars int
	// Spec is the text from which blur.Parse builds PSF. It is empty for a free shape.
	Spec string
	// Refusal, if not empty, says why there is no blur worth undoing: the picture
	// is sharp, flat, too small or hopeless. Spec is then "none".
	Refusal string
	// Confidence is the probability that the result is clearly better than the picture: by a decibel or more.
	Confidence float64
	// Others are up to four different blurs that the search ranked lower. There may be some after a Refusal too.
	Others []Estimate

	searched bool
	photons  bool           // whether the noise is theirs, whatever the options say
	tone     tone.Curve     // zero if it is not known
	spread   *survey.Spread // if not nil, parts that have less of it are spared
	parts    *local.Map     // the search's own, for the picture in hand
}

// Candidate returns e for 1, and its Others from 2 on.
func (e Estimate) Candidate(number int) (Estimate, error) {
	if number < 1 || number > 1+len(e.Others) {
		return Estimate{}, fmt.Errorf("there is no candidate %d for the blur; the last is %d", number, 1+len(e.Others))
	}
	return append([]Estimate{e}, e.Others...)[number-1], nil
}

func (e Estimate) find(context.Context, survey.Source, *Options, func(float64)) (Estimate, error) {
	return e, nil
}

func (e Estimate) expectedSize() image.Point { return inverse.Reach(e.model()) }

// model returns the kind of blur that e is.
func (e Estimate) model() inverse.Blur {
	switch {
	case e.ByPart:
		return inverse.Uniform(blur.PSF{})
	case e.Field != nil:
		return inverse.Varying(e.Field)
	}
	return inverse.Uniform(e.PSF)
}

// curve returns that of the camera, as far as it is known.
func (e Estimate) curve(channels int) tone.Curve {
	switch {
	case e.searched || e.Field == nil:
		return e.tone
	case e.Field.Estimated() && channels == 3: // a field's CSV does not say, but a colour one is a turning camera's
		return tone.SRGB
	case e.Field.Estimated():
		return tone.None
	}
	return tone.Curve{}
}
