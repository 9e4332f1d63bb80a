package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/protect"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/raster"
)

// A Query says what blur to look for. Its fields are those of restore.Search.
type Query struct {
	Kinds     observation.Kind
	MaxSide   int
	Region    image.Rectangle
	Point     *image.Point
	Candidate int
	Whole     *observation.Blur
	Progress  func(fraction float64)

	named *observation.Blur // as in search.Request
}

// isOpen reports whether the user has said nothing of the blur, so that there may be none.
func (c *Case) isOpen() bool {
	q := c.Query
	return q.admitsSky() && q.Point == nil && c.only() == nil
}

// find returns a diagnosis that has only its blurs and its symptoms.
func (c *Case) find(ctx context.Context, r validity.Reader) (d Diagnosis, err error) {
	if !c.isOpen() {
		request := c.request(&r)
		if r = withFlaws(r); c.Query.admitsSky() {
			if sky, ok, err := c.findSky(ctx, r); ok || err != nil {
				c.Query.Progress(1)
				return Diagnosis{Blur: sky}, err
			}
		}
		return c.search(ctx, r, request)
	}
	flawed := withFlaws(r)
	symptoms, err := c.glance(ctx, flawed)
	if d.Blur = symptoms.Blur; err == nil && d.Blur.Kind == 0 {
		request := c.request(&r)
		request.Survey = symptoms.Survey
		if d, err = c.search(ctx, flawed, request); err == nil && !symptoms.admits(d.Blur) {
			d.Blur, d.Others = search.Unchanged(search.Grainy), append([]observation.Blur{d.Blur}, d.Others...)
		}
	}
	if d.Symptoms = &symptoms; d.Blur.Kind == observation.None && symptoms.Noisy && !c.KeepGrain {
		d.Blur = observation.Blur{Kind: observation.Noisy, Confidence: 1}
	}
	c.Query.Progress(1)
	return d, err
}

// search returns a diagnosis that has only its blurs. The reader knows its flaws.
func (c *Case) search(ctx context.Context, r validity.Reader, request search.Request) (d Diagnosis, err error) {
	q := c.Query
	s, err := search.Open(ctx, r, request)
	if err == nil {
		err = s.Run(ctx)
	}
	if err != nil {
		return d, err
	}
	blurs := s.Blurs()
	for i := 0; i < len(blurs) && !q.Region.Empty(); i++ {
		blurs[i].Spread = new(s.Spread())
	}
	// Beyond a bar or a border, the search's map has seen only a mirror image.
	if frame := c.Picture.Bounds(); s.MapScale == 1 && cmp.Or(r.Protected.Inner(), frame) == frame {
		d.blurMap = s.Map
	}
	switch {
	case q.Candidate > len(blurs):
		return d, NoCandidate(q.Candidate, len(blurs))
	case q.Candidate > 1:
		d.Blur = blurs[q.Candidate-1]
	default:
		d.Blur, d.Others = blurs[0], blurs[1:]
	}
	return d, nil
}

// NoCandidate returns the error of asking for one beyond the last.
func NoCandidate(number, last int) error {
	return fmt.Errorf("there is no candidate %d for the blur; the last is %d", number, last)
}

// request returns that for the search, and has the reader look where the query says.
func (c *Case) request(r *validity.Reader) search.Request {
	q := c.Query
	request := search.Request{Kinds: q.Kinds, Light: c.Light, MaxSide: q.MaxSide, Separate: c.isSeparate(r), Named: q.named, Progress: q.Progress}
	switch {
	case q.Point != nil:
		*r, request.Kinds, request.Point = r.Whole(), observation.Trace, *q.Point
	case !q.Region.Empty():
		*r = r.Whole() // what the user points at is no overlay
		r.Part = protect.NewPart(c.Picture.Bounds(), q.Region, raster.Plane{}, 1).WithSurroundings(c.Picture.Bounds())
	case r.Part != nil:
		r.Part, request.Whole = r.Part.Core(), c.wholeBlur
	}
	if q.MaxSide > 0 {
		request.Kinds &^= observation.Turning
	}
	if q.Kinds == search.Any && (!q.Region.Empty() || q.MaxSide > 0) {
		request.Kinds &^= observation.Local
	}
	return request
}

// wholeBlur returns what the query finds where no part is chosen.
func (c Case) wholeBlur(ctx context.Context) (observation.Blur, error) {
	if c.Query.Whole != nil {
		return *c.Query.Whole, nil
	}
	c.Only, c.OnlyMask = image.Rectangle{}, raster.Plane{}
	c.Query = &Query{Kinds: c.Query.Kinds, MaxSide: c.Query.MaxSide, Progress: func(float64) {}}
	d, err := c.find(ctx, c.reader())
	return d.Blur, err
}

// mayRefit reports whether a given blur may be replaced by the one that the picture shows. The search knows neither photons nor a blur that varies.
func (c *Case) mayRefit() bool { return c.Robust && !c.Exact && !c.Poisson && c.Blur.Field == nil }

// refitted takes a given blur for the start of a search, if no channel of the picture fits it.
func (d Diagnosis) refitted(ctx context.Context, r validity.Reader) (Diagnosis, error) {
	for _, m := range d.Models {
		if misfits, err := m.Misfits(ctx); !misfits {
			return d, err
		}
	}
	searching := d.diagnosed
	searching.Query = &Query{Kinds: search.Any &^ observation.Local, Progress: func(float64) {}, named: &d.Blur}
	found, err := searching.find(ctx, r)
	if err != nil {
		return d, err
	}
	return found.fitted(ctx, d.diagnosed, r)
}

// Mismatch is observation.Mismatch for the one PSF that was given, whether or not another has taken its place.
func (d *Diagnosis) Mismatch(ctx context.Context) (string, error) {
	c := d.diagnosed
	if c.Query != nil || c.Blur.Field != nil || c.Blur.Reach() == image.Pt(1, 1) {
		return "", nil
	}
	if len(d.Models) == 1 {
		return observation.Mismatch(ctx, &d.Models[0].Reader, c.Blur.PSF)
	}
	return observation.Mismatch(ctx, new(withFlaws(c.reader())), c.Blur.PSF)
}
