package restore

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// Options adjust a restoration. The zero value chooses everything from the
// picture. A nil pointer means automatic; new(2.5) gives a value.
type Options struct {
	// Blur says what to undo. The default is the zero Search.
	Blur Blur
	// Exact insists on a blur that is given. By default, one that the picture clearly does not
	// fit is only the start of a search, and [Prepared.Estimate] tells what was found. On a sky, that is the blur of its stars.
	// It also has a blur that a search is in doubt about undone in full.
	Exact bool
	// KeepGrain keeps the noise, as is right for film. By default, the zero Search removes what is visible of it, even if it finds no blur.
	KeepGrain bool
	// Channels says whether those are colours. The default is to tell from the picture.
	Channels Channels
	// Light says what the blur acted on. The default is to tell from the picture.
	Light Light
	// Quality says whether the prior is the penalty or a denoiser.
	Quality Quality
	// Denoiser is the prior of Best. The default is Learned. Choosing one makes Best the default Quality.
	Denoiser Denoiser
	// Strength multiplies the automatic λ: above 1 is smoother, below 1 is
	// sharper. The default is 1.
	Strength float64
	// Noise is the standard deviation of the noise, in grey levels of 255. In
	// the Poisson model it is that of the sensor alone, without the photons.
	Noise *float64
	// NoiseModel says how the noise depends on brightness.
	NoiseModel NoiseModel
	// Photons is the sensor's gain for the Poisson model: the number of photons
	// that give a sample of 1. The default is to estimate it.
	Photons float64
	// EstimatedPSF says that a given PSF is only an estimate. The automatic
	// λ then allows for its error, which would otherwise ring.
	EstimatedPSF bool
	// Mask, if not empty, is 0.5 or more at the pixels to ignore. NaN, infinite
	// and transparent samples are always ignored.
	Mask raster.Plane
	// Quantisation and WrapsAround are what a picturefile.Picture says of itself. The first tells denoising
	// how coarse a JPEG is. With the second, the left and right edges are restored as the neighbours that they are.
	Quantisation *[64]uint16
	WrapsAround  bool
	// Sensor is also what a picturefile.Picture says. With it, the noise is that of photons, the Light is known,
	// and only the sites of a Bayer pattern count.
	Sensor *raster.Sensor
	// NoRobust takes clipped highlights and impulses at their word, like any
	// other sample, and restores bars, captions and sharp parts with the rest. So
	// does every penalty on pixels, as in the papers.
	NoRobust bool
	// Finish says whether a network finishes the minimum: it keeps what the solve got right, and takes back
	// the ripples of an inexact blur. The default is to do so if the blur was estimated.
	Finish *bool
	// Only and OnlyMask, unless they are empty, choose the one part in which the blur is sought and undone. The rest keeps
	// its pixels. The mask is 1 within the part and 0 outside; it fades in from its edge.
	Only     image.Rectangle
	OnlyMask raster.Plane
	// Lambda is the weight λ of the penalty.
	Lambda *float64
	// Penalty is φ. If its Smoothing is zero, that follows the picture's contrast.
	Penalty regularize.Penalty
	// Boundary is the assumption about the scene outside the frame.
	Boundary blur.Boundary
	// Crop, if not empty, is the part that a restoration returns unless it is asked for
	// another. The noise and λ still come from the whole picture.
	Crop image.Rectangle

	// Rule and LineSearch are those of optimize.Settings.
	Rule       optimize.Rule
	LineSearch optimize.LineSearch
	// NoPreconditioner runs plain CG, which takes several times the iterations.
	NoPreconditioner bool
	// MaxIterations limits each stage. The default is 200.
	MaxIterations int
	// Tolerance is the relative change ‖x⁺ − x‖/‖x‖ at which a solve stops.
	Tolerance *float64

	// Tile is the side of the overlapping tiles in which a large picture is
	// solved. The default suits the cache and the PSF; NoTiles solves the
	// picture whole.
	Tile int
	// Threads limits the cores used. It does not change the result. The
	// default is all of them.
	Threads int
	// MemoryLimit, if not zero, bounds the bytes in use beside the picture and the result.
	// To keep it, fewer tiles are solved at once, and then smaller ones, which changes
	// the result a little. If even that is too much, the error is a [MemoryError].
	MemoryLimit int64
	// Progress, if not nil, is told what fraction of the work is done. Calls
	// never overlap, and the fraction never falls.
	Progress func(fraction float64)
}

// A Quality is a choice between time and detail.
type Quality int

const (
	// Fast minimises the objective with its penalty. It is the default.
	Fast Quality = iota + 1
	// Best goes on from there with a Denoiser for its prior, which keeps more
	// texture. It is the default for NoBlur, unless a Penalty or Lambda is given.
	Best
)

