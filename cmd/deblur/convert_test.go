package main

import (
	"math"
	"testing"

	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
)

func TestGreyMixesWithBlackInLight(t *testing.T) {
	for linear, want := range map[bool]float64{false: 0.25, true: 0.3608} {
		page := &picturefile.Picture{Image: raster.New(1, 1, 1)}
		page.Image.Planes[0].Pix[0] = 0.5
		err := converter{linear: linear}.inLight(page, func() error {
			page.Image = page.Image.Clone()
			page.Image.Planes[0].Pix[0] /= 2
			return nil
		})
		if got := float64(page.Image.Planes[0].Pix[0]); err != nil || math.Abs(got-want) > 1e-4 {
			t.Errorf("linear=%v: got %v (%v), want %v", linear, got, err, want)
		}
	}
}
