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
)

// A Search says what blur to look for. The zero value is any.
type Search struct {
	Family Family
	// MaxSide, up to 511, bounds the width and height of the PSF. The default
	// finds blurs of up to 155 pixels. None is found that spans more than a
	// third of the picture's shorter side.
	MaxSide int
}

const maxSearchSide = 511

// ParseSearch reads auto, auto:SIZE, auto:motion, auto:gaussian or auto:disk. A
// family may be followed by a size: auto:motion:200.
func ParseSearch(spec string) (s Search, err error) {
	parts := strings.Split(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(spec)), ",", ":"), ":")
	rest := parts[1:]
	if len(rest) > 0 && rest[0] >= "a" {
		i, err := spelling.Index("kind of blur", rest[0], []string{"motion", "gaussian", "disk"})
		if err != nil {
			return s, err
		}
		s.Family, rest = MotionBlur+Family(i), rest[1:]
	}
	if parts[0] != "auto" || len(rest) > 1 {
		return s, errors.New("the form is auto[:motion|gaussian|disk][:SIZE]")
	}
	if len(rest) == 1 {
		if s.MaxSide, err = strconv.Atoi(rest[0]); err != nil || s.MaxSide < 3 || s.MaxSide > maxSearchSide {
			return s, fmt.Errorf("the size must be a whole number from 3 to %d, not %q", maxSearchSide, rest[0])
		}
	}
	return s, nil
}

// An Estimate is the blur that a picture shows.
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

	mixedLight bool // as the search took it
}

// Estimate finds the blur of picture. Of the options it heeds Light, Mask,
// NoRobust, Threads and Progress.
func (s Search) Estimate(ctx context.Context, picture *raster.Image, options Options) (Estimate, error) {
	options = Options{Light: options.Light, Mask: options.Mask, NoRobust: options.NoRobust, Threads: options.Threads, Progress: options.Progress}
	if err := options.validate(picture); err != nil {
		return Estimate{}, err
	}
	return s.find(ctx, newSource(picture, &options), &options, newProgress(options.Progress, 1).part(0))
}

// Restore estimates the blur of picture and undoes it. After a Refusal, the
// result holds the picture as it was, or its crop.
func (s Search) Restore(ctx context.Context, picture *raster.Image, options Options) (*Result, Estimate, error) {
	options.Blur = s
	return prepareAndRestore(ctx, picture, options)
}

func (s Search) find(ctx context.Context, source survey.Source, options *Options, progress func(float64)) (Estimate, error) {
	if s.Family < AnyBlur || s.Family > DiskBlur || s.MaxSide < 0 || s.MaxSide > maxSearchSide {
		return Estimate{}, fmt.Errorf("a search needs a known family and a side from 0 to %d", maxSearchSide)
	}
	if !options.NoRobust {
		source = source.WithFlaws(blur.PSF{}, 0)
	}
	var light *bool
	if options.Light != 0 {
		light = new(options.Light == LinearLight)
	}
	found, err := source.Blur(ctx, blind.Settings{Family: blind.Family(s.Family), MaxSide: s.MaxSide, Threads: options.Threads, Progress: progress}, light)
	if err == nil {
		progress(1)
	}
	if found.Field != nil {
		found.Field = found.Field.AsEstimated()
	}
	return Estimate{found.PSF, found.Field, found.Spec, found.Refusal, found.Confidence, found.IsLight}, err
}

func (s Search) expectedSize() image.Point {
	const typicalShake = 45
	side := min(cmp.Or(s.MaxSide, typicalShake), typicalShake)
	return image.Pt(side, side)
}
