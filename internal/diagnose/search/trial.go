package search

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

const (
	// A trial restores up to wholePixels whole, and of a larger picture four squares of patchSide.
	wholePixels, patchSide = 210_000, 208
	// widestTried is the width of a blur beyond which it is tried at half the size, so that a square holds several.
	widestTried = 44
)

// A Patch is the luma of a part of the picture, and what a candidate makes of it.
type Patch struct {
	Region image.Rectangle // in the picture
	Scale  int             // its pixels for one of the planes', each way
	// Solution is that of the objective, and Residual what it leaves of the Photo when it is blurred again. Unexplained is that of the Result.
	// Doubts are the squares of the errors that are expected in the Result.
	Photo, Solution, Result, Residual, Unexplained, Doubts raster.Plane

	flaws raster.Plane // as in blind.Picture
	rim   int          // where a cut has spoilt the result
	noise float64
}

// tryAll gives some candidates their features.
func (s *Search) tryAll(ctx context.Context, candidates []*Candidate) error {
	errs := make([]error, len(candidates))
	parallel.For(s.luma.Threads, len(candidates), func(_, i int) {
		c := candidates[i]
		if c.patches, errs[i] = s.try(ctx, c); errs[i] == nil {
			if c.trial = s.featuresOf(c, c.patches); s.Tried != nil && c.patches != nil {
				s.Tried(c, c.patches)
			}
		}
	})
	return cmp.Or(errs...)
}

// try takes some patches through the pipeline. There are none if the blur does not fit in them, or is no blur.
func (s *Search) try(ctx context.Context, c *Candidate) (patches []Patch, err error) {
	switch c.Kind {
	case none:
		return nil, nil
	case varying:
		return s.tryLocal(ctx)
	}
	scale := s.scaleFor(c)
	patches = slices.Clone(s.patches(scale))
	models := make([]observation.Model, len(patches))
	for i := range patches {
		p, size := &patches[i], patches[i].Photo.Bounds().Size()
		if p.Region != s.luma.Focus() {
			p.rim = min(int(observation.Width(c.PSF)/2)/scale, patchSide/6)
		}
		b, err := c.within(p.Region, size, scale)
		if err != nil || b.PSF.IsIdentity() || b.Operator().Check(blur.Frame{Width: size.X, Height: size.Y}) != nil {
			return nil, err
		}
		// The first patch is the busiest, and its levels serve for all.
		if m, r := &models[i], s.readerOf(*p); i > 0 {
			*m = models[0]
			m.Reader, m.Blur, m.Operator = r, b, b.Operator()
		} else if *m, err = observation.Fit(ctx, r, b, observation.Assumptions{}); err != nil {
			return nil, err
		}
	}
	errs := make([]error, len(patches))
	parallel.For(s.luma.Threads, len(patches), func(_, i int) {
		errs[i] = patches[i].restore(ctx, models[i], parallel.Share(s.luma.Threads, len(patches)))
	})
	return patches, cmp.Or(errs...)
}

func (p *Patch) restore(ctx context.Context, m observation.Model, threads int) error {
	t, err := pipeline.NewPlan(m, pipeline.Settings{Strength: 1, Refine: true, Views: 1, MaxIterations: pipeline.DefaultIterations, Threads: threads}).Trace(ctx)
	if err == nil {
		p.Solution, p.Result, p.Residual, p.Unexplained, p.Doubts = t.Solution.Plane(0), t.Result.Plane(0), t.Residual.Plane(0), t.Unexplained.Plane(0), t.Doubts.Plane(0)
		p.noise = m.Levels.Error
	}
	return err
}

// scaleFor returns by how much the picture is shrunk for the trial of a kernel.
func (s *Search) scaleFor(c *Candidate) int {
	scale, width, focus := 1, observation.Width(c.PSF), s.luma.Focus()
	for width > widestTried*float64(scale) && min(focus.Dx(), focus.Dy()) >= scale*patchSide {
		scale *= 2
	}
	return scale
}

// patches returns those that are tried at a scale, with only their photos, which all candidates share.
func (s *Search) patches(scale int) (patches []Patch) {
	if known, ok := s.read.Load(scale); ok {
		return known.([]Patch)
	}
	for _, region := range s.regions(scale) {
		p := s.luma.shrunk(region, tone.None, scale)
		patches = append(patches, Patch{Region: region, Scale: scale, Photo: p.Luma, flaws: p.Flaws, noise: p.Noise})
	}
	s.read.Store(scale, patches)
	return patches
}

// bendOf returns that of a candidate in some patches, or 0 if there is no choice of curves.
func (s *Search) bendOf(c *Candidate, patches []Patch) float64 {
	if c.Kind == varying || len(s.tones) == 1 {
		return 0
	}
	bends := make([]blind.Bend, len(patches))
	parallel.For(s.luma.Threads, len(patches), func(_, i int) {
		p, psf := patches[i], c.PSF
		if middle := p.Region.Min.Add(p.Region.Max).Div(2); c.Field != nil {
			psf = c.Field.At(middle.X, middle.Y)
		}
		bends[i] = blind.BendOf(s.luma.shrunk(p.Region, c.Tone, p.Scale), blind.Shrunk(psf, p.Scale))
	})
	var sum blind.Bend
	for _, b := range bends {
		sum = sum.Plus(b)
	}
	return sum.Value()
}

