package restore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"strconv"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/raster"
)

// A Family is a kind of blur to look for.
type Family int

const (
	// AnyBlur finds a PSF of any shape, such as the path of a shaken camera. If
	// one of the other families explains the picture as well, it gives that.
	AnyBlur Family = iota
	// MotionBlur finds the length and angle of blur.Motion.
	MotionBlur
	// GaussianBlur finds the sigma of blur.Gaussian.
	GaussianBlur
	// DiskBlur finds the radius of blur.Disk.
	DiskBlur
	// ShakeBlur finds a free shape, even a doubtful one, and fits no formula to it.
	ShakeBlur
)

// A Search says what blur to look for. The zero value is any.
type Search struct {
	Family Family
	// MaxSide, up to 511, bounds the width and height of the PSF. The default
	// finds blurs of up to 155 pixels. None is found that spans more than a
	// third of the picture's shorter side.
	MaxSide int
	// Region, if not empty, is the only part of the picture to look at. The
	// result is then one PSF for the whole frame.
	Region image.Rectangle
	// Point, if not nil, is on or beside the trace of a lamp, a glint or a star.
	// That trace is taken for the PSF, in place of any search.
	Point *image.Point
	// Candidate chooses among the results: 0 or 1 for the best, and 2 for the first of its Others.
	Candidate int
}

const maxSearchSide = 511

// ParseSearch reads auto, auto:SIZE, auto:motion, auto:gaussian, auto:disk, auto:shake
// or point:X,Y. A family may be followed by a size: auto:motion:200.
func ParseSearch(spec string) (s Search, err error) {
	parts := strings.Split(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(spec)), ",", ":"), ":")
	rest := parts[1:]
	if parts[0] == "point" {
		return parsePoint(rest)
	}
	if len(rest) > 0 && rest[0] >= "a" {
		i, err := spelling.Index("kind of blur", rest[0], []string{"motion", "gaussian", "disk", "shake"})
		if err != nil {
			return s, err
		}
		s.Family, rest = MotionBlur+Family(i), rest[1:]
	}
	if parts[0] != "auto" || len(rest) > 1 {
		return s, errors.New("the form is auto[:motion|gaussian|disk|shake][:SIZE]")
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

// An Estimate is the blur that a picture shows. As an [Options.Blur] for the same
// picture, it gives the result of its Search without searching again.
type Estimate struct {
	PSF blur.PSF
	// Field is nil unless the blur varies over the frame. PSF is then that of its centre.
	Field *blur.Field
	// Spec is the text from which blur.Parse builds PSF. It is empty for a free shape.
	Spec string
	// Refusal, if not empty, says why there is no blur worth undoing: the picture
	// is sharp, flat, too small or hopeless. Spec is then "none".
	Refusal string
	// Confidence, from 0 to 1, says how sure a Search is of what it found. Below
	// about 0.5, the blur is often only partly right.
	Confidence float64
	// Others are up to four different PSFs that the search ranked lower. There may be some after a Refusal too.
	Others []Estimate

	mixedLight bool // as the search took it
}

func (s Search) find(ctx context.Context, source survey.Source, options *Options, progress func(float64)) (Estimate, error) {
	if s.Family < AnyBlur || s.Family > ShakeBlur || s.MaxSide < 0 || s.MaxSide > maxSearchSide {
		return Estimate{}, fmt.Errorf("a search needs a known family and a side from 0 to %d", maxSearchSide)
	}
	bounds := source.Image.Bounds()
	if !s.Region.In(bounds) || s.Point != nil && !s.Point.In(bounds) {
		return Estimate{}, fmt.Errorf("the place to estimate the blur from must lie within the picture's %d×%d pixels", bounds.Dx(), bounds.Dy())
	}
	if !s.Region.Empty() && s.Point == nil {
		// What the user points at is no overlay.
		source = survey.Source{Image: raster.Unpack(source.Image, s.Region), Threads: source.Threads}
		if len(options.Mask.Pix) > 0 {
			source.Mask = options.Mask.Crop(s.Region)
		}
		source = source.Ranged()
	}
	if !options.NoRobust {
		source = source.WithFlaws(blur.PSF{}, 0)
	}
	var light *bool
	if options.Light != 0 {
		light = new(options.Light == LinearLight)
	}
	settings := blind.Settings{Family: blind.Family(s.Family), MaxSide: s.MaxSide, Uniform: !s.Region.Empty(), Threads: options.Threads, Progress: progress}
	var found blind.Result
	var err error
	if s.Point != nil {
		found, err = source.BlurAt(*s.Point, settings, light)
	} else {
		found, err = source.Blur(ctx, settings, light)
	}
	if err != nil {
		return Estimate{}, err
	}
	progress(1)
	return newEstimate(found).Candidate(max(s.Candidate, 1))
}

func newEstimate(found blind.Result) Estimate {
	e := Estimate{PSF: found.PSF, Spec: found.Spec, Refusal: found.Refusal, Confidence: found.Confidence, mixedLight: found.IsLight}
	if found.Field != nil {
		e.Field = found.Field.AsEstimated()
	}
	for _, other := range found.Others {
		e.Others = append(e.Others, newEstimate(other))
	}
	return e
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

// largest returns the size of the longest blur that s could find in a picture.
func (s Search) largest(picture image.Point) image.Point {
	side := min(cmp.Or(s.MaxSide, blind.LargestUnasked), max(picture.X, picture.Y))
	return image.Pt(side, side)
}

func (s Search) expectedSize() image.Point {
	const typicalShake = 45
	side := min(cmp.Or(s.MaxSide, typicalShake), typicalShake)
	return image.Pt(side, side)
}
