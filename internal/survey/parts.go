package survey

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/survey/keep"
	"github.com/deblur/deblur/raster"
)

// Plain returns the source without what it has found or been told to leave out. Marked pixels are still filled in.
func (s Source) Plain() Source {
	return Source{Image: s.Image, Mask: s.Mask, Threads: s.Threads, Gain: s.Gain, peak: s.peak}
}

// Uncovered is Plain, but keeps to the part that was asked for.
func (s Source) Uncovered() Source {
	plain := s.Plain()
	plain.Only = s.Only
	return plain
}

// White returns the level that the networks are to take for white. A photo may be dim, but
// a sensor's 12 bits in a file of 16 are dimmer than any.
func (s *Source) White() float32 {
	if s.peak > 1.25 || s.peak > 0 && s.peak < 0.25 {
		return s.peak
	}
	return 1
}

// Like returns s, which shows a part of another source with white at 1, with that one's range and clipping.
func (s Source) Like(whole *Source) Source {
	s.Gain, s.peak, s.ClipLevel = 1, whole.peak/whole.White(), whole.ClipLevel/whole.White()
	return s
}

// Gauge finds the blur of every part of the picture, at 1 or 2 of its pixels for one.
func (s Source) Gauge(ctx context.Context, scale int) (*local.Map, error) {
	s = s.Plain()
	picture := local.Picture{Size: s.Image.Bounds().Size(), Channels: s.Image.Channels(), Read: func(dst planar.Stack) {
		s.Read(&Excerpt{Stack: dst}, dst.Region)
		if s.White() != 1 {
			vec.Combine(dst.Pix, 1/s.White(), dst.Pix, 0, dst.Pix)
		}
	}}
	if scale == 2 {
		picture = picture.Halved()
	}
	return local.Gauge(ctx, picture, s.Threads)
}

// ByPart returns the findings of a picture whose blur has been gauged. That leaves sharp parts and overlays alone by itself.
func ByPart(source Source, m *local.Map) Findings {
	return Findings{Source: source.Uncovered(), Blur: inverse.Uniform(blur.PSF{}), Terms: Stored{}, Parts: m}
}

// A Spread is the standard deviation of a blur across, along one diagonal, down, and along the other.
type Spread [4]float64

func spreadAlong(size local.Size, direction int) float64 {
	sin, cos := math.Sincos(math.Pi * float64(direction) / float64(len(Spread{})))
	return math.Sqrt(size.Variance(cos, sin))
}

// SpreadIn returns that of the blur in a region.
func SpreadIn(m *local.Map, region image.Rectangle) (spread Spread) {
	for direction := range spread {
		spread[direction] = float64(median(m.Mean(func(size local.Size) float64 { return spreadAlong(size, direction) }).Crop(local.CellsOf(region)).Pix))
	}
	return spread
}

// SpreadOf returns that of a PSF in a picture that is so many times smaller.
func SpreadOf(psf blur.PSF, scale int) (spread Spread) {
	xx, yy, xy := blind.Variances(psf.Plane())
	for direction, variance := range [...]float64{xx, (xx+yy)/2 + xy, yy, (xx+yy)/2 - xy} {
		spread[direction] = math.Sqrt(max(variance, 0)) / float64(scale)
	}
	return spread
}

// Within returns 1 for a blur that has at least about the spread s in every direction, and 0 for one that
// clearly has not. Undoing a blur shreds what has less of it, and does no harm to what has more.
func (s Spread) Within(size local.Size) float64 {
	const lens = 0.6 // the spread that even a sharp picture has
	ratio := 1.0
	for direction, wanted := range s {
		ratio = min(ratio, math.Hypot(spreadAlong(size, direction), lens)/math.Hypot(wanted, lens))
	}
	return local.Rising(ratio, 0.4, 0.7)
}

// PartWith returns the part of a frame whose blur has some spread.
func PartWith(m *local.Map, frame image.Rectangle, spread Spread) *keep.Part {
	alike := m.Mean(spread.Within)
	for i, chance := range alike.Pix {
		alike.Pix[i] = float32(local.Rising(float64(chance), 0.25, 0.6))
	}
	return keep.NewPart(frame, frame, alike, local.CellSide)
}

// Widths returns about how far a blur spreads a point, at the middle of each square of local.CellSide.
func (f *Findings) Widths() raster.Plane {
	if f.Parts != nil {
		return f.Parts.Mean(local.Size.Width)
	}
	size := local.CellsOf(f.Source.Image.Bounds()).Size()
	widths := raster.NewPlane(size.X, size.Y)
	for i := range widths.Pix {
		if widths.Pix[i] = widths.Pix[0]; i == 0 || inverse.Varies(f.Blur) {
			widths.Pix[i] = float32(Width(f.Blur.At(image.Pt(2*(i%size.X)+1, 2*(i/size.X)+1).Mul(local.CellSide / 2))))
		}
	}
	return widths
}

// Width returns the length of the line that has the spread of a PSF along its longer axis.
func Width(psf blur.PSF) float64 { return math.Sqrt(12) * blind.Spread(psf.Plane()) }