func (p *Patch) isHole(i int) bool { return p.flaws.Pix[i] < blind.Hole }

// readerOf returns the reader of a patch, which has the range and the clipping of the whole.
func (s *Search) readerOf(p Patch) validity.Reader {
	r := validity.Reader{Input: validity.Input{Picture: &raster.Image{Planes: []raster.Plane{p.Photo}}, Threads: 1}}
	r.Range, r.ClipLevel = validity.Range{Gain: 1, Unit: 1, Displayable: s.luma.Displayable, Peak: s.luma.Peak}, s.luma.ClipLevel
	for i := range p.flaws.Pix {
		if p.isHole(i) {
			if r.Mask.Pix == nil {
				r.Mask = raster.NewPlane(p.Photo.Width, p.Photo.Height)
			}
			r.Mask.Pix[i] = 1
		}
	}
	return r
}

// within returns the blur of a candidate in a region, for a patch of some size and scale.
func (c *Candidate) within(region image.Rectangle, size image.Point, scale int) (b observation.Blur, err error) {
	const mostNodes = 6
	b = observation.Blur{Kind: c.Kind, PSF: blind.Shrunk(c.PSF, scale), Tone: c.Tone}
	if c.Field != nil {
		b.Field, err = reframed(c.Field, region, size, scale, mostNodes)
	}
	return b, err
}

// reframed returns a field over a region of another one's frame, or beyond it, with up to so many nodes a side.
func reframed(field *blur.Field, region image.Rectangle, size image.Point, scale, mostNodes int) (*blur.Field, error) {
	columns, _ := field.Grid()
	side := min(columns*region.Dx()/field.Size().X+2, mostNodes)
	var nodes []blur.PSF
	for i := range side * side {
		at := image.Pt(region.Dx()*(2*(i%side)+1), region.Dy()*(2*(i/side)+1)).Div(2 * side).Add(region.Min)
		nodes = append(nodes, blind.Shrunk(field.At(at.X, at.Y), scale))
	}
	return blur.NewField(size, side, nodes)
}

func (s *Search) tryLocal(ctx context.Context) (patches []Patch, err error) {
	sharpener := local.Sharpener{Runner: network.Runner{Threads: s.luma.Threads}}
	for _, p := range s.patches(s.MapScale) {
		change, err := sharpener.Change(ctx, s.Map, p.Photo.Bounds().Add(p.Region.Min.Div(p.Scale)))
		if err != nil {
			return nil, err
		}
		channels := change.Channels() - 1
		var grey planar.Stack
		grey.SetLuma(change.Part(0, channels))
		p.Result, p.Doubts, p.Residual = grey.Plane(0), change.Plane(channels).Clone(), raster.NewPlane(p.Photo.Width, p.Photo.Height)
		vec.Combine(p.Result.Pix, 1, p.Result.Pix, 1, p.Photo.Pix)
		vec.Combine(p.Doubts.Pix, 1/float32(channels), p.Doubts.Pix, 0, p.Doubts.Pix) // the opponent basis counts each channel
		p.Solution, p.Unexplained = p.Result, p.Residual
		patches = append(patches, p)
	}
	return patches, nil
}

// regions returns what to try at a scale: all of a small picture, or else the busiest square of each quarter, the busiest first.
func (s *Search) regions(scale int) []image.Rectangle {
	focus := s.luma.Focus()
	if focus.Dx()*focus.Dy() <= wholePixels*scale*scale {
		return []image.Rectangle{focus}
	}
	size, cell := image.Pt(min(patchSide*scale, focus.Dx()), min(patchSide*scale, focus.Dy())), local.CellSide*s.MapScale
	detail := planar.Pooled(s.Map.Detail(), patchSide*scale/cell/2)
	var regions [4]image.Rectangle
	most := [4]float32{-1, -1, -1, -1}
	for i, v := range detail.Pix {
		centre := image.Pt(i%detail.Width*cell+cell/2, i/detail.Width*cell+cell/2)
		if !centre.In(focus) {
			continue
		}
		at := centre.Sub(focus.Min)
		if quarter := 2*(2*at.Y/focus.Dy()) + 2*at.X/focus.Dx(); v > most[quarter] {
			corner := image.Pt(min(max(at.X-size.X/2, 0), focus.Dx()-size.X), min(max(at.Y-size.Y/2, 0), focus.Dy()-size.Y))
			regions[quarter], most[quarter] = image.Rectangle{Max: size}.Add(corner.Add(focus.Min)), v
		}
	}
	busiest := slices.Index(most[:], slices.Max(most[:]))
	regions[0], regions[busiest] = regions[busiest], regions[0]
	return slices.DeleteFunc(regions[:], image.Rectangle.Empty)
}
