// Package diagnose finds what is wrong with a picture: which of its samples count, its range, its noise and its blur.
package diagnose

import (
	"cmp"
	"context"
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/protect"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/raster"
)

// A Case is a picture with all that its user says of it.
type Case struct {
	validity.Input
	observation.Assumptions
	Boundary blur.Boundary
	Channels Channels
	// Only and OnlyMask, unless they are empty, choose the one part to look at.
	Only     image.Rectangle
	OnlyMask raster.Plane

	// Blur is the picture's, unless there is a Query for it.
	Blur  observation.Blur
	Query *Query
	// Exact insists on a given Blur, even if the picture does not fit it, and on all of one that is found.
	Exact bool
	// KeepGrain says that visible noise is no reason to change a picture.
	KeepGrain bool
}

// Channels say what those of a picture are.
type Channels int

// By default the picture tells.
const (
	AnyChannels Channels = iota
	Colours
	Separate
)

// A Diagnosis is all that a restoration needs to know of a picture.
type Diagnosis struct {
	Blur observation.Blur
	// Others are the blurs that a search ranked lower.
	Others []observation.Blur
	// Models say how the picture came about. There is one, or one for each channel that is a separate measurement, or none if the Blur is None.
	Models []observation.Model
	// Symptoms are nil unless the search was for any blur.
	Symptoms *Symptoms

	diagnosed Case
	blurMap   *local.Map // of all channels at full size, if one has been made
}

// Void is the reason to leave alone a picture without any number.
const Void = "every sample is NaN or infinite"

// Picture diagnoses a case.
func Picture(ctx context.Context, c Case) (d Diagnosis, err error) {
	c.Ablation = ablation.From(ctx)
	if validity.IsVoid(c.Picture) {
		return Diagnosis{Blur: search.Unchanged(Void)}, nil
	}
	r := c.reader()
	if d.Blur = c.Blur; c.Query != nil {
		d, err = c.find(ctx, r)
	}
	if err == nil {
		d.Blur, err = c.onSky(ctx, r, d.Blur)
	}
	// What is held back has the picture's noise.
	if c.Exact || d.Symptoms != nil && d.Symptoms.Noisy {
		d.Blur.Reserve = 0
	}
	if err == nil {
		d, err = d.fitted(ctx, c, r)
	}
	if err == nil && d.Blur.Kind == observation.Given && !d.Blur.Starry && c.Query == nil && c.mayRefit() {
		return d.refitted(ctx, r)
	}
	return d, err
}

// Under returns the diagnosis of the same picture and blur under other assumptions.
func (d Diagnosis) Under(ctx context.Context, c Case) (Diagnosis, error) {
	if d.diagnosed.holdsFor(c, d.Blur) {
		return d, nil
	}
	return d.fitted(ctx, c, c.reader())
}

// reader leaves out all but the chosen part, or else the overlays of a picture that may be blurred.
func (c Case) reader() validity.Reader {
	if c.Poisson && c.Scaling == validity.Affine {
		c.Scaling = validity.Linear
	}
	r := validity.Open(c.Input)
	switch only := c.only(); {
	case only != nil:
		r.Part = only.WithSurroundings(c.Picture.Bounds())
	case c.Robust && (c.Query != nil || c.Blur.Reach() != image.Pt(1, 1)):
		if overlays := r.Protected.WithOverlays(c.Picture, r.Gain, c.Threads); overlays.Empty() || c.Ablation.Keeps("reading: overlays") {
			r.Protected = overlays
		}
	}
	return r
}

// bare returns the case whose reader finds no overlays. A row of stars is no caption, and a caption has noise like the rest.
func (c Case) bare() Case {
	c.Blur, c.Query = observation.Blur{}, nil
	return c
}

// only returns the part that the user has chosen, or nil.
func (c *Case) only() *protect.Part {
	if frame := c.Picture.Bounds(); !c.Only.Empty() || c.OnlyMask.Pix != nil {
		return protect.NewPart(frame, cmp.Or(c.Only, frame), c.OnlyMask, 1)
	}
	return nil
}

