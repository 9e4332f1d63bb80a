package search

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/softness"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// Survey measures the softness of a picture whose flaws are known, where it is looked at.
func Survey(ctx context.Context, r validity.Reader, separate bool) (*softness.Survey, error) {
	l := newLumaReader(r, separate)
	return l.survey(ctx)
}

func (l *lumaReader) survey(ctx context.Context) (*softness.Survey, error) {
	const probed = 1e6 // pixels, which find a subject that fills a hundredth of any picture
	careful := *l
	careful.Threads = 1
	hasty := careful
	hasty.Impulses = nil
	reading := func(l *lumaReader) softness.ReadFunc {
		return func(region image.Rectangle, scale int) (_, _ raster.Plane) {
			p := l.shrunk(region, tone.None, scale)
			return p.Luma, p.Flaws
		}
	}
	return softness.Measure(ctx, softness.Picture{Bounds: l.Focus(), Places: l.Spread(softness.Side, softness.Side, probed), Read: reading(&careful), Probe: reading(&hasty)}, l.Threads)
}

// Grades are brought near 0 by these.
const usualGrade, gradeScale = 5, 3

// ordered returns a number for each of some squares, the least first. There is always one.
func ordered(squares []softness.Square, of func(*softness.Square) float64) (values []float64) {
	for i := range squares {
		values = append(values, of(&squares[i]))
	}
	if slices.Sort(values); values == nil {
		return []float64{0}
	}
	return values
}

// extremes returns the least of some ordered values, the third least, and the median.
// Where the user has said that nothing is soft on purpose, a few sharp places are no reason to stop, and the lower quartile stands for them.
func (s *Search) extremes(values []float64) []float64 {
	last, skipped := len(values)-1, 0
	if s.isAsked() {
		skipped = last / 4
	}
	return []float64{values[skipped], values[min(max(2, skipped), last/2)], values[last/2]}
}

// surveyed returns the features that say how soft the picture is, how evenly, and how surely some of it is sharp. Lamps have no say in them.
func (s *Search) surveyed() (f []float64) {
	survey := s.Survey.WithoutLamps()
	if len(survey[0]) == 0 {
		return append(make([]float64, 11), 2*s.Survey.LampShare())
	}
	f = slices.Concat(
		s.extremes(ordered(survey[0], func(q *softness.Square) float64 { return (q.Expected() - usualGrade) / gradeScale })),
		s.extremes(ordered(survey[0], func(q *softness.Square) float64 { return math.Log(1-q.Below(softness.Crisp)+softness.Unlikely) / 2 })),
	)
	pooled, support := softness.Pooled(slices.Concat(survey[:]...))
	moved, direction := survey.Kind()
	sharpest, _ := survey.Sharpest()
	return append(f, (softness.Grade(pooled)-usualGrade)/gradeScale, support+1.5, 2*moved-1, 2*cmplx.Abs(direction), min(sharpest, softness.Slight)-1, 2*s.Survey.LampShare())
}

// slight proposes the Gaussian that is as soft as the sharpest part. That leaves a background as soft as it was meant.
func (s *Search) slight(context.Context, *Candidate, func(float64)) ([]*Candidate, error) {
	sharpest, _ := s.Survey.Sharpest()
	spec := fmt.Sprintf("gaussian:%.2g", sharpest/math.SqrtPi)
	psf, err := blur.Parse(spec)
	return s.plausible(candidates(gaussian, blind.Guess{PSF: psf, Spec: spec, Tone: s.tones[0]})), err
}

func (s *Search) isSlightlySoft() bool {
	sharpest, _ := s.Survey.Sharpest()
	return sharpest > softness.Crisp && sharpest < softness.Slight && s.MaxSide == 0
}

// likelihood returns the features that say whether the picture looks as soft as a candidate would make it.
// A false kernel on a pattern explains the spectrum, but some square always has edges that are too crisp for it.
func (s *Search) likelihood(c *Candidate) (f []float64) {
	const margin = 0.7 // a square that is only so much sharper says nothing against it
	survey := s.Survey.WithoutLamps()
	if c.Kind == varying || len(survey[0]) == 0 {
		return make([]float64, 13)
	}
	own, all := softness.TraitsOf(c.PSF), slices.Concat(survey[:]...)
	pooled, _ := softness.Pooled(all)
	excess := (softness.Grade(own.Softness) - softness.Grade(pooled)) / 2
	for _, squares := range [][]softness.Square{survey[0], all[len(survey[0]):]} {
		f = append(f, s.extremes(ordered(squares, func(q *softness.Square) float64 {
			return math.Log(1-q.Below(margin*own.Softness)+softness.Unlikely) / 2
		}))...)
	}
	_, direction := survey.Kind()
	sharpest, _ := survey.Sharpest()
	beyond := softness.Grade(own.Softness) - softness.Grade(sharpest)
	return append(f, min(max(beyond, 0), gradeScale)-1, min(max(-beyond, 0), gradeScale), excess, max(excess, 0), max(-excess, 0), softness.Support(all, own.Softness)-softness.Support(all, pooled), 3*cmplx.Abs(own.Direction-direction))
}
