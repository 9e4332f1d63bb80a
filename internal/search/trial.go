package search

import (
	"context"
	"image"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stage"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tile"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// A Patch is the brightness of a part of the picture, and what a hypothesis makes of it. White is 1.
type Patch struct {
	Region image.Rectangle // in the picture
	Scale  int             // its pixels for one of the planes', each way
	// Solution is that of the objective, and Residual what it leaves unexplained. Doubts are the squares of the errors that the network expects.
	Photo, Solution, Finished, Residual, Doubts raster.Plane

	flaws raster.Plane // as in blind.Picture
	rim   int          // where a cut has spoilt the result
	noise float64
}

// try restores some patches as a restoration would. There are none if the blur does not fit in them, or is no blur.
func (h *Hearing) try(ctx context.Context, hypothesis Hypothesis) (patches []Patch, err error) {
	if hypothesis.Kind == ByPart {
		return h.tryByPart(ctx)
	}
	scale, width := 1, survey.Width(hypothesis.PSF)
	for width > widestTried*float64(scale) && min(h.source.Focus().Dx(), h.source.Focus().Dy()) >= 2*scale*patchSide/2 {
		scale *= 2
	}
	var findings survey.Findings
	for i, region := range h.regions(scale) {
		p := h.patch(region, scale)
		if region != h.source.Focus() {
			p.rim = min(int(width/2)/scale, patchSide/6)
		}
		b, err := blurOf(hypothesis, region, p.Photo.Bounds().Size(), scale)
		if size := p.Photo.Bounds().Size(); err != nil || b.Check(blur.Frame{Width: size.X, Height: size.Y}) != nil {
			return nil, err
		}
		// The first patch is the busiest, and its levels serve for all.
		if source := h.sourceOf(p); i > 0 {
			findings.Source, findings.Blur = source, b
		} else if findings, err = survey.Study(ctx, source, b, survey.Premises{Tone: hypothesis.Tone}); err != nil {
			return nil, err
		}
		if err := p.restore(ctx, findings); err != nil || p.Finished.Pix == nil {
			return nil, err
		}
		patches = append(patches, p)
	}
	return patches, nil
}

func (h *Hearing) patch(region image.Rectangle, scale int) Patch {
	read := h.shrunk(region, tone.None, scale)
	vec.Combine(read.Luma.Pix, 1/h.source.White(), read.Luma.Pix, 0, read.Luma.Pix)
	return Patch{Region: region, Scale: scale, Photo: read.Luma, flaws: read.Flaws, noise: read.Noise / float64(h.source.White())}
}

// shrunk returns the brightness of a region at a scale that is a power of 2.
func (h *Hearing) shrunk(region image.Rectangle, curve tone.Curve, scale int) blind.Picture {
	p := h.brightness(region, curve)
	for ; scale > 1; scale /= 2 {
		p.Luma, p.Flaws, p.Noise = planar.Halved(p.Luma), planar.Halved(p.Flaws), p.Noise/2
	}
	return p
}

// bendOf returns that of a hypothesis in some patches, or 0 if there is no choice of curves.
func (h *Hearing) bendOf(hypothesis Hypothesis, patches []Patch) float64 {
	var bend blind.Bend
	for i := 0; i < len(patches) && hypothesis.Kind != ByPart && len(h.Tones) > 1; i++ {
		p, psf := patches[i], hypothesis.PSF
		if middle := p.Region.Min.Add(p.Region.Max).Div(2); hypothesis.Field != nil {
			psf = hypothesis.Field.At(middle.X, middle.Y)
		}
		bend.Add(h.shrunk(p.Region, hypothesis.Tone, p.Scale), blind.Shrunk(psf, p.Scale))
	}
	return bend.Value()
}

func (p *Patch) isHole(i int) bool { return p.flaws.Pix[i] < -0.3 }

func (h *Hearing) sourceOf(p Patch) survey.Source {
	source := survey.Source{Image: &raster.Image{Planes: []raster.Plane{p.Photo}}, Threads: 1}
	for i := range p.flaws.Pix {
		if p.isHole(i) {
			if source.Mask.Pix == nil {
				source.Mask = raster.NewPlane(p.Photo.Width, p.Photo.Height)
			}
			source.Mask.Pix[i] = 1
		}
	}
	return source.Like(&h.source)
}

func (p *Patch) restore(ctx context.Context, findings survey.Findings) error {
	plan := stage.NewPlan(findings, stage.Settings{
		Strength: 1, Estimated: true, Finish: true, Crop: p.Photo.Bounds(), MaxIterations: 25, TileSide: tile.Whole, Threads: 1,
		Watch: func(f *stage.Finishing) {
			p.Solution, p.Finished, p.Residual, p.Doubts = f.Solution.Plane(0), f.Finished.Plane(0).Clone(), f.Residual.Plane(0), f.Doubts.Plane(0)
		},
	})
	p.noise = findings.Levels.Noise
	_, err := plan.Run(ctx, plan.Divide(), raster.New(p.Photo.Width, p.Photo.Height, 1))
	return err
}

// blurOf returns that of a hypothesis in a region, for a patch of some size and scale.
func blurOf(hypothesis Hypothesis, region image.Rectangle, size image.Point, scale int) (inverse.Blur, error) {
	if hypothesis.Field == nil {
		return inverse.Uniform(blind.Shrunk(hypothesis.PSF, scale)), nil
	}
	field, err := reframed(hypothesis.Field, region, size, scale, 6)
	if err != nil {
		return nil, err
	}
	return inverse.Varying(field), nil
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

func (h *Hearing) tryByPart(ctx context.Context) (patches []Patch, err error) {
	sharpener := local.Sharpener{Runner: network.Runner{Threads: h.Threads}}
	for _, region := range h.regions(h.PartsScale) {
		p := h.patch(region, h.PartsScale)
		change, err := sharpener.Change(ctx, h.Parts, p.Photo.Bounds().Add(region.Min.Div(p.Scale)))
		if err != nil {
			return nil, err
		}
		channels := change.Channels() - 1
		var grey planar.Stack
		grey.SetLuma(change.Part(0, channels))
		p.Finished, p.Doubts, p.Residual = grey.Plane(0), change.Plane(channels).Clone(), raster.NewPlane(p.Photo.Width, p.Photo.Height)
		vec.Combine(p.Finished.Pix, 1, p.Finished.Pix, 1, p.Photo.Pix)
		vec.Combine(p.Doubts.Pix, 1/float32(channels), p.Doubts.Pix, 0, p.Doubts.Pix) // the opponent basis counts each channel
		p.Solution = p.Finished
		patches = append(patches, p)
	}
	return patches, nil
}

// regions returns what to try at a scale: all of a small picture, or else the busiest square of each quarter, the busiest first.
func (h *Hearing) regions(scale int) []image.Rectangle {
	focus := h.source.Focus()
	if focus.Dx()*focus.Dy() <= wholePixels*scale*scale {
		return []image.Rectangle{focus}
	}
	size, cell := image.Pt(min(patchSide*scale, focus.Dx()), min(patchSide*scale, focus.Dy())), local.CellSide*h.PartsScale
	detail := planar.Pooled(h.Parts.Detail(), patchSide*scale/cell/2)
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
