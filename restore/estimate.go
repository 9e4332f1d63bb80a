package restore

import (
	"fmt"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/stars"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/tone"
)

// A Kind is a sort of blur.
type Kind string

// The kinds.
const (
	// KindGiven is a PSF or a field that no search has found. On a sky it is taken for the image of a star, and used as that of KindStars is.
	KindGiven Kind = ""
	// KindNone says that there is no blur worth undoing: the picture is sharp, flat, too small or hopeless.
	KindNone Kind = "none"
	// KindNoise says the same of the blur, but that the picture has visible noise, which is removed as under [NoBlur].
	KindNoise Kind = "noise"
	// KindShake is a PSF of any shape, and KindTurning a field of them, from a camera that also rolled.
	KindShake   Kind = "shake"
	KindTurning Kind = "turning"
	// KindMotion, KindGaussian and KindDisk are the formulas of package blur.
	KindMotion   Kind = "motion"
	KindGaussian Kind = "gaussian"
	KindDisk     Kind = "disk"
	// KindLocal says that every part has its own blur, as LocalBlur finds it.
	KindLocal Kind = "local"
	// KindStars was measured from those of a sky. It narrows them without making points of them.
	// The sky has a model of its own, unless the options name a Penalty, a Lambda or a Denoiser, or ask to Finish.
	KindStars Kind = "stars"
)

var kinds = map[Kind]observation.Kind{
	KindGiven: observation.Given, KindNone: observation.None, KindNoise: observation.Noisy, KindShake: observation.Shake, KindTurning: observation.Turning,
	KindMotion: observation.Motion, KindGaussian: observation.Gaussian, KindDisk: observation.Disk, KindLocal: observation.Local, KindStars: observation.Stars,
}

// An Estimate is the blur that a picture shows. As an [Options.Blur] for the same picture, it gives the result
// of its Search without searching again, also after [Estimate.WriteJSON] and [ReadBlur].
type Estimate struct {
	// Kind says which of the other fields hold.
	Kind Kind
	// PSF is that of the centre if there is a Field, and for KindStars that of the middle channel.
	// For KindLocal it plays no part: it is the best single one that was found, or a point if none does any good.
	PSF   blur.PSF
	Field *blur.Field
	// Spec is the text from which blur.Parse builds the PSF of a formula, or "none" for KindNone and KindNoise.
	Spec string
	// Refusal says why the kind is KindNone.
	Refusal string
	// Stars is the number from which the PSF of KindStars was measured.
	Stars int
	// Confidence is the probability that the result is clearly better than the picture: by a decibel or more.
	Confidence float64
	// Others are up to four different blurs that the search ranked lower. There may be some for KindNone too.
	Others []Estimate

	tone                    tone.Curve    // zero if it is not known
	spread                  *local.Spread // if not nil, parts that have less of it are spared
	sample                  stars.Sample  // as in observation.Blur
	channels                []stars.Blur
	promise, doubt, reserve float64 // as in observation.Blur
	light                   Light   // as With sets them
	finish                  *bool
	exact                   bool
}

func estimateOf(b observation.Blur) Estimate {
	e := Estimate{
		Kind: KindShake, PSF: b.PSF, Field: b.Field, Spec: b.Spec, Refusal: b.Reason, Stars: b.Stars, Confidence: b.Confidence,
		tone: b.Tone, spread: b.Spread, sample: b.Sample, channels: b.Channels, promise: b.Promise, doubt: b.Doubt, reserve: b.Reserve,
	}
	for kind, own := range kinds {
		if own == b.Kind {
			e.Kind = kind
		}
	}
	switch e.Kind {
	case KindNone, KindNoise:
		e.Spec = "none"
	case KindTurning:
		e.Field = e.Field.AsEstimated()
	}
	return e
}

func (e Estimate) blur() observation.Blur {
	return observation.Blur{
		Kind: kinds[e.Kind], PSF: e.PSF, Field: e.Field, Spec: e.Spec, Reason: e.Refusal, Stars: e.Stars, Confidence: e.Confidence,
		Tone: e.tone, Spread: e.spread, Sample: e.sample, Channels: e.channels, Promise: e.promise, Doubt: e.doubt, Reserve: e.reserve,
	}
}

// Candidate returns e for 1, and its Others from 2 on.
func (e Estimate) Candidate(number int) (Estimate, error) {
	if number < 1 || number > 1+len(e.Others) {
		return Estimate{}, diagnose.NoCandidate(number, 1+len(e.Others))
	}
	return append([]Estimate{e}, e.Others...)[number-1], nil
}

// With returns e with the Light, the Finish and Exact of some options, as far as they give them. Those are then
// saved with it, and hold wherever it is used unless other options give them.
func (e Estimate) With(o Options) Estimate {
	o.Blur = e
	e.light, e.finish, e.exact = o.light(), o.finish(), o.exact() && e.Kind == KindGiven
	return e
}

// Width returns the length in pixels of the straight line that spreads a point as far as the PSF does.
func (e Estimate) Width() float64 { return observation.Width(e.PSF) }

func (e Estimate) describe(c *diagnose.Case, _ func(float64)) error {
	if _, known := kinds[e.Kind]; !known {
		return fmt.Errorf("there is no kind of blur %q", e.Kind)
	}
	if c.Blur = e.blur(); e.Kind == KindGiven && e.Field != nil && e.Field.Estimated() {
		// A field's CSV does not say under which curve it was found, but one in colour is a turning camera's.
		if c.Inexact, c.Blur.Tone = true, tone.None; c.Picture.Channels() == 3 {
			c.Blur.Tone = tone.SRGB
		}
	}
	return nil
}

func (e Estimate) outlook(image.Point) (kind observation.Kind, usual, largest image.Point) {
	b := e.blur()
	if e.Field != nil && e.Field.Estimated() {
		b.Kind = observation.Turning
	}
	return b.Kind, b.Reach(), b.Reach()
}
