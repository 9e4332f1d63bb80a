package restore

import (
	"cmp"
	"context"
	"errors"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/internal/stage"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/internal/survey/keep"
	"github.com/deblur/deblur/internal/survey/spots"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
)

// A Prepared picture keeps what was learnt about it: its blur, its flaws and its
// noise. Each restoration then costs only its own solve. It is safe for concurrent use.
type Prepared struct {
	picture  raster.Rows
	options  Options
	estimate Estimate
	findings survey.Findings // none after a Refusal
	parts    *local.Map      // if the picture has been gauged
	spent    float64         // the share of a whole job's progress that preparing has reported
}

// searchShare is the part of a whole job's progress that a Search reports.
const searchShare = 0.5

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
	if err := checkMemory(options.LeastMemory(picture.Bounds().Size(), picture.Channels()), options.MemoryLimit); err != nil {
		return nil, err
	}
	p := &Prepared{picture: picture, options: options}
	_, searching := options.blur().(Search)
	if searching {
		p.spent = searchShare
	}
	source := newSource(picture, &options)
	var err error
	p.estimate, err = options.blur().find(ctx, source, &options, progress.Split(progress.Between(0, p.spent, options.Progress), 1).Part(0))
	if err != nil {
		return nil, err
	}
	if flaw.IsVoid(picture) {
		p.estimate.Refusal = "every sample is NaN or infinite"
	}
	if _, found := options.blur().(Estimate); found || searching {
		p.options.EstimatedPSF = p.estimate.Spec == "" && p.estimate.Stars == 0
	}
	if field := p.estimate.Field; field != nil && field.Estimated() {
		p.options.EstimatedPSF = true
	}
	// An estimate may go on to another picture.
	p.parts, p.estimate.parts = p.estimate.parts, nil
	for i := 0; searching && i < len(p.estimate.Others); i++ {
		p.estimate.Others[i].parts = nil
	}
	if p.estimate.Refusal != "" {
		return p, nil
	}
	if p.findings, err = p.study(ctx, source, &p.options); err != nil {
		return nil, err
	}
	p.parts = p.findings.Parts
	return p, nil
}

func newSource(picture raster.Rows, options *Options) survey.Source {
	source, frame := survey.Source{Image: picture, Mask: options.Mask, Quantisation: options.Quantisation, Threads: options.Threads}.Ranged(), picture.Bounds()
	switch {
	case !options.Only.Empty() || options.OnlyMask.Pix != nil:
		source.Only = keep.NewPart(frame, wanted(options.Only, frame.Size()), options.OnlyMask, 1)
	case options.robust() && options.blur().expectedSize() != image.Pt(1, 1):
		return source.WithOverlays()
	}
	return source
}

func (p *Prepared) study(ctx context.Context, source survey.Source, options *Options) (_ survey.Findings, err error) {
	e, frame, parts := p.estimate, source.Image.Bounds(), p.parts
	spares := e.spread != nil && source.Only == nil
	if parts == nil && (e.ByPart || spares) {
		if parts, err = source.Gauge(ctx, 1); err != nil {
			return survey.Findings{}, err
		}
	}
	if e.Stars > 0 {
		source = source.Uncovered() // a row of stars is no caption
	}
	if e.ByPart {
		return survey.ByPart(source, parts), nil
	}
	if spares {
		source.Only = survey.PartWith(parts, frame, *e.spread)
	}
	model := e.model()
	if err := model.Check(blur.Frame{Width: frame.Dx(), Height: frame.Dy(), Boundary: options.Boundary}); err != nil {
		return survey.Findings{}, err
	}
	return survey.Study(ctx, source, model, p.premises(options))
}

func (p *Prepared) premises(o *Options) survey.Premises {
	premises := survey.Premises{
		Light: survey.Light(o.Light), Tone: p.estimate.curve(p.picture.Channels()), Robust: o.robust(), Estimated: o.EstimatedPSF, OnPixels: o.Penalty.Domain() == regularize.Pixels,
		Poisson: o.NoiseModel == Poisson || p.estimate.photons, Photons: o.Photons, SensorNoise: -1,
	}
	if p.estimate.Stars > 0 {
		premises.StarWidth = spots.Width(p.estimate.PSF.Plane())
	}
	if premises.Poisson && o.Noise != nil {
		premises.SensorNoise = *o.Noise / 255
	}
	return premises
}

// Estimate returns the blur that was given or found.
func (p *Prepared) Estimate() Estimate { return p.estimate }

// Mismatch says how a given PSF seems to differ from the picture's blur, if it clearly
// does so in one of the usual ways, such as its scale. Otherwise it returns "".
func (p *Prepared) Mismatch(ctx context.Context) (string, error) {
	if p.estimate.Refusal != "" || !p.findings.IsBlurred() || inverse.Varies(p.findings.Blur) {
		return "", nil
	}
	return p.findings.Source.Mismatch(ctx, p.findings.Blur.Mean())
}

// An Adjustment changes the options for one restoration. It cannot change the
// Blur. A change of Light, Mask, Only, OnlyMask, NoRobust or the noise model has the flaws and
// the noise studied again.
type Adjustment func(*Options)

// Strength sets Options.Strength.
func Strength(factor float64) Adjustment { return func(o *Options) { o.Strength = factor } }

// Restore returns a part of the restored picture, or all of it if crop is empty.
// After a Refusal, that is the picture as it was. If ctx ends, it soon returns ctx.Err().
func (p *Prepared) Restore(ctx context.Context, crop image.Rectangle, adjustments ...Adjustment) (*Result, error) {
	dst := canvasFor(p.picture, crop)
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
	options, picture := p.options, p.picture
	options.Progress = progress.Between(p.spent, 1, options.Progress)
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
	if options.Finish == nil {
		options.Finish = new(options.EstimatedPSF || p.estimate.searched && p.estimate.Stars == 0)
	}
	findings := p.findings
	if p.premises(&options) != p.premises(&p.options) || !sameSamples(options.Mask, p.options.Mask) ||
		options.Only != p.options.Only || !sameSamples(options.OnlyMask, p.options.OnlyMask) {
		var err error
		if findings, err = p.study(ctx, newSource(picture, &options), &options); err != nil {
			return nil, err
		}
	}
	settings := options.settings(picture.Bounds().Size())
	result, err := run(ctx, stage.NewPlan(findings, settings), dst)
	if err == nil && options.WrapsAround {
		err = mendJoin(ctx, dst, findings, settings)
	}
	return result, err
}

// sameSamples reports whether two planes share their memory.
func sameSamples(a, b raster.Plane) bool {
	return len(a.Pix) == len(b.Pix) && (len(a.Pix) == 0 || &a.Pix[0] == &b.Pix[0])
}

func run(ctx context.Context, plan *stage.Plan, dst raster.Canvas) (*Result, error) {
	division := plan.Divide()
	if err := checkMemory(division.Bytes, plan.MemoryLimit); err != nil {
		return nil, err
	}
	report, err := plan.Run(ctx, division, dst)
	if err != nil {
		return nil, err
	}
	return newResult(plan, report), nil
}

func unchanged(options *Options) *Result {
	progress.Between(0, 1, options.Progress)(1)
	result := &Result{Quality: options.quality(), Penalty: options.Penalty, Kept: 1}
	result.Solve.Stop = Unchanged
	return result
}
