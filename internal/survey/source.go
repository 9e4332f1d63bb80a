package survey

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/internal/survey/keep"
	"github.com/deblur/deblur/raster"
)

// A Source is a picture with what it takes to read any part of it. Its methods
// that do not return a new Source are safe for concurrent use.
type Source struct {
	Image raster.Rows
	// Mask, if not empty, is 0.5 or more at the pixels to ignore.
	Mask raster.Plane
	// Only, if not nil, is the part that is looked at. The rest is read as holes.
	Only *keep.Part
	// Quantisation, if not nil, has the steps of the JPEG from which it comes.
	Quantisation *[64]uint16
	// Decoded says that samples are read as linear light, from sRGB.
	Decoded bool
	Threads int

	// Gain multiplies the samples as they are read. Everything that a survey finds includes it.
	Gain float32
	// ClipLevel is the sample from which on there may be hidden light, or 0.
	ClipLevel float32
	// PartlySharp says that WithSharpParts has found some.
	PartlySharp bool

	peak     float32
	burnt    bool           // as hasBurntColours says
	extremes flaw.Extremes  // read as holes
	detector *flaw.Detector // nil if impulses are not sought
	stripes  stripes        // taken away
	kept     keep.Map       // read as holes
}

// Ranged returns s with a Gain that brings samples in counts or physical units near
// the range from 0 to 1, for which the penalties are defined. A power of two does so exactly.
func (s Source) Ranged() Source {
	s.Gain = 1
	findPeak := func() float32 {
		return slices.Max(overRows(&s, func(peak *float32, row []float32) { *peak = max(*peak, vec.Largest(row)) }))
	}
	if s.peak = findPeak(); s.peak > 4 {
		if s.extremes = flaw.FindExtremes(s.Image); s.extremes != (flaw.Extremes{}) {
			s.peak = findPeak()
		}
	}
	if s.peak > 4 || s.peak > 0 && s.peak < 1.0/4096 {
		_, exponent := math.Frexp(float64(s.peak))
		s.Gain = float32(math.Ldexp(1, -min(max(exponent, -120), 120)))
	}
	s.peak *= s.Gain
	return s
}

// WithFlaws returns a Source that finds impulses and clipping. photon is the
// height of one photon, if their noise is to be allowed for.
func (s Source) WithFlaws(psf blur.PSF, photon float64) Source {
	var meanStep float32 // a JPEG's errors have a deviation of under a third of it
	for i := 0; s.Quantisation != nil && i < len(s.Quantisation); i++ {
		meanStep += s.Gain * float32(s.Quantisation[i]) / 255 / 64
	}
	s.detector = flaw.NewDetector(s.channelBlocks(psf), vec.Largest(psf.Plane().Pix), float32(photon), meanStep)
	s.ClipLevel = s.findClipLevel()
	s.burnt = s.hasBurntColours()
	return s
}

// Focus returns the region from which measures are taken.
func (s *Source) Focus() image.Rectangle {
	if s.Only == nil || s.Only.Bounds.Empty() {
		return cmp.Or(s.kept.Inner(), s.Image.Bounds())
	}
	return s.Only.Bounds
}

// leastAlpha is the opacity below which a colour counts as hidden. It may be
// anything there, or be rounded beyond use.
const leastAlpha = 0.03

