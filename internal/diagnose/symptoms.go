package diagnose

import (
	"context"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/softness"
	"github.com/deblur/deblur/internal/diagnose/validity"
)

// Symptoms are what a glance at a picture shows. They decide whether it is worth a search.
type Symptoms struct {
	Survey *softness.Survey
	// Noise is its deviation in brightness, in the units of the samples.
	Noise float64
	// Noisy says that it is visible.
	Noisy bool
	// Blur is known at a glance if its Kind is not 0: it is None with the reason, or that of a sky.
	Blur observation.Blur

	hidden bool // whether it looks sharp, or nearly so, under visible noise
}

// admits reports whether a blur that a search has found is worth undoing. Where noise may have hidden one, only
// one that is long and sure is. Undoing a slight one would bring out more grain than detail.
func (s *Symptoms) admits(b observation.Blur) bool {
	return !s.hidden || b.Kind == observation.None || b.Kind != observation.Local && b.Confidence > surely && softness.TraitsOf(b.PSF).Softness > grainy
}

// surely is the chance of being sharp from which a picture is not searched. Any less passes over blurred photos whose noise or lamps look crisp.
const surely = 0.85

// grainy is the softness that noise alone makes a sharp subject seem to have, as it hides the finest detail.
const grainy = 4

// starry is the least share of squares with small lights in a photo of the sky. It rules out most other photos at no cost.
const starry = 0.25

// Glance returns the symptoms of a case, in a small part of the time that a search takes.
func Glance(ctx context.Context, c Case) (Symptoms, error) {
	if validity.IsVoid(c.Picture) {
		return Symptoms{Survey: new(softness.Survey), Blur: search.Unchanged(Void)}, nil
	}
	c.Query = &Query{Kinds: search.Any}
	return c.glance(ctx, withFlaws(c.reader()))
}

func (c *Case) glance(ctx context.Context, r validity.Reader) (s Symptoms, err error) {
	if s.Survey, err = search.Survey(ctx, r, c.isSeparate(&r)); err != nil {
		return s, err
	}
	if s.Noise, s.Noisy, err = observation.VisibleNoise(ctx, &r); err != nil {
		return s, err
	}
	if s.Noise /= float64(r.Gain); !r.IsShallow() || s.Survey.LampShare() >= starry {
		if sky, ok, err := c.findSky(ctx, r); ok || err != nil {
			s.Blur, s.Noisy = sky, false // the denoiser is for photos
			return s, err
		}
	}
	sharpest, place := s.Survey.Sharpest()
	partly, mostly := s.Survey.Sharp(surely)
	// Noise is crisp under any blur, and can hide a thin path. It has averaged out in the widest squares, so those must agree.
	s.hidden = s.Noisy && (partly || sharpest < softness.Slight && s.Survey.Subject() < grainy)
	believed := !s.Noisy || s.Survey.SharpestFromAfar() < softness.Crisp
	switch {
	case r.Drawing:
		s.Blur = search.Unchanged(search.Drawing)
	case blind.IsTooSmall(r.Focus().Size()):
		s.Blur = search.Unchanged(blind.TooSmall)
	case place.Empty():
		s.Blur = search.Unchanged(blind.NoEdges)
	case mostly && believed:
		s.Blur = search.Unchanged(search.Sharp)
	case partly && believed:
		s.Blur = search.Unchanged(search.SharpSubject)
	case s.hidden && believed:
		s.Blur = search.Unchanged(search.Grainy)
	}
	// A mosaic has to be interpolated in any case, and the denoiser does that best.
	s.Noisy = s.Noisy || r.Sensor.IsBayer()
	return s, nil
}
