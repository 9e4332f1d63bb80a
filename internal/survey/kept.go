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
	if _, found, err := s.sharpParts(ctx, psf, estimated, true); !found {
		return s, err
	}
	s.kept, s.PartlySharp, err = s.sharpParts(ctx, psf, estimated, false)
	return s, err
}

func (s Source) sharpParts(ctx context.Context, psf blur.PSF, estimated, hasty bool) (_ keep.Map, found bool, err error) {
	if hasty {
		s.detector = nil
	}
	part := s.Only
	s.Only = nil // a mask is drawn loosely, and the sharp ground within it shows only together with that beyond
	excerpts := make([]Excerpt, parallel.Threads(s.Threads))
	return s.kept.WithSharpParts(ctx, keep.Blurred{
		Size: s.Image.Bounds().Size(), Threads: s.Threads,
		PSF: psf.Plane(), Estimated: estimated, Hasty: hasty, Part: part,
		Read: func(worker int, window image.Rectangle) (channels []raster.Plane, flaws raster.Plane) {
			s.Read(&excerpts[worker], window)
			return excerpts[worker].Planes(), excerpts[worker].flaws()
		},
	})
}

// flaws returns a plane that counts the flawed channels of each pixel, or else is empty. It spoils e's own.
func (e *Excerpt) flaws() (flaws raster.Plane) {
	sum := func(s planar.Stack) raster.Plane {
		first, all := s.Plane(0), s.Planes()
		if len(all) == 3 {
			vec.Mix3(first.Pix, first.Pix, all[1].Pix, all[2].Pix, 1, 1, 1)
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
		flaws = sum(e.Sound)
	case e.Clipped > 0:
		flaws = sum(e.Bounds)
	}
	return flaws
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

// markOutside sets dst to NaN beyond the only part.
func (s *Source) markOutside(dst planar.Stack) {
	if s.Only == nil {
		return
	}
	var within planar.Stack
	within.Resize(dst.Region, 1)
	s.Only.Within(within)
	for _, p := range dst.Planes() {
		for i, share := range within.Pix {
			if share == 0 {
				p.Pix[i] = float32(math.NaN())
			}
		}
	}
}

// PutBack copies the overlays and sharp parts into a region of restored, and returns
// the number of their pixels. Bad pixels among them stay filled in.
func (s *Source) PutBack(restored planar.Stack, r image.Rectangle) (count int) {
	shares, original := make([]float32, r.Dx()), make([]float32, r.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		if !s.kept.Shares(shares, r.Min.X, y) {
			continue
		}
		for x, share := range shares {
			if s.Mask.Pix != nil && s.Mask.Row(y)[r.Min.X+x] >= 0.5 {
				shares[x] = 0
			} else if share == 1 {
				count++
			}
		}
		for c := range restored.Channels() {
			dst := restored.Row(c, r.Min.X, y)
			s.Image.ReadRow(original, c, r.Min.X, y)
			for x, v := range original {
				if shares[x] > 0 && v-v == 0 {
					dst[x] = shares[x]*v + (1-shares[x])*dst[x]
				}
			}
		}
	}
	return count
}
