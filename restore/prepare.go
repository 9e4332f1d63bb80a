package restore

import (
	"cmp"
	"context"
	"errors"
	"image"

	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A Prepared picture keeps what was learnt about it: its blur, its flaws and its
// noise. Each restoration then costs only its own solve. It is safe for concurrent use.
type Prepared struct {
	options  Options
	estimate Estimate
	findings
	spent float64 // the share of a whole job's progress that preparing has reported
}

// Prepare studies picture, which must not change while the result is in use. The
// options hold for every restoration, unless it adjusts them. Their Progress
// covers the preparing and one restoration.
func Prepare(ctx context.Context, picture *raster.Image, options Options) (*Prepared, error) {
	return PrepareRows(ctx, picture, options)
}

// PrepareRows is Prepare for a picture in any form, such as a packed one.
func PrepareRows(ctx context.Context, picture raster.Rows, options Options) (*Prepared, error) {
	if err := options.validate(picture); err != nil {
		return nil, err
	}
	if err := options.checkMemory(options.LeastMemory(picture.Bounds().Size(), picture.Channels())); err != nil {
		return nil, err
	}
	p := &Prepared{options: options}
	_, searching := options.blur().(Search)
	if searching {
		p.spent = 0.5
	}
	source := newSource(picture, &options)
	var err error
	p.estimate, err = options.blur().find(ctx, source, &options, newProgress(between(0, p.spent, options.Progress), 1).part(0))
	if err != nil {
		return nil, err
	}
	if p.estimate.Refusal != "" {
		p.source = source
		return p, nil
	}
	if _, found := options.blur().(Estimate); found || searching {
		p.options.EstimatedPSF = p.estimate.Spec == "" // so that a spec, when reused, gives the same picture
	}
	if field := p.estimate.Field; field != nil && field.Estimated() {
		p.options.EstimatedPSF = true
	}
	p.findings, err = study(ctx, source, p.estimate, &p.options)
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Estimate returns the blur that was given or found.
func (p *Prepared) Estimate() Estimate { return p.estimate }

// Mismatch says how a given PSF seems to differ from the picture's blur, if it clearly
// does so in one of the usual ways, such as its scale. Otherwise it returns "".
func (p *Prepared) Mismatch(ctx context.Context) (string, error) {
	if p.psf.IsIdentity() || p.field != nil {
		return "", nil
	}
	return p.source.Mismatch(ctx, p.psf)
}

// An Adjustment changes the options for one restoration. It cannot change the
// Blur. A change of Light, Mask, NoRobust or the noise model has the flaws and
// the noise studied again.
type Adjustment func(*Options)

// Strength sets Options.Strength.
func Strength(factor float64) Adjustment { return func(o *Options) { o.Strength = factor } }

// Restore returns a part of the restored picture, or all of it if crop is empty.
// After a Refusal, that is the picture as it was. If ctx ends, it soon returns ctx.Err().
func (p *Prepared) Restore(ctx context.Context, crop image.Rectangle, adjustments ...Adjustment) (*Result, error) {
	dst := canvasFor(p.source.Image, crop)
	result, err := p.RestoreOnto(ctx, dst, crop, adjustments...)
	if err == nil {
		result.Image = dst
	}
	return result, err
}

func canvasFor(picture raster.Rows, crop image.Rectangle) *raster.Image {
	return raster.NewCanvas(wanted(crop, picture.Bounds().Size()).Size(), picture.Channels(), picture.HasAlpha(), 32).(*raster.Image)
}

// wanted returns the part of a picture that a crop stands for.
func wanted(crop image.Rectangle, size image.Point) image.Rectangle {
	whole := image.Rectangle{Max: size}
	return cmp.Or(crop.Intersect(whole), whole)
}

// RestoreOnto is Restore, but writes to dst, which has the size of the part and the channels
// of the picture, and is not the picture itself. Only the tiles in work are held as floats.
func (p *Prepared) RestoreOnto(ctx context.Context, dst raster.Canvas, crop image.Rectangle, adjustments ...Adjustment) (*Result, error) {
	options, picture := p.options, p.source.Image
	options.Progress = between(p.spent, 1, options.Progress)
	for _, adjust := range adjustments {
		adjust(&options)
	}
	options.Blur, options.Crop = p.options.Blur, crop
	if err := options.validate(picture); err != nil {
		return nil, err
	}
	options.Crop = wanted(crop, picture.Bounds().Size())
	if raster.Validate(dst) != nil || dst.Bounds().Size() != options.Crop.Size() || dst.Channels() != picture.Channels() || dst.HasAlpha() != picture.HasAlpha() {
		return nil, errors.New("the canvas differs from the result in size or channels")
	}
	if p.estimate.Refusal != "" {
		raster.Copy(dst, picture, options.Crop.Min)
		return unchanged(&options), nil
	}
	findings := p.findings
	if premisesOf(&options) != premisesOf(&p.options) {
		var err error
		if findings, err = study(ctx, newSource(picture, &options), p.estimate, &options); err != nil {
			return nil, err
		}
	}
	return newPlan(findings, options).solve(ctx, dst)
}

func unchanged(options *Options) *Result {
	newProgress(options.Progress, 1).part(0)(1)
	result := &Result{Quality: options.quality(), Penalty: options.Penalty, Kept: 1}
	result.Solve.Stop = Unchanged
	return result
}

// premises are the options on which findings depend.
type premises struct {
	light                Light
	mask                 *float32
	robust               bool
	domain               regularize.Domain
	noiseModel           NoiseModel
	photons, sensorNoise float64
}

func premisesOf(o *Options) premises {
	p := premises{light: o.Light, robust: o.robust(), domain: o.Penalty.Domain(), noiseModel: o.NoiseModel, photons: o.Photons, sensorNoise: -1}
	if len(o.Mask.Pix) > 0 {
		p.mask = &o.Mask.Pix[0]
	}
	if o.NoiseModel == Poisson && o.Noise != nil {
		p.sensorNoise = *o.Noise
	}
	return p
}
