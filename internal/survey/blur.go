package survey

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// Tones returns the curves that the picture may have, the safest first. light is what the user says.
func (s *Source) Tones(light Light) []tone.Curve {
	first := tone.None
	switch {
	case light == StoredLight || !s.CouldBePhoto():
		return []tone.Curve{tone.None}
	case light == LinearLight:
		return []tone.Curve{tone.SRGB}
	case s.Image.Channels() == 1:
		return []tone.Curve{tone.None, tone.SRGB} // the others are made by cameras, which write colour
	case s.LooksDeveloped():
		first = tone.Mild
	}
	return append([]tone.Curve{first}, slices.DeleteFunc(slices.Clone(tone.Family), func(c tone.Curve) bool { return c == first })...)
}

// LooksDeveloped reports whether the picture has been through a camera. Demosaicing and
// compression both smooth the colour, whereas noise that a program or an instrument adds to
// each channel, or mere rounding, is as strong in the finest colour as in the finest brightness.
func (s *Source) LooksDeveloped() bool {
	if s.Image.Channels() != 3 {
		return false
	}
	var brightness, colour float64
	red, green, blue := s.finestDetail(0), s.finestDetail(1), s.finestDetail(2)
	for i := range red {
		r, g, b := float64(red[i]), float64(green[i]), float64(blue[i])
		brightness, colour = brightness+math.Abs(r+g+b)/math.Sqrt(3), colour+math.Abs(r-b)/math.Sqrt2
	}
	return colour < 0.8*brightness
}

// finestDetail returns the difference along both axes at some places all over a channel. White noise keeps its deviation.
func (s *Source) finestDetail(channel int) (details []float32) {
	size, square := s.Image.Bounds().Size(), make([]float32, 4)
	for i := 0; i < size.X*(size.Y-1); i += size.X*size.Y/50_000*2 + 1 {
		if x, y := i%size.X, i/size.X; x < size.X-1 {
			s.Image.ReadRow(square[:2], channel, x, y)
			s.Image.ReadRow(square[2:], channel, x, y+1)
			details = append(details, (square[0]-square[1]-square[2]+square[3])/2)
		}
	}
	return details
}

// finestNoise estimates the noise from the median of the finest detail. Unlike
// the flattest patches, that is not misled by a page that is full of print.
func (s *Source) finestNoise() float64 {
	sizes := []float32{0}
	for _, d := range s.finestDetail(s.Image.Channels() / 2) {
		if d != 0 {
			sizes = append(sizes, max(d, -d))
		}
	}
	return float64(s.Gain*median(sizes)) / 0.6745
}

// Brightness returns the luma of the light in a region under some curve, and where it is flawed.
func (s *Source) Brightness(bounds image.Rectangle, curve tone.Curve) blind.Picture {
	const stripRows = 64
	shares := []float32{1}
	if s.burnt {
		shares = []float32{0, 1, 0} // a sum of channels that clip in different places is no blur of anything, but each one is, up to its bound
	} else if s.Image.Channels() == 3 {
		shares = []float32{planar.LumaRed, planar.LumaGreen, planar.LumaBlue}
	}
	luma, flaws := raster.NewPlane(bounds.Dx(), bounds.Dy()), raster.NewPlane(bounds.Dx(), bounds.Dy())
	excerpts := make([]Excerpt, parallel.Threads(s.Threads))
	parallel.For(s.Threads, (bounds.Dy()+stripRows-1)/stripRows, func(worker, i int) {
		e := &excerpts[worker]
		s.Read(e, image.Rect(0, i*stripRows, bounds.Dx(), (i+1)*stripRows).Add(bounds.Min).Intersect(bounds))
		e.trustGuesses()
		if curve != tone.None {
			s.WidenClipping(e)
			curve.ToLight(e.Pix)
		}
		n := len(e.Pix) / len(shares)
		sum, flawed := luma.Pix[i*stripRows*luma.Width:][:n], flaws.Pix[i*stripRows*luma.Width:][:n]
		for c, share := range shares {
			vec.Combine(sum, 1, sum, share, e.Pix[c*n:])
			if e.Clipped > 0 {
				vec.Combine(flawed, 1, flawed, 1.3*share, e.Bounds.Pix[c*n:])
			}
		}
		for j := 0; j < len(e.Sound.Pix); j++ {
			if e.Sound.Pix[j] == 0 {
				flawed[j%n] = -1
			}
		}
	})
	return blind.Picture{Luma: luma, Flaws: flaws, Tone: curve}
}

// Noise returns about the deviation of the noise in the stored luma.
func (s *Source) Noise() float64 {
	blocks := s.blocks(blur.PSF{}, func(block planar.Stack) { block.Mix(planar.YCbCr(1).To()) })
	return min(math.Hypot(flattest(blocks, 0), blockiness(blocks))/math.Sqrt(float64(s.Image.Channels())), 3*s.finestNoise())
}
