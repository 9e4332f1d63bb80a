// Package validity says which samples of a picture count, and what their range is. Every
// measurement, solve and network reads the picture through its [Reader].
package validity

import (
	"cmp"
	"image"
	"math"

	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/diagnose/protect"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/srgb"
	"github.com/deblur/deblur/raster"
)

// An Input is a picture with what its file and its user say of it.
type Input struct {
	Picture raster.Rows
	// Mask, if not empty, is 0.5 or more at the pixels to ignore.
	Mask raster.Plane
	// Quantisation, if not nil, has the steps of the JPEG from which it comes.
	Quantisation *[64]uint16
	// Sensor, if not nil, is the one that has measured the samples.
	Sensor *raster.Sensor
	// Decoded says that the samples are to be read as linear light, from sRGB.
	Decoded bool
	Scaling Scaling
	// Robust says whether to look for samples that do not count, though they are numbers like any other.
	Robust  bool
	Threads int

	Ablation *ablation.Trial
}

// A Reader reads any region of a picture with black at 0 and white at 1, and tells which
// samples do not count. It holds findings, but never changes them, so it is safe for concurrent use.
type Reader struct {
	Input
	Range
	// FinestNoise is what noise.Finest makes of the picture as it is read.
	FinestNoise float64
	// Drawing says that the picture has a few exact colours, and so neither noise nor impulses.
	Drawing bool

	// The rest is zero until someone has looked for it.
	Flaws
	Stripes Stripes
	// Protected samples, and those outside a Part that is not nil, are read as holes.
	Protected protect.Mask
	Part      *protect.Part
}

// Open finds the fill and the range of a picture.
func Open(in Input) Reader {
	r := Reader{Input: in, Range: Range{Gain: 1}}
	if in.Robust {
		r.Protected = protect.Fill(in.Picture)
	}
	r.Range = r.findRange()
	const side, pixels = 64, 120_000
	regions := r.Spread(side, side, pixels)
	if r.Drawing = in.Robust && r.isDrawing(regions); !r.Drawing {
		r.FinestNoise = noise.Finest(r.Channels(regions))
	}
	return r
}

// Whole returns the reader without its Part, and with only its fill Protected.
func (r Reader) Whole() Reader {
	r.Protected, r.Part = r.Protected.OnlyFill(), nil
	return r
}

// Focus returns the region from which measures are taken.
func (r *Reader) Focus() image.Rectangle {
	if r.Part == nil || r.Part.Bounds.Empty() {
		return cmp.Or(r.Protected.Inner(), r.Picture.Bounds())
	}
	return r.Part.Bounds
}

// Spread returns equal regions of up to some size that lie evenly over the Focus, on the grid of
// a JPEG. They have about so many pixels in all, or else cover it.
func (r *Reader) Spread(width, height int, pixels float64) (regions []image.Rectangle) {
	bounds := r.Focus()
	width, height = min(width, bounds.Dx()), min(height, bounds.Dy())
	columns, rows := (2*bounds.Dx()-1)/width, (2*bounds.Dy()-1)/height
	if excess := math.Sqrt(float64(columns*width) * float64(rows*height) / pixels); excess > 1 {
		columns, rows = max(int(math.Round(float64(columns)/excess)), 1), max(int(math.Round(float64(rows)/excess)), 1)
	}
	place := func(i, count, room int) int {
		if count == 1 {
			return room / 2
		}
		return i * room / (count - 1) / noise.GridSide * noise.GridSide
	}
	for i := range columns * rows {
		corner := image.Pt(place(i%columns, columns, bounds.Dx()-width), place(i/columns, rows, bounds.Dy()-height)).Add(bounds.Min.Div(noise.GridSide).Mul(noise.GridSide))
		regions = append(regions, image.Rect(0, 0, width, height).Add(corner))
	}
	return regions
}

// Channels returns one channel of each region in turn, with NaN for the marked samples.
func (r *Reader) Channels(regions []image.Rectangle) (planes []raster.Plane) {
	var samples planar.Stack
	for i, region := range regions {
		samples.Resize(region, r.Picture.Channels())
		r.ReadMarked(samples)
		planes = append(planes, samples.Plane(i%samples.Channels()).Clone())
	}
	return planes
}

// leastAlpha is the opacity below which a colour counts as hidden. It may be
// anything there, or be rounded beyond use.
const leastAlpha = 0.03

// masked is the least sample of a Mask that marks a pixel.
const masked = 0.5

// IsMasked reports whether the user has marked a pixel.
func (in *Input) IsMasked(x, y int) bool { return in.Mask.Pix != nil && in.Mask.Row(y)[x] >= masked }

var nan = float32(math.NaN())

// ReadMarked reads the picture in the region of dst, with NaN for every sample that is
// masked, hidden, protected, no data or not finite. It reports whether there may be any.
func (r *Reader) ReadMarked(dst planar.Stack) bool {
	dst.Read(r.Picture, 1)
	if r.NoData.mark(dst.Pix); r.Decoded {
		srgb.Decode(dst.Pix)
	}
	r.normalise(dst.Pix)
	r.Stripes.remove(dst, r.ClipLevel)
	if r.Picture.HasAlpha() {
		mark(dst, r.Picture, r.Picture.Channels(), func(alpha float32) bool { return !(alpha >= leastAlpha) })
	}
	if r.Mask.Pix != nil {
		mark(dst, &raster.Image{Planes: []raster.Plane{r.Mask}}, 0, func(v float32) bool { return v >= masked })
	}
	r.Protected.Mark(dst)
	r.Part.MarkOutside(dst)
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
				dst.Row(c, r.Min.X, y)[x] = nan
			}
		}
	}
}

// Store takes samples as they are read back to the numbers of the picture.
func (r *Reader) Store(samples []float32) {
	if r.denormalise(samples); r.Decoded {
		srgb.Encode(samples)
	}
}
