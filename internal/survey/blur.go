package survey

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/raster"
)

// Blur estimates the blur of the picture.
func (s *Source) Blur(ctx context.Context, settings blind.Settings) (blind.Result, error) {
	picture, channels := s.brightness(), float64(len(s.Image.Planes))
	blocks := s.blocks(blur.PSF{}, planar.Stack.ToOpponent)
	picture.Noise = math.Hypot(flattest(blocks, 0), blockiness(blocks)) / math.Sqrt(channels)
	return blind.Estimate(ctx, picture, settings)
}

// brightness returns the mean of the channels, and where any of them is flawed.
func (s *Source) brightness() blind.Picture {
	const stripRows = 64
	bounds, channels := s.Image.Bounds(), len(s.Image.Planes)
	luma, flaws := raster.NewPlane(bounds.Dx(), bounds.Dy()), raster.NewPlane(bounds.Dx(), bounds.Dy())
	excerpts := make([]Excerpt, parallel.Threads(s.Threads))
	parallel.For(s.Threads, (bounds.Dy()+stripRows-1)/stripRows, func(worker, i int) {
		e := &excerpts[worker]
		s.Read(e, image.Rect(0, i*stripRows, bounds.Dx(), (i+1)*stripRows).Intersect(bounds))
		e.trustGuesses()
		n := len(e.Pix) / channels
		sum, flawed := luma.Pix[e.Region.Min.Y*luma.Width:][:n], flaws.Pix[e.Region.Min.Y*luma.Width:][:n]
		for c := range channels {
			vec.Combine(sum, 1, sum, 1/float32(channels), e.Pix[c*n:])
			for j := 0; j < n && e.Clipped+e.Holes > 0; j++ {
				if e.isFlawed(c*n + j) {
					flawed[j] = 1
				}
			}
		}
	})
	return blind.Picture{Luma: luma, Flaws: flaws}
}
