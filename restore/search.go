package restore

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/diagnose"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/spelling"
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

var kindsOf = [...]observation.Kind{
	AnyBlur: search.Any, MotionBlur: observation.Motion | observation.None, GaussianBlur: observation.Gaussian | observation.None,
	DiskBlur: observation.Disk | observation.None, ShakeBlur: observation.Shake | observation.Turning, LocalBlur: observation.Local,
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
	// Whole may be what this search finds without Options.Only or OnlyMask. A search
	// in a part ranks that blur too, and is then spared the time to find it.
	Whole *Estimate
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
		return errors.New("a spatially varying blur cannot be taken from one region; restore only that part instead")
	}
	return nil
}

func (s Search) describe(c *diagnose.Case, progress func(float64)) error {
	if err := s.validate(c.Picture.Bounds()); err != nil {
		return err
	}
	c.Query = &diagnose.Query{Kinds: kindsOf[s.Family], MaxSide: s.MaxSide, Region: s.Region, Point: s.Point, Candidate: s.Candidate, Progress: progress}
	if s.Whole != nil {
		c.Query.Whole = new(s.Whole.blur())
	}
	return nil
}

func (s Search) outlook(picture image.Point) (kinds observation.Kind, usual, largest image.Point) {
	const typicalShake = 45
	side, most := min(cmp.Or(s.MaxSide, typicalShake), typicalShake), min(cmp.Or(s.MaxSide, blind.LargestUnasked), max(picture.X, picture.Y))
	if s.Family == LocalBlur {
		side = 1
	}
	return kindsOf[min(uint(s.Family), uint(LocalBlur))], image.Pt(side, side), image.Pt(most, most)
}
