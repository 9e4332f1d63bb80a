package restore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"strconv"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/optimize"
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
	// finds blurs of up to 111 pixels. None is found that spans more than a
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
	// Spec is the text from which blur.Parse builds PSF. It is empty for a free shape.
	Spec string
	// Refusal, if not empty, says why there is no blur worth undoing: the picture
	// is sharp, flat, too small or hopeless. Spec is then "none".
	Refusal string
}

// Estimate finds the blur of picture, supposing that it is the same everywhere.
// Of the options it heeds Mask, NoRobust, Threads and Progress.
func (s Search) Estimate(ctx context.Context, picture *raster.Image, options Options) (Estimate, error) {
	if s.Family < AnyBlur || s.Family > DiskBlur || s.MaxSide < 0 || s.MaxSide > maxSearchSide {
		return Estimate{}, fmt.Errorf("a search needs a known family and a side from 0 to %d", maxSearchSide)
	}
	m, err := newModel(ctx, picture, blur.PSF{}, Options{Mask: options.Mask, NoRobust: options.NoRobust, Threads: options.Threads})
	if err != nil {
		return Estimate{}, err
	}
	progress := newProgress(options.Progress, 1).part(0)
	found, err := blind.Estimate(ctx, m.brightness(), blind.Settings{
		Family: blind.Family(s.Family), MaxSide: s.MaxSide,
		Threads: options.Threads, Progress: progress,
	})
	if err == nil {
		progress(1)
	}
	return Estimate(found), err
}

// Restore estimates the blur of picture and undoes it. After a Refusal, the
// result holds the picture as it was, or its crop.
func (s Search) Restore(ctx context.Context, picture *raster.Image, options Options) (*Result, Estimate, error) {
	if err := picture.Validate(); err != nil {
		return nil, Estimate{}, err
	}
	if err := options.validate(picture.Bounds()); err != nil {
		return nil, Estimate{}, err
	}
	progress := newProgress(options.Progress, 2)
	options.Progress = progress.part(0)
	estimate, err := s.Estimate(ctx, picture, options)
	if err != nil {
		return nil, estimate, err
	}
	if options.Progress = progress.part(1); estimate.Refusal != "" {
		options.Progress(1)
		result := &Result{Image: picture.Crop(cmp.Or(options.Crop, picture.Bounds())), Quality: cmp.Or(options.Quality, Fast), Penalty: options.Penalty}
		result.Solve.Stop = Unchanged
		return result, estimate, nil
	}
	options.EstimatedPSF = estimate.Spec == "" // so that a spec, when reused, gives the same picture
	result, err := Restore(ctx, picture, estimate.PSF, options)
	return result, estimate, err
}

// Unchanged is the reason for stopping when a Search found no blur worth undoing.
const Unchanged optimize.Stop = "unchanged"

// brightness returns the mean of the channels, and where any of them is flawed.
func (m *model) brightness() blind.Picture {
	const stripRows = 64
	bounds, channels := m.picture.Bounds(), len(m.picture.Planes)
	luma, flaws := raster.NewPlane(bounds.Dx(), bounds.Dy()), raster.NewPlane(bounds.Dx(), bounds.Dy())
	readings := make([]reading, parallel.Threads(m.Threads))
	parallel.For(m.Threads, (bounds.Dy()+stripRows-1)/stripRows, func(worker, i int) {
		r := &readings[worker]
		r.resize(image.Rect(0, i*stripRows, bounds.Dx(), (i+1)*stripRows).Intersect(bounds), channels)
		m.inspect(r)
		r.trustGuesses()
		n := len(r.pix) / channels
		sum, flawed := luma.Pix[r.region.Min.Y*luma.Width:][:n], flaws.Pix[r.region.Min.Y*luma.Width:][:n]
		for c := range channels {
			vec.Combine(sum, 1, sum, 1/float32(channels), r.pix[c*n:])
			for j := 0; j < n && r.clipped > 0; j++ {
				flawed[j] = max(flawed[j], r.bounds[c*n+j])
			}
			for j := 0; j < n && r.holes > 0; j++ {
				flawed[j] = max(flawed[j], 1-r.weights[c*n+j])
			}
		}
	})
	return blind.Picture{Luma: luma, Flaws: flaws, Noise: m.noise / math.Sqrt(float64(channels))}
}
