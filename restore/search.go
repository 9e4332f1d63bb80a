package restore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/search"
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/survey/keep"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// A Family is a kind of blur to look for.
type Family int

const (
	// AnyBlur finds whichever of the others promises the most, or else leaves the picture alone. It takes
	// LocalBlur only for a picture in which nothing is sharp.
	AnyBlur Family = iota
	// MotionBlur finds the length and angle of blur.Motion.
	MotionBlur
	// GaussianBlur finds the sigma of blur.Gaussian.
	GaussianBlur
	// DiskBlur finds the radius of blur.Disk.
	DiskBlur
	// ShakeBlur finds a free shape, even a doubtful one, and fits no formula to it.
	ShakeBlur
	// LocalBlur finds a blur for every part: a missed focus, a moving subject, soft corners.
	// It has no PSF and no objective, so of the options only Strength changes its result.
	LocalBlur
)

var kindsOf = [...]search.Kind{
	AnyBlur: search.Any, MotionBlur: search.Line | search.None, GaussianBlur: search.Gaussian | search.None,
	DiskBlur: search.Disk | search.None, ShakeBlur: search.Path | search.Turning, LocalBlur: search.ByPart,
}

// A Search says what blur to look for. The zero value is any.
type Search struct {
	Family Family
	// MaxSide, up to 511, bounds the width and height of the PSF. The default finds blurs of up to 155
	// pixels, or in a larger picture up to a fifth of its shorter side. None is found that spans more than a third of that.
	MaxSide int
	// Region, if not empty, is the only part of the picture to look at. The result
	// is then one PSF, which is undone only where the picture has such a blur.
	Region image.Rectangle
	// Point, if not nil, is on or beside the trace of a lamp, a glint or a star.
	// That trace is taken for the PSF, in place of any search, and fitted to the picture if it is spoilt.
	Point *image.Point
	// Candidate chooses among the results: 0 or 1 for the best, and 2 for the first of its Others.
	Candidate int
}

const maxSearchSide = 511

// ParseSearch reads auto, auto:SIZE, auto:motion, auto:gaussian, auto:disk, auto:shake, auto:local
// or point:X,Y. Any family but local may be followed by a size: auto:motion:200.
func ParseSearch(spec string) (s Search, err error) {
	parts := strings.Split(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(spec)), ",", ":"), ":")
	rest := parts[1:]
	if parts[0] == "point" {
		return parsePoint(rest)
	}
	if len(rest) > 0 && rest[0] >= "a" {
		i, err := spelling.Index("kind of blur", rest[0], []string{"motion", "gaussian", "disk", "shake", "local"})
		if err != nil {
			return s, err
		}
		s.Family, rest = MotionBlur+Family(i), rest[1:]
	}
	if parts[0] != "auto" || len(rest) > 1 || len(rest) > 0 && s.Family == LocalBlur {
		return s, errors.New("the form is auto[:motion|gaussian|disk|shake][:SIZE], or auto:local")
	}
	if len(rest) == 1 {
		if s.MaxSide, err = strconv.Atoi(rest[0]); err != nil || s.MaxSide < 3 || s.MaxSide > maxSearchSide {
			return s, fmt.Errorf("the size must be a whole number from 3 to %d, not %q", maxSearchSide, rest[0])
		}
	}
	return s, nil
}

func parsePoint(numbers []string) (Search, error) {
	if len(numbers) == 2 {
		x, badX := strconv.Atoi(numbers[0])
		y, badY := strconv.Atoi(numbers[1])
		if badX == nil && badY == nil {
			return Search{Point: new(image.Pt(x, y))}, nil
		}
	}
	return Search{}, errors.New("the form is point:X,Y, in whole pixels from the top left corner")
}

func (s Search) validate(bounds image.Rectangle) error {
	switch {
	case s.Family < AnyBlur || s.Family > LocalBlur || s.MaxSide < 0 || s.MaxSide > maxSearchSide:
		return fmt.Errorf("a search needs a known family and a side from 0 to %d", maxSearchSide)
	case !s.Region.In(bounds) || s.Point != nil && !s.Point.In(bounds):
		return fmt.Errorf("the place to estimate the blur from must lie within the picture's %d×%d pixels", bounds.Dx(), bounds.Dy())
	case s.Family == LocalBlur && !s.Region.Empty():
		return errors.New("a blur that differs by part cannot be taken from one region; restore only that part instead")
	}
	return nil
}

