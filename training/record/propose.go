package main

import (
	"context"
	"slices"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/search"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tone"
)

// A rival is one of a contest, as training/judge.py reads it.
type rival struct {
	Signs []float64 `json:"signs"`
	Gain  float64   `json:"gain"`
}

// A proposal is a hypothesis as a file holds it.
type proposal struct {
	Kind           search.Kind
	PSF, Field     string // as CSV
	Tone           tone.Curve
	Promise, Doubt float64
	Gain           float64 // of a Wiener filter on a typical scene
}

// propose runs a search whose judge knows the truth roughly, and records its hypotheses.
func propose(ctx context.Context, p *photo, file string) error {
	const misjudgement = 0.7 // decibels
	h, err := p.hearing(ctx, search.Any)
	if err != nil {
		return err
	}
	err = h.Hold(ctx, func(context.Context) error {
		for i := range h.List {
			if hypothesis := &h.List[i]; hypothesis.Worth == 0 {
				if hypothesis.Worth = hypothesis.Promise; p.isKnown() && hypothesis.Kind != search.ByPart {
					hypothesis.Worth = gain(p.psf.Plane(), hypothesis.PSF.Plane())
				}
				hypothesis.Worth += misjudgement * p.random.NormFloat64()
				hypothesis.Chance = hypothesis.Worth / 3
			}
		}
		return nil
	})
	var proposals []proposal
	for _, hypothesis := range slices.DeleteFunc(h.List, func(h search.Hypothesis) bool { return h.Kind == search.None }) {
		var psf, field strings.Builder
		_ = hypothesis.PSF.WriteCSV(&psf) // memory does not fail
		if hypothesis.Field != nil {
			_ = hypothesis.Field.WriteCSV(&field)
		}
		proposals = append(proposals, proposal{hypothesis.Kind, psf.String(), field.String(), hypothesis.Tone, hypothesis.Promise, hypothesis.Doubt, gain(p.psf.Plane(), hypothesis.PSF.Plane())})
	}
	if err != nil {
		return err
	}
	return writeJSON(ctx, file, proposals)
}

// hypotheses returns those that propose has recorded, about the best first.
func (p *photo) hypotheses() (list []search.Hypothesis, err error) {
	proposals, err := readJSON[[]proposal](p.file("hypotheses"))
	for _, saved := range proposals {
		h := search.Hypothesis{Kind: saved.Kind, Guess: blind.Guess{Tone: saved.Tone, Promise: saved.Promise, Doubt: saved.Doubt}}
		if h.PSF, err = blur.ReadCSV(strings.NewReader(saved.PSF)); err == nil && saved.Field != "" {
			h.Field, err = blur.ReadField(strings.NewReader(saved.Field))
		}
		if err != nil {
			return nil, err
		}
		list = append(list, h)
	}
	return list, err
}