// String returns "fast" or "best".
func (q Quality) String() string {
	if q == Best {
		return "best"
	}
	return "fast"
}

// A Denoiser is a prior that is given by what it removes rather than by a formula.
type Denoiser int

const (
	// Learned is a small convolutional network. It knows the noise of cameras.
	Learned Denoiser = iota + 1
	// Patches filters similar patches together, as BM3D does. It has seen no other picture.
	Patches
)

// String returns "learned", "patches" or, for the zero Denoiser, "auto".
func (d Denoiser) String() string {
	return spelling.Name(int(d), []string{"auto", "learned", "patches"})
}

// A NoiseModel is a kind of noise.
type NoiseModel int

const (
	// Gaussian noise is as strong in the dark as in the light.
	Gaussian NoiseModel = iota
	// Poisson noise comes from counting photons, so its variance grows with
	// brightness. The result is then never negative.
	Poisson
)

// A Light is the quantity that a blur mixed.
type Light int

const (
	// StoredLight is the samples as they are stored.
	StoredLight Light = iota + 1
	// LinearLight is the light that sRGB samples stand for, as in a camera.
	LinearLight
)

// String returns "stored", "linear" or, for the zero Light, "auto".
func (l Light) String() string { return spelling.Name(int(l), []string{"auto", "stored", "linear"}) }

// Channels say what those of a picture stand for.
type Channels int

const (
	// Colours are those of one scene, which share their edges.
	Colours = Channels(diagnose.Colours)
	// SeparateChannels are measurements of their own, as of dyes or through filters. Each has its
	// own range and noise, and no light moves between them.
	SeparateChannels = Channels(diagnose.Separate)
)

// NoTiles is the Options.Tile that solves a picture in one piece.
const NoTiles = tile.Whole

// robust reports whether to look for impulses and clipping.
func (o *Options) robust() bool { return !o.NoRobust && o.Penalty.Domain() == regularize.Gradient }

func (o *Options) blur() Blur { return cmp.Or[Blur](o.Blur, Search{}) }

// quality is that for a blur of some kind.
func (o *Options) quality(kind observation.Kind) Quality {
	_, denoising := o.Blur.(noBlur)
	if o.Denoiser != 0 || (denoising || kind == observation.Noisy) && o.Lambda == nil && o.Penalty == (regularize.Penalty{}) {
		return cmp.Or(o.Quality, Best)
	}
	return cmp.Or(o.Quality, Fast)
}

// light, finish and exact return those options, or else the ones with which the blur was used before.
func (o *Options) light() Light {
	e, _ := o.Blur.(Estimate)
	if o.Sensor != nil && o.Sensor.Encoded {
		return cmp.Or(o.Light, LinearLight)
	} else if o.Sensor != nil {
		return cmp.Or(o.Light, StoredLight)
	}
	return cmp.Or(o.Light, e.light)
}

func (o *Options) finish() *bool {
	e, _ := o.Blur.(Estimate)
	return cmp.Or(o.Finish, e.finish)
}

func (o *Options) exact() bool {
	e, _ := o.Blur.(Estimate)
	return o.Exact || e.exact
}

// suitsAnyRange reports whether a penalty is a power of the gradient, whose objective an offset and a gain do not change.
func suitsAnyRange(p regularize.Penalty) bool {
	return p.Domain() == regularize.Gradient && (p.Kind == regularize.TV || p.Kind == regularize.PNorm)
}

// caseOf returns all that the options say of a picture.
func (o *Options) caseOf(picture raster.Rows, progress func(float64)) (diagnose.Case, error) {
	c := diagnose.Case{
		Input: validity.Input{Picture: picture, Mask: o.Mask, Quantisation: o.Quantisation, Sensor: o.Sensor, Robust: o.robust(), Threads: o.Threads},
		Assumptions: observation.Assumptions{
			Light: observation.Light(o.light()), Inexact: o.EstimatedPSF, OnPixels: o.Penalty.Domain() == regularize.Pixels, Plain: o.NoRobust,
			General:  o.Penalty != (regularize.Penalty{}) || o.Lambda != nil || o.Denoiser != 0 || o.finish() != nil && *o.finish() || o.EstimatedPSF,
			Gaussian: o.Noise != nil || o.Lambda != nil, Poisson: o.NoiseModel == Poisson, Photons: o.Photons, SensorNoise: -1,
		},
		Boundary: o.Boundary, Channels: diagnose.Channels(o.Channels), Exact: o.exact(), KeepGrain: o.KeepGrain, Only: firstNotEmpty(image.Rectangle{}, o.Only), OnlyMask: o.OnlyMask,
	}
	if !suitsAnyRange(o.Penalty) {
		c.Scaling = validity.Nominal
	}
	if o.Noise != nil {
		c.SensorNoise = *o.Noise / 255
	}
	return c, o.blur().describe(&c, progress)
}

