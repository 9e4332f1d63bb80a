package search

import (
	"context"
	"image"
	"slices"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tone"
)

// hearing opens the search of a photo that is out of focus.
func hearing(t *testing.T, kinds Kind) (*Hearing, blur.PSF) {
	m := sample.Photo(t, "camera").Crop(image.Rect(140, 60, 316, 236))
	psf, _ := blur.Disk(4)
	lens, err := blur.NewOperator(psf, blur.Frame{Width: 176, Height: 176, Boundary: blur.Reflect}, 1)
	if err != nil || lens.Apply(m.Planes[0], m.Planes[0].Clone()) != nil {
		t.Fatal(err)
	}
	h, err := Open(t.Context(), survey.Source{Image: m}.Ranged(), Request{Kinds: kinds, Tones: []tone.Curve{tone.None}})
	if err != nil {
		t.Fatal(err)
	}
	return h, psf
}

func TestNothingOverrulesTheJudge(t *testing.T) {
	for _, favourite := range []Kind{None, Line, Disk, Gaussian} {
		h, _ := hearing(t, None|formulas)
		err := h.Hold(t.Context(), func(context.Context) error {
			for i := range h.List {
				if h.List[i].Kind == favourite {
					h.List[i].Worth = 1
				}
			}
			return nil
		})
		if err != nil || h.List[0].Kind != favourite {
			t.Errorf("kind %d wins against the judge's %d: %v", h.List[0].Kind, favourite, err)
		}
	}
}

func TestTheJudgeKnowsTheTrueBlurFromOthers(t *testing.T) {
	h, truth := hearing(t, None)
	wide, _ := blur.Disk(7)
	line, _ := blur.Parse("motion:17:30")
	for i, psf := range []blur.PSF{truth, wide, line} {
		h.List = append(h.List, hypotheses([]Kind{Disk, Disk, Line}[i], blind.Guess{PSF: psf, Tone: tone.None})...)
	}
	if err := h.Judge(t.Context()); err != nil {
		t.Fatal(err)
	}
	if h.List[0].Chance < 0.9 || slices.ContainsFunc(h.List[1:], func(other Hypothesis) bool { return other.Worth > leastWorth }) {
		t.Errorf("the truth has a chance of %.2f, and the others a worth of %.1f and %.1f", h.List[0].Chance, h.List[1].Worth, h.List[2].Worth)
	}
}

func TestAKernelThatHasShrunkToAPointIsWorthNothing(t *testing.T) {
	h, _ := hearing(t, None)
	h.List = hypotheses(Path, blind.Guess{Tone: tone.None})
	if err := h.Judge(t.Context()); err != nil || h.List[0].Worth != 0 || h.List[0].Chance != 0 {
		t.Errorf("it has a worth of %.1f and a chance of %.2f: %v", h.List[0].Worth, h.List[0].Chance, err)
	}
}