// readMarked reads the picture in the region of dst, with NaN for every sample
// that is masked, hidden, kept, extreme or not finite. It reports whether there may be any.
func (s *Source) readMarked(dst planar.Stack) bool {
	if s.Decoded {
		dst.Read(s.Image, 1)
		srgb.Decode(dst.Pix)
		vec.Combine(dst.Pix, s.Gain, dst.Pix, 0, dst.Pix)
	} else {
		dst.Read(s.Image, s.Gain)
	}
	s.stripes.remove(dst, s.ClipLevel)
	if s.Image.HasAlpha() {
		mark(dst, s.Image, s.Image.Channels(), func(alpha float32) bool { return !(alpha >= leastAlpha) })
	}
	if s.Mask.Pix != nil {
		mark(dst, &raster.Image{Planes: []raster.Plane{s.Mask}}, 0, func(v float32) bool { return v >= 0.5 })
	}
	for c := 0; s.extremes != (flaw.Extremes{}) && c < s.Image.Channels(); c++ {
		mark(dst, s.Image, c, s.extremes.Exclude)
	}
	s.markKept(dst)
	s.markOutside(dst)
	if vec.Largest(dst.Pix) <= math.MaxFloat32 {
		return false
	}
	vec.Combine(dst.Pix, 1, dst.Pix, 0, dst.Pix) // 0·∞ is NaN
	return true
}

// mark sets dst to NaN where a channel of m is bad.
func mark(dst planar.Stack, m raster.Rows, channel int, bad func(float32) bool) {
	r, channels, row := dst.Region, dst.Channels(), make([]float32, dst.Region.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		m.ReadRow(row, channel, r.Min.X, y)
		for x, v := range row {
			for c := 0; bad(v) && c < channels; c++ {
				dst.Row(c, r.Min.X, y)[x] = float32(math.NaN())
			}
		}
	}
}

// nearlyWhite is the share of white from which a sample may be clipped.
// Compression leaves some a little lower.
const nearlyWhite = 0.985

// findClipLevel also looks for a pile-up at the peak, as a sensor need not clip at white.
func (s *Source) findClipLevel() float32 {
	level, at, under := nearlyWhite*s.peak, 0, 0
	if s.peak == 1 {
		return level
	}
	for _, count := range overRows(s, func(count *[2]int, row []float32) {
		if vec.Largest(row) < level {
			return
		}
		for _, v := range row {
			if v == s.peak {
				count[0]++
			} else if v >= level {
				count[1]++
			}
		}
	}) {
		at, under = at+count[0], under+count[1]
	}
	if size := s.Image.Bounds().Size(); at < 8 || at < under || at == s.Image.Channels()*size.X*size.Y {
		return 0
	}
	return level
}

// hasBurntColours reports whether much of the picture is clipped in one channel and far from it in another, as under coloured lamps.
func (s *Source) hasBurntColours() bool {
	const rows, much = 128, 0.02 // below that, the clipping costs less than a single channel's noise
	if s.ClipLevel == 0 || s.Image.Channels() != 3 {
		return false
	}
	var row planar.Stack
	size, burnt, all := s.Image.Bounds().Size(), 0, 0
	for y := 0; y < size.Y; y += size.Y/rows + 1 {
		row.Resize(image.Rect(0, y, size.X, y+1), 3)
		s.readMarked(row)
		for x, red := range row.Pix[:size.X] {
			green, blue := row.Pix[size.X+x], row.Pix[2*size.X+x]
			if all++; max(red, green, blue) >= s.ClipLevel && min(red, green, blue) < 0.8*s.ClipLevel {
				burnt++
			}
		}
	}
	return float64(burnt) > much*float64(all)
}

// overRows returns a tally for each band of the picture. add sees each of its rows,
// all channels together, with 0 for the marked samples.
func overRows[T any](s *Source, add func(tally *T, row []float32)) []T {
	const band = 128
	size := s.Image.Bounds().Size()
	tallies := make([]T, (size.Y+band-1)/band)
	parallel.For(s.Threads, len(tallies), func(_, i int) {
		var row planar.Stack
		for y := i * band; y < min((i+1)*band, size.Y); y++ {
			row.Resize(image.Rect(0, y, size.X, y+1), s.Image.Channels())
			if s.readMarked(row) {
				for x, v := range row.Pix {
					if v != v {
						row.Pix[x] = 0
					}
				}
			}
			add(&tallies[i], row.Pix)
		}
	})
	return tallies
}
