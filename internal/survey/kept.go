package survey

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/keep"
	"github.com/deblur/deblur/raster"
)

// WithOverlays returns a Source that reads bars, borders and captions as holes.
func (s Source) WithOverlays() Source {
	s.kept = keep.Overlays(s.Image, s.Gain, s.Threads)
	return s
}

// WithSharpParts returns a Source that also reads as holes the parts that the blur
// has not touched. It follows WithOverlays and WithFlaws.
func (s Source) WithSharpParts(ctx context.Context, psf blur.PSF, estimated bool) (_ Source, err error) {
	// Impulses can pass for sharp detail, but are slow to remove, and most pictures have neither.
	hasty := s
	hasty.detector = nil
	if _, found, err := hasty.sharpParts(ctx, psf, estimated); !found {
		return s, err
	}
	s.kept, s.PartlySharp, err = s.sharpParts(ctx, psf, estimated)
	return s, err
}

func (s *Source) sharpParts(ctx context.Context, psf blur.PSF, estimated bool) (_ keep.Map, found bool, err error) {
	excerpts := make([]Excerpt, parallel.Threads(s.Threads))
	return s.kept.WithSharpParts(ctx, keep.Blurred{
		Size: s.Image.Bounds().Size(), Threads: s.Threads,
		PSF: psf.Plane(), Estimated: estimated,
		Read: func(worker int, window image.Rectangle) (brightness, flaws raster.Plane) {
			s.Read(&excerpts[worker], window)
			return excerpts[worker].flatten()
		},
	})
}

// flatten returns the mean of the channels, and a plane that is positive where
// any is flawed, or else is empty. It spoils e.
func (e *Excerpt) flatten() (brightness, flaws raster.Plane) {
	sum := func(s planar.Stack, scale float32) raster.Plane {
		first, all := s.Plane(0), s.Planes()
		if len(all) == 3 {
			vec.Mix3(first.Pix, first.Pix, all[1].Pix, all[2].Pix, scale, scale, scale)
		}
		return first
	}
	e.trustGuesses()
	switch {
	case e.Holes > len(e.Impulses):
		vec.Shift(e.Sound.Pix, -1)
		vec.Mul(e.Sound.Pix, e.Sound.Pix, e.Sound.Pix)
		if e.Clipped > 0 {
			vec.Combine(e.Sound.Pix, 1, e.Sound.Pix, 1, e.Bounds.Pix)
		}
		flaws = sum(e.Sound, 1)
	case e.Clipped > 0:
		flaws = sum(e.Bounds, 1)
	}
	return sum(e.Stack, 1.0/3), flaws
}

// markKept sets dst to NaN where the picture is kept as it is.
func (s *Source) markKept(dst planar.Stack) {
	r := dst.Region
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for start, end := range s.kept.Runs(y, r.Min.X, r.Max.X) {
			for c := range dst.Channels() {
				vec.Fill(dst.Row(c, start, y)[:end-start], float32(math.NaN()))
			}
		}
	}
}

// PutBack copies the overlays and sharp parts into restored, which shows a crop of
// the picture, and returns their share of it. Bad pixels among them stay filled in.
func (s *Source) PutBack(restored *raster.Image, crop image.Rectangle) float64 {
	shares, count := make([]float32, crop.Dx()), 0
	for y := crop.Min.Y; y < crop.Max.Y; y++ {
		if !s.kept.Shares(shares, crop.Min.X, y) {
			continue
		}
		for x, share := range shares {
			if s.Mask.Pix != nil && s.Mask.Row(y)[crop.Min.X+x] >= 0.5 {
				shares[x] = 0
			} else if share == 1 {
				count++
			}
		}
		for c, p := range restored.Planes {
			dst := p.Row(y - crop.Min.Y)
			for x, v := range s.Image.Planes[c].Row(y)[crop.Min.X:crop.Max.X] {
				if shares[x] > 0 && v-v == 0 {
					dst[x] = shares[x]*v + (1-shares[x])*dst[x]
				}
			}
		}
	}
	return float64(count) / float64(crop.Dx()*crop.Dy())
}
