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
	// Only and OnlyMask, unless they are empty, choose the one part to look at.
	Only     image.Rectangle
	OnlyMask raster.Plane

	// Blur is the picture's, unless there is a Query for it.
	Blur  observation.Blur
	Query *Query
}

// A Diagnosis is all that a restoration needs to know of a picture.
type Diagnosis struct {
	// Model has the Blur, and unless that is None the rest of how the picture came about.
	observation.Model
	// Others are the blurs that a search ranked lower.
	Others []observation.Blur

	diagnosed Case
	blurMap   *local.Map // at full size, if one has been made
}

// Void is the reason to leave alone a picture without any number.
const Void = "every sample is NaN or infinite"

// Picture diagnoses a case.
func Picture(ctx context.Context, c Case) (d Diagnosis, err error) {
	c.Ablation = ablation.From(ctx)
	if validity.IsVoid(c.Picture) {
		d.Blur = search.Unchanged(Void)
		return d, nil
	}
	r := c.reader()
	if d.Blur = c.Blur; c.Query != nil {
		if d, err = c.find(ctx, r); err != nil {
			return d, err
		}
	}
	return d.fitted(ctx, c, r)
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
	r, frame := validity.Open(c.Input), c.Picture.Bounds()
	switch {
	case !c.Only.Empty() || c.OnlyMask.Pix != nil:
		r.Part = protect.NewPart(frame, cmp.Or(c.Only, frame), c.OnlyMask, 1)
	case c.Robust && (c.Query != nil || c.Blur.Reach() != image.Pt(1, 1)):
		if overlays := protect.Overlays(c.Picture, r.Gain, c.Threads); overlays.Empty() || c.Ablation.Keeps("reading: overlays") {
			r.Protected = overlays
		}
	}
	return r
}

// fitted returns d with the model of its blur.
func (d Diagnosis) fitted(ctx context.Context, c Case, r validity.Reader) (_ Diagnosis, err error) {
	b, frame := d.Blur, c.Picture.Bounds()
	d.diagnosed = c
	spares := b.Spread != nil && r.Part == nil
	if d.blurMap == nil && (b.Kind == observation.Local || spares) {
		if d.blurMap, err = observation.BlurMap(ctx, r, 1); err != nil {
			return d, err
		}
	}
	switch b.Kind {
	case observation.None:
		return d, nil
	case observation.Local:
		d.Model = observation.LocalModel(r, b, d.blurMap)
		return d, nil
	case observation.Stars:
		c.Poisson, c.Blur, c.Query = c.Poisson || b.Counted, observation.Blur{}, nil // a row of stars is no caption
		r = c.reader()
	}
	if spares {
		r.Part = protect.NewPart(frame, frame, d.blurMap.With(*b.Spread), local.CellSide)
	}
	if err := b.Operator().Check(blur.Frame{Width: frame.Dx(), Height: frame.Dy(), Boundary: c.Boundary}); err != nil {
		return d, err
	}
	d.Model, err = observation.Fit(ctx, r, b, c.Assumptions)
	return d, err
}

// holdsFor reports whether a diagnosis of c, with a blur, is also that of another case of its picture.
func (c Case) holdsFor(other Case, b observation.Blur) bool {
	if !c.Poisson && !b.Counted {
		other.SensorNoise = c.SensorNoise
	}
	shared := func(a, b raster.Plane) bool {
		return len(a.Pix) == len(b.Pix) && (len(a.Pix) == 0 || &a.Pix[0] == &b.Pix[0])
	}
	return c.Assumptions == other.Assumptions && c.Scaling == other.Scaling && c.Only == other.Only && shared(c.Mask, other.Mask) && shared(c.OnlyMask, other.OnlyMask)
}
