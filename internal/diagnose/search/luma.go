package search

import (
	"image"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// tonesOf returns the curves that a picture may have, the safest first. light is what the user says.
func tonesOf(r *validity.Reader, light observation.Light) []tone.Curve {
	first := tone.None
	switch {
	case light == observation.StoredLight || !r.Displayable:
		return []tone.Curve{tone.None}
	case light == observation.LinearLight:
		return []tone.Curve{tone.SRGB}
	case r.Picture.Channels() == 1:
		return []tone.Curve{tone.None, tone.SRGB} // the others are made by cameras, which write colour
	case observation.LooksDeveloped(r):
		first = tone.Mild
	}
	return append([]tone.Curve{first}, slices.DeleteFunc(slices.Clone(tone.Family), func(c tone.Curve) bool { return c == first })...)
}

// A lumaReader reads the one channel in which a blur is sought.
type lumaReader struct {
	validity.Reader
	shares []float32 // of each channel
	noise  float64
}

func newLumaReader(r validity.Reader, separate bool) lumaReader {
	l := lumaReader{Reader: r, shares: []float32{1}}
	if separate {
		return lumaReader{Reader: r, shares: []float32{1.0 / 3, 1.0 / 3, 1.0 / 3}}
	}
	if r.Picture.Channels() == 3 {
		l.shares = []float32{planar.LumaRed, planar.LumaGreen, planar.LumaBlue}
	}
	// A sum of channels that clip in different places is no blur of anything, but each one is, up to its bound.
	if hasBurntColours(&r) && r.Ablation.Keeps("reading: green under coloured lamps") {
		l.shares = []float32{0, 1, 0}
	}
	return l
}

// hasBurntColours reports whether much of the picture is clipped in one channel and far from it in another, as under coloured lamps.
func hasBurntColours(r *validity.Reader) bool {
	const (
		rows = 128
		much = 0.02 // below that, the clipping costs less than a single channel's noise
		far  = 0.8  // of white
	)
	if r.ClipLevel == 0 || r.Picture.Channels() != 3 {
		return false
	}
	var row planar.Stack
	size, burnt, all := r.Picture.Bounds().Size(), 0, 0
	for y := 0; y < size.Y; y += size.Y/rows + 1 {
		row.Resize(image.Rect(0, y, size.X, y+1), 3)
		r.ReadMarked(row)
		for x, red := range row.Pix[:size.X] {
			green, blue := row.Pix[size.X+x], row.Pix[2*size.X+x]
			if all++; max(red, green, blue) >= r.ClipLevel && min(red, green, blue) < far*r.ClipLevel {
				burnt++
			}
		}
	}
	return float64(burnt) > much*float64(all)
}

// read returns the luma of the light in a region under some curve, and where it is flawed.
func (l *lumaReader) read(bounds image.Rectangle, curve tone.Curve) blind.Picture {
	const (
		stripRows = 64
		clipping  = 1.3 // with this weight, green alone makes a pixel count as clipped
	)
	luma, flaws := raster.NewPlane(bounds.Dx(), bounds.Dy()), raster.NewPlane(bounds.Dx(), bounds.Dy())
	excerpts := make([]validity.Excerpt, parallel.Threads(l.Threads))
	parallel.For(l.Threads, (bounds.Dy()+stripRows-1)/stripRows, func(worker, i int) {
		e := &excerpts[worker]
		l.Read(e, image.Rect(0, i*stripRows, bounds.Dx(), (i+1)*stripRows).Add(bounds.Min).Intersect(bounds))
		e.TrustGuesses()
		if curve != tone.None {
			l.WidenClipping(e)
			curve.ToLight(e.Pix)
		}
		n := len(e.Pix) / len(l.shares)
		sum, flawed := luma.Pix[i*stripRows*luma.Width:][:n], flaws.Pix[i*stripRows*luma.Width:][:n]
		for c, share := range l.shares {
			vec.Combine(sum, 1, sum, share, e.Pix[c*n:])
			if e.Clipped > 0 {
				vec.Combine(flawed, 1, flawed, clipping*share, e.Bounds.Pix[c*n:])
			}
		}
		for j := 0; j < len(e.Sound.Pix); j++ {
			if e.Sound.Pix[j] == 0 {
				flawed[j%n] = -1
			}
		}
	})
	return blind.Picture{Luma: luma, Flaws: flaws, Tone: curve, Noise: l.noise}
}

// shrunk is read at a scale that is a power of 2.
func (l *lumaReader) shrunk(region image.Rectangle, curve tone.Curve, scale int) blind.Picture {
	p := l.read(region, curve)
	for ; scale > 1; scale /= 2 {
		p.Luma, p.Flaws, p.Noise = planar.Halved(p.Luma), planar.Halved(p.Flaws), p.Noise/2
	}
	return p
}

// Luma returns a region of the picture in which a search looks for a blur, under a curve.
func (s *Search) Luma(region image.Rectangle, curve tone.Curve) blind.Picture {
	focus := s.luma.Focus()
	return s.luma.read(region.Add(focus.Min).Intersect(focus), curve)
}

// Tones returns the curves that the picture may have. The search starts under the first.
func (s *Search) Tones() []tone.Curve { return s.tones }