// settings fills in the defaults for a blur of one of some kinds. Only what is guessed is finished unasked.
func (o *Options) settings(kinds observation.Kind, inexact bool) pipeline.Settings {
	guessed := inexact || kinds&(observation.Guessed|observation.Formulas) != 0
	s := pipeline.Settings{
		Strength: cmp.Or(o.Strength, 1), Noise: o.Noise, Lambda: o.Lambda, Refine: *cmp.Or(o.finish(), &guessed), KeepGrain: o.KeepGrain,
		Penalty: o.Penalty, Boundary: o.Boundary, Crop: o.Crop,
		Rule: o.Rule, LineSearch: o.LineSearch, NoPreconditioner: o.NoPreconditioner,
		MaxIterations: cmp.Or(o.MaxIterations, pipeline.DefaultIterations), Tolerance: o.Tolerance,
		TileSide: o.Tile, Threads: o.Threads, MemoryLimit: o.MemoryLimit, Progress: o.Progress,
	}
	if o.quality(kinds) == Best {
		s.Denoiser = pipeline.Denoiser(cmp.Or(o.Denoiser, Learned))
	}
	return s
}

func (o *Options) validate(picture raster.Rows) error {
	if err := raster.Validate(picture); err != nil {
		return err
	}
	bounds := picture.Bounds()
	for _, number := range []struct {
		name  string
		value *float64
	}{{"strength", &o.Strength}, {"noise", o.Noise}, {"lambda", o.Lambda}, {"tolerance", o.Tolerance}, {"number of photons", &o.Photons}} {
		if number.value != nil {
			if err := checkAmount(number.name, *number.value); err != nil {
				return err
			}
		}
	}
	switch {
	case o.MaxIterations < 0 || o.Threads < 0 || o.MemoryLimit < 0 || o.Tile < NoTiles:
		return errors.New("the iterations, threads, memory and tile side cannot be negative")
	case o.Lambda != nil && *o.Lambda > 1e12 || o.Strength > 1e12:
		return errors.New("lambda and the strength cannot exceed 1e12")
	case o.Quality < 0 || o.Quality > Best || o.NoiseModel < 0 || o.NoiseModel > Poisson || o.Light < 0 || o.Light > LinearLight:
		return errors.New("there is no such quality, noise model or light")
	case o.Channels < 0 || o.Channels > SeparateChannels:
		return errors.New("there is no such kind of channels")
	case o.Denoiser < 0 || o.Denoiser > Patches:
		return errors.New("there is no such denoiser")
	case o.Denoiser != 0 && o.Quality == Fast:
		return errors.New("the quality fast has no denoiser; leave out one of the two")
	case !fits(o.Mask, bounds):
		return fmt.Errorf("the mask is %d×%d but the picture is %d×%d", o.Mask.Width, o.Mask.Height, bounds.Dx(), bounds.Dy())
	case !fits(o.OnlyMask, bounds):
		return fmt.Errorf("the mask of the part to restore is %d×%d but the picture is %d×%d", o.OnlyMask.Width, o.OnlyMask.Height, bounds.Dx(), bounds.Dy())
	case o.OnlyMask.Pix != nil && !(vec.Max(o.OnlyMask.Pix) > 0 && vec.Largest(o.OnlyMask.Pix) <= 1):
		return errors.New("the mask of the part to restore must be white there, and no more than white")
	case !o.Only.In(bounds):
		return outside("part to restore", o.Only, bounds)
	case o.Mask.Pix != nil && !slices.ContainsFunc(o.Mask.Pix, func(v float32) bool { return !(v >= 0.5) }):
		return errors.New("the mask covers every pixel; it should be white only at the bad ones")
	case !o.Crop.In(bounds):
		return outside("crop", o.Crop, bounds)
	}
	return o.Penalty.Validate()
}

func fits(mask raster.Plane, bounds image.Rectangle) bool {
	return mask.Pix == nil || mask.Bounds() == bounds && len(mask.Pix) == bounds.Dx()*bounds.Dy()
}

func outside(name string, r, bounds image.Rectangle) error {
	return fmt.Errorf("the %s %dx%d%+d%+d reaches outside the %d×%d picture", name, r.Dx(), r.Dy(), r.Min.X, r.Min.Y, bounds.Dx(), bounds.Dy())
}

func checkAmount(name string, v float64) error {
	if !(v >= 0) || math.IsInf(v, 0) {
		return fmt.Errorf("the %s must be a finite number, 0 or more, not %g", name, v)
	}
	return nil
}