// withFlaws returns a reader that knows those of a picture whose blur is not known.
func withFlaws(r validity.Reader) validity.Reader {
	if r.Robust {
		r.Flaws = validity.FindFlaws(r, blur.PSF{}, 0)
	}
	return r
}

// isSeparate reports whether the channels are measurements of their own, such as of dyes or through filters, and not the colours of a scene.
func (c *Case) isSeparate(r *validity.Reader) bool {
	if c.Picture.Channels() == 1 || c.Channels != AnyChannels {
		return c.Picture.Channels() > 1 && c.Channels == Separate
	}
	return c.Robust && c.Quantisation == nil && c.Sensor == nil && !r.ChannelsAgree()
}

// fitted returns d with the models of its blur.
func (d Diagnosis) fitted(ctx context.Context, c Case, r validity.Reader) (_ Diagnosis, err error) {
	if d.diagnosed, d.Models = c, nil; d.Blur.Kind == observation.None {
		return d, nil
	}
	if c.IsSky(d.Blur) {
		d.Models, err = c.skyModels(d.Blur)
		return d, err
	}
	if d.Blur.Kind == observation.Noisy {
		c = c.bare()
		r = c.reader()
	}
	if !c.isSeparate(&r) {
		d.Models = make([]observation.Model, 1)
		d.Models[0], d.blurMap, err = c.model(ctx, r, d.Blur, d.blurMap)
		return d, err
	}
	d.Models = make([]observation.Model, c.Picture.Channels())
	for i := 0; i < len(d.Models) && err == nil; i++ {
		own := c
		own.Picture = validity.Channel{Of: c.Picture, Index: i}
		d.Models[i], _, err = own.model(ctx, own.reader(), d.Blur, nil)
	}
	return d, err
}

// model returns that of a blur. It makes the blur map if it needs one and is given none.
func (c Case) model(ctx context.Context, r validity.Reader, b observation.Blur, blurMap *local.Map) (m observation.Model, _ *local.Map, err error) {
	frame, spares := c.Picture.Bounds(), b.Spread != nil && r.Part == nil
	if blurMap == nil && (b.Kind == observation.Local || spares) {
		if blurMap, err = observation.BlurMap(ctx, withFlaws(r), image.Rectangle{}, 1); err != nil {
			return m, nil, err
		}
	}
	if b.OfSky() {
		r = c.bare().reader()
	}
	only := c.only()
	if spares {
		only = protect.NewPart(frame, frame, blurMap.With(*b.Spread), local.CellSide)
		r.Part = only
	}
	if b.Kind == observation.Local {
		m = observation.LocalModel(withFlaws(r), b, blurMap)
	} else if err = b.Operator().Check(blur.Frame{Width: frame.Dx(), Height: frame.Dy(), Boundary: c.Boundary}); err == nil {
		m, err = observation.Fit(ctx, r, b, c.Assumptions)
	}
	m.Only = only
	return m, blurMap, err
}

// holdsFor reports whether a diagnosis of c, with a blur, is also that of another case of its picture.
func (c Case) holdsFor(other Case, b observation.Blur) bool {
	if b.Reach() != image.Pt(1, 1) {
		other.Gaussian = c.Gaussian
	}
	if !c.Poisson {
		other.SensorNoise = c.SensorNoise
	}
	shared := func(a, b raster.Plane) bool {
		return len(a.Pix) == len(b.Pix) && (len(a.Pix) == 0 || &a.Pix[0] == &b.Pix[0])
	}
	return c.Assumptions == other.Assumptions && c.Scaling == other.Scaling && c.Robust == other.Robust && c.Channels == other.Channels && c.Only == other.Only && shared(c.Mask, other.Mask) && shared(c.OnlyMask, other.OnlyMask)
}
