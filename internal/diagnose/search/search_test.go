package search

import (
	"fmt"
	"image"
	"math"
	"testing"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// opened returns the search of a photo that is out of focus, with some candidates tried and ranked.
func opened(t *testing.T, list ...*Candidate) *Search {
	m := sample.Photo(t, "camera").Crop(image.Rect(140, 60, 316, 236))
	lens, err := blur.NewOperator(psfOf(t, "disk:4"), blur.Frame{Width: 176, Height: 176, Boundary: blur.Reflect}, 1)
	if err != nil || lens.Apply(m.Planes[0], m.Planes[0].Clone()) != nil {
		t.Fatal(err)
	}
	s, err := Open(t.Context(), validity.Open(validity.Input{Picture: m}), Request{Kinds: Any, Light: observation.StoredLight})
	if err != nil || s.tryAll(t.Context(), list) != nil {
		t.Fatal(err)
	}
	s.likenesses = map[[2]string]float64{}
	for _, c := range list {
		s.List = append(s.List, Ranked{Candidate: c})
	}
	s.rank()
	return s
}

func psfOf(t *testing.T, spec string) blur.PSF {
	psf, err := blur.Parse(spec)
	if err != nil {
		t.Fatal(err)
	}
	return psf
}

func candidate(t *testing.T, kind observation.Kind, spec string) *Candidate {
	return &Candidate{Kind: kind, Origin: fmt.Sprint(kind, spec), Guess: blind.Guess{PSF: psfOf(t, spec), Spec: spec, Tone: tone.None}}
}

func TestTheRankerKnowsTheTrueBlurFromOthers(t *testing.T) {
	s := opened(t, candidate(t, disk, "disk:7"), candidate(t, disk, "disk:4"), candidate(t, motion, "motion:17:30"))
	if best := s.List[0]; best.Spec != "disk:4" || best.Chance < 0.9 || s.List[1].Worth > leastWorth {
		t.Errorf("%s has a chance of %.2f, and the next a worth of %.1f", best.Spec, best.Chance, s.List[1].Worth)
	}
}

func TestAKernelThatHasShrunkToAPointIsWorthNothing(t *testing.T) {
	if r := opened(t, candidate(t, shake, "none")).List[0]; r.Worth != 0 || r.Chance != 0 {
		t.Errorf("it has a worth of %.1f and a chance of %.2f", r.Worth, r.Chance)
	}
}

func TestNothingOverrulesTheRanker(t *testing.T) {
	s := opened(t, candidate(t, shake, "disk:4"), candidate(t, disk, "disk:4.2"), candidate(t, gaussian, "gaussian:2"), candidate(t, motion, "motion:9"), candidate(t, varying, "none"))
	before := math.Inf(1)
	for _, r := range s.List {
		answer := network.Apply(network.Ranker(), s.Features(r.Candidate))
		if r.Worth != worthScale*float64(answer[0]) || math.Abs(math.Log(r.Chance/(1-r.Chance))-float64(answer[1])) > 1e-6 || r.Worth > before {
			t.Errorf("%s has a worth of %.2f after %.2f and a chance of %.2f, though the ranker answers %.2f", r.Origin, r.Worth, before, r.Chance, answer)
		}
		before = r.Worth
	}
	if first := s.Blurs()[0]; first.Kind != s.List[0].Kind || first.Confidence != s.List[0].Chance {
		t.Errorf("the blur that is offered first is of kind %d, and the best of kind %d", first.Kind, s.List[0].Kind)
	}
}

func TestALineIsTriedOnlyIfAPathResemblesIt(t *testing.T) {
	s := opened(t, candidate(t, shake, "disk:4"))
	if kept := s.plausible([]*Candidate{candidate(t, motion, "motion:9"), candidate(t, disk, "disk:4.2")}); len(kept) != 1 || kept[0].Kind != disk {
		t.Errorf("%d formulas are kept beside a path of worth %.1f", len(kept), s.List[0].Worth)
	}
}

func TestTheEdgeOfABorderMakesNothingLookSharp(t *testing.T) {
	const side, border = 192, 40
	m := sample.Photo(t, "camera").Crop(image.Rect(150, 60, 150+side, 60+side))
	lens, err := blur.NewOperator(psfOf(t, "disk:5"), blur.Frame{Width: side, Height: side, Boundary: blur.Reflect}, 1)
	if err != nil || lens.Apply(m.Planes[0], m.Planes[0].Clone()) != nil {
		t.Fatal(err)
	}
	framed := raster.New(side+2*border, side+2*border, 1)
	vec.Fill(framed.Planes[0].Pix, 0.9)
	for y := range side {
		copy(framed.Planes[0].Row(border + y)[border:], m.Planes[0].Row(y))
	}
	r := validity.Open(validity.Input{Picture: framed})
	r.Protected = r.Protected.WithOverlays(framed, r.Gain, 1)
	s, err := Open(t.Context(), r, Request{Kinds: Any})
	if err != nil || s.scene.hasSharpSubject() {
		t.Errorf("%v, and a chance of %.2f that a part is sharp", err, s.scene.sharpest)
	}
}

func TestOnlyABlurThatNarrowlyBeatsNoneIsHeldBack(t *testing.T) {
	s := opened(t, candidate(t, disk, "disk:4"), &Candidate{Kind: none})
	if got := s.Blurs()[0]; got.Kind != disk || got.Reserve != 0 {
		t.Errorf("the true blur gives %+v", got)
	}
	s.List[0].Worth = leastWorth
	if got := s.Blurs()[0].Reserve; got != mostReserve {
		t.Errorf("of a doubtful blur, %g is held back", got)
	}
	if s.List = s.List[:1]; s.Blurs()[0].Reserve != 0 {
		t.Error("a blur that was asked for is held back")
	}
}