func (s Search) find(ctx context.Context, source survey.Source, options *Options, progress func(float64)) (Estimate, error) {
	frame := source.Image.Bounds()
	if err := s.validate(frame); err != nil {
		return Estimate{}, err
	}
	switch {
	case s.Point != nil:
		source = source.Plain()
	case !s.Region.Empty():
		source = source.Plain() // what the user points at is no overlay
		source.Only = keep.NewPart(frame, s.Region, raster.Plane{}, 1)
	case source.Only != nil:
		source.Only = source.Only.Core()
	}
	if !options.NoRobust {
		source = source.WithFlaws(blur.PSF{}, 0)
	}
	if s.Family == AnyBlur && s.MaxSide == 0 && s.Region.Empty() && s.Candidate <= 1 {
		if stars, ok := source.Stars(s.Point); ok {
			progress(1)
			return fromStars(stars), nil
		}
	}
	h, err := search.Open(ctx, source, s.request(&source, options, progress))
	if err == nil {
		err = h.Hold(ctx, h.Judge)
	}
	if err != nil {
		return Estimate{}, err
	}
	progress(1)
	return s.outcome(h).Candidate(max(s.Candidate, 1))
}

// fromStars returns a blur that needs no judge, as it was measured and not guessed.
func fromStars(stars survey.Stars) Estimate {
	const sampled = 2.2 // the width in pixels below which a star is as narrow as they can show
	if stars.Width < sampled {
		return refusal(search.Sharp)
	}
	return Estimate{PSF: stars.PSF, Stars: stars.Count, Confidence: 1, searched: true, photons: stars.Counted, tone: tone.None}
}

func (s Search) request(source *survey.Source, options *Options, progress func(float64)) search.Request {
	r := search.Request{
		Kinds: kindsOf[s.Family], Tones: source.Tones(survey.Light(options.Light)), Pointed: source.Only != nil,
		Settings: blind.Settings{MaxSide: s.MaxSide, Threads: options.Threads}, Progress: progress,
	}
	if s.Point != nil {
		r.Kinds, r.Point = search.Trace, *s.Point
	}
	if r.Pointed || s.MaxSide > 0 {
		r.Kinds &^= search.Turning
	}
	if s.Family == AnyBlur && (!s.Region.Empty() || s.MaxSide > 0) {
		r.Kinds &^= search.ByPart
	}
	return r
}

// outcome returns the first of the list, with the others that differ from it and from each other.
func (s Search) outcome(h *search.Hearing) Estimate {
	const most, hardlyEver = 5, 0.05
	var found []Estimate
	for i, hypothesis := range h.List {
		e := Estimate{PSF: hypothesis.PSF, Spec: hypothesis.Spec, ByPart: hypothesis.Kind == search.ByPart, Confidence: hypothesis.Chance, tone: hypothesis.Tone, searched: true}
		switch {
		case hypothesis.Field != nil:
			e.Field = hypothesis.Field.AsEstimated()
		case e.ByPart:
			if i+1 < len(h.List) {
				e.PSF = h.List[i+1].PSF
			}
			if h.PartsScale == 1 {
				e.parts = h.Parts
			}
		case !s.Region.Empty():
			e.spread = new(h.Spread())
		}
		switch {
		case hypothesis.Kind == search.None && i == 0:
			found = append(found, refusal(h.Reason()))
		case hypothesis.Kind == search.Trace && blind.Spread(e.PSF.Plane()) < blind.LeastSpread:
			return refusal(search.Slight)
		case hypothesis.Kind == search.None, len(found) == most, len(found) > 1 && e.Confidence < hardlyEver:
		case !slices.ContainsFunc(found, e.resembles):
			found = append(found, e)
		}
	}
	if len(found) == 0 {
		return refusal(h.Reason())
	}
	if len(found) > 1 {
		found[0].Others = found[1:]
	}
	return found[0]
}

func refusal(reason string) Estimate { return Estimate{Spec: "none", Refusal: reason, searched: true} }

func (e Estimate) resembles(other Estimate) bool {
	return other.Refusal == "" && e.ByPart == other.ByPart && (e.Field == nil) == (other.Field == nil) && blind.Alike(e.PSF, other.PSF)
}

// largest returns the size of the longest blur that s could find in a picture.
func (s Search) largest(picture image.Point) image.Point {
	side := min(cmp.Or(s.MaxSide, blind.LargestUnasked), max(picture.X, picture.Y))
	return image.Pt(side, side)
}

func (s Search) expectedSize() image.Point {
	const typicalShake = 45
	side := min(cmp.Or(s.MaxSide, typicalShake), typicalShake)
	if s.Family == LocalBlur {
		side = 1
	}
	return image.Pt(side, side)
}
