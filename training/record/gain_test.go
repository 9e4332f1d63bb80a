package main

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

func TestGainIgnoresAShiftAndPunishesAWrongKernel(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	truth, other := sample.Shake(random, 20).Plane(), sample.Shake(random, 20).Plane()
	shifted := raster.NewPlane(truth.Width, truth.Height+3)
	copy(shifted.Pix[3*truth.Width:], truth.Pix)
	if right, moved, wrong := gain(truth, truth), gain(truth, shifted), gain(truth, other); right < 3 || math.Abs(moved-right) > 0.1 || wrong > 0 {
		t.Errorf("the truth gains %.2f, shifted %.2f, and another kernel %.2f", right, moved, wrong)
	}
}

func TestTheTrueGainAllowsForAShift(t *testing.T) {
	truth := sample.Photo(t, "camera").Planes[0].Crop(image.Rect(150, 60, 350, 260))
	if right, down := offset(moved(truth, 3.3, -1.6), truth, 6); math.Hypot(right-3.3, down+1.6) > 0.2 {
		t.Errorf("found an offset of (%.2f, %.2f)", right, down)
	}
	photo, better := truth.Clone(), moved(truth, 2, 0)
	for i := range photo.Pix {
		ripple := 0.1 * float32(i/200%2*2-1)
		photo.Pix[i], better.Pix[i] = photo.Pix[i]+ripple, better.Pix[i]+ripple/2
	}
	if got := trueGain(photo, better, truth, 4); math.Abs(got-6) > 0.5 {
		t.Errorf("half the error gains %.1f dB", got)
	}
}

func TestPatchesThatOverlapOrLeaveGapsGainWhatEachDoes(t *testing.T) {
	truth := sample.Photo(t, "camera").Crop(image.Rect(150, 60, 350, 260))
	rippled := func(height float32) *raster.Image {
		m := truth.Clone()
		for i := range m.Planes[0].Pix {
			m.Planes[0].Pix[i] += height * float32(i/200%2*2-1)
		}
		return m
	}
	p, better := photo{seen: rippled(0.1), wanted: truth}, rippled(0.05)
	var patches []search.Patch
	for _, r := range []image.Rectangle{image.Rect(0, 0, 100, 100), image.Rect(30, 30, 130, 130)} {
		patches = append(patches, search.Patch{Region: r, Scale: 1, Photo: p.seen.Planes[0].Crop(r), Result: better.Planes[0].Crop(r)})
	}
	if got := p.gainIn(patches); math.Abs(got-6) > 0.5 {
		t.Errorf("half the error gains %.1f dB", got)
	}
}
