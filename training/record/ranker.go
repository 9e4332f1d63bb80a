package main

import (
	"cmp"
	"context"
	"image"
	"math"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// A rival is one of a list that a ranker learns to order.
type rival struct {
	Features []float64 `json:"features"`
	Gain     float64   `json:"gain"`
	Formula  bool      `json:"formula,omitempty"` // whether it is one of the kind that made the photo
	Origin   string    `json:"origin,omitempty"`
}

// formulas holds the kinds of photo whose blur has a name.
var formulas = map[string]observation.Kind{"line": observation.Motion, "gaussian": observation.Gaussian, "disk": observation.Disk}

// A proposal is a candidate as a file holds it, for the refiner's cases.
type proposal struct {
	Kind       observation.Kind
	PSF, Field string // as CSV
	Tone       tone.Curve
}

// recordRanking searches a photo as the program does, and writes the features and the true gain of every candidate.
func recordRanking(ctx context.Context, p *photo, file string) error {
	all := []observation.Kind{search.Any}
	if p.Kind == "layers" {
		all = append(all, observation.Local) // which stands alone when it is asked for, and also beside a sharp subject
	}
	var lists [][]rival
	var proposals []proposal
	for _, kinds := range all {
		gains := map[*search.Candidate]float64{} // one thread writes it
		s, err := p.search(ctx, search.Request{Kinds: kinds, Tried: func(c *search.Candidate, patches []search.Patch) { gains[c] = p.gainIn(patches) }})
		if err == nil {
			err = s.Run(ctx)
		}
		if err != nil {
			return err
		}
		var list []rival
		for _, r := range s.List {
			if gain, tried := gains[r.Candidate]; tried {
				list, proposals = append(list, rival{s.Features(r.Candidate), gain, r.Kind == formulas[p.Kind], r.Origin}), append(proposals, proposalOf(r.Candidate))
			}
		}
		lists = append(lists, list)
	}
	return cmp.Or(writeJSON(ctx, p.file("candidates"), proposals), writeJSON(ctx, file, lists))
}

func proposalOf(c *search.Candidate) proposal {
	var psf, field strings.Builder
	_ = c.PSF.WriteCSV(&psf) // memory does not fail
	if c.Field != nil {
		_ = c.Field.WriteCSV(&field)
	}
	return proposal{c.Kind, psf.String(), field.String(), c.Tone}
}

// candidates returns the blurs with an operator that recordRanking has seen, the best first.
func (p *photo) candidates() (list []observation.Blur, err error) {
	proposals, err := readJSON[[]proposal](p.file("candidates"))
	for _, saved := range proposals {
		b := observation.Blur{Kind: saved.Kind, Tone: saved.Tone}
		if b.PSF, err = blur.ReadCSV(strings.NewReader(saved.PSF)); err == nil && saved.Field != "" {
			b.Field, err = blur.ReadField(strings.NewReader(saved.Field))
		}
		if err != nil {
			return nil, err
		}
		if b.Kind != observation.Local {
			list = append(list, b)
		}
	}
	return list, err
}

// gainIn returns the decibels that a trial has gained in its patches, which may overlap.
func (p *photo) gainIn(patches []search.Patch) float64 {
	seen, wanted := p.seen.Luma(), p.deblurred()
	var before, after float64
	for _, patch := range patches {
		photo, truth := seen.Crop(patch.Region), wanted.Crop(patch.Region)
		before += squaredError(photo, truth, p.reach())
		addChange(photo, patch)
		after += squaredError(photo, truth, p.reach())
	}
	return 10 * math.Log10(before/after)
}

// addChange adds what a patch has gained to its region at full size.
func addChange(dst raster.Plane, patch search.Patch) {
	change := planar.Stack{Pix: patch.Result.Clone().Pix, Region: patch.Result.Bounds()}
	vec.Combine(change.Pix, 1, change.Pix, -1, patch.Photo.Pix)
	for scale := patch.Scale / 2; scale >= 1; scale /= 2 {
		var finer planar.Stack
		finer.Resize(image.Rectangle{Max: patch.Region.Size().Div(scale)}, 1)
		finer.Double(change)
		change = finer
	}
	for y := range change.Region.Dy() {
		row := dst.Row(y)[:change.Region.Dx()]
		vec.Combine(row, 1, row, 1, change.Row(0, 0, y))
	}
}
