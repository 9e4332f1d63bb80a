package survey

import (
	"image"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/noise"
	"github.com/deblur/deblur/raster"
)

// blockPixels limits the samples from which the noise is estimated.
const blockPixels = 1 << 21

// blockRegions returns equal regions spread evenly over the picture.
func (s *Source) blockRegions(psf blur.PSF) []image.Rectangle { return s.finerRegions(psf, 1) }

// finerRegions is blockRegions with the sides of a region, and the pixels of all, divided by a factor.
func (s *Source) finerRegions(psf blur.PSF, factor int) []image.Rectangle {
	// Long blocks resolve the narrow gaps in the spectrum of a long PSF.
	return s.spreadRegions(fft.GoodWidth(max(256, 8*psf.Width())/factor), fft.GoodHeight(max(256, 8*psf.Height())/factor), blockPixels/float64(factor))
}

// spreadRegions returns regions of up to some size that have about so many pixels in all, or that cover the picture.
func (s *Source) spreadRegions(width, height int, pixels float64) (regions []image.Rectangle) {
	bounds := s.Focus()
	width, height = min(width, bounds.Dx()), min(height, bounds.Dy())
	columns, rows := (2*bounds.Dx()-1)/width, (2*bounds.Dy()-1)/height
	if excess := math.Sqrt(float64(columns*width) * float64(rows*height) / pixels); excess > 1 {
		columns, rows = max(int(float64(columns)/excess+0.5), 1), max(int(float64(rows)/excess+0.5), 1)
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

// channelBlocks returns one channel of each block in turn, with NaN for the marked samples.
func (s *Source) channelBlocks(psf blur.PSF) (planes []raster.Plane) {
	var samples planar.Stack
	for i, region := range s.blockRegions(psf) {
		samples.Resize(region, s.Image.Channels())
		s.readMarked(samples)
		planes = append(planes, samples.Plane(i%samples.Channels()).Clone())
	}
	return planes
}

// photonCurve returns how the noise grows with the light.
func (s *Source) photonCurve(psf blur.PSF, p Premises) noise.Curve {
	var photon float64 // its height, or 0 if that is unknown
	if p.Photons > 0 {
		photon = float64(s.Gain) / p.Photons
	}
	curve := noise.Photons(s.channelBlocks(psf), photon)
	curve.Photon = max(curve.Photon, 1e-7) // even in a picture without noise
	if p.SensorNoise >= 0 {
		curve.Rest = math.Pow(p.SensorNoise*float64(s.Gain), 2)
	}
	return curve
}

// A block is a region in the opponent basis, with its holes filled.
type block struct {
	planar.Stack
	// A pixel is foreign if it is clipped or marked, and so does not follow the
	// blur. It is blank if it is foreign or black, and so lacks its noise.
	foreign, blank []bool
	mean           float64 // of the samples as they were read
	holes          float64 // as a share of the samples
}

// blocks applies transform to the samples that it has read.
func (s *Source) blocks(psf blur.PSF, transform func(planar.Stack)) []block {
	return s.blocksAt(s.blockRegions(psf), transform)
}

func (s *Source) blocksAt(regions []image.Rectangle, transform func(planar.Stack)) []block {
	blocks := make([]block, len(regions))
	parallel.For(s.Threads, len(regions), func(_, i int) {
		blocks[i] = s.block(regions[i])
		transform(blocks[i].Stack)
	})
	return blocks
}

func (s *Source) block(region image.Rectangle) block {
	var e Excerpt
	s.Read(&e, region)
	samples := float64(len(e.Pix))
	b := block{Stack: e.Stack, blank: make([]bool, region.Dx()*region.Dy()), holes: float64(e.Holes) / samples, mean: vec.Sum(e.Pix) / samples}
	if e.Clipped > 0 || e.Holes > len(e.Impulses) {
		b.foreign = make([]bool, len(b.blank))
	}
	e.trustGuesses() // or too few patches would be left
	for c, p := range e.Planes() {
		for i, v := range p.Pix {
			if e.isFlawed(c*len(p.Pix) + i) {
				b.blank[i], b.foreign[i] = true, true
			} else if v == 0 {
				b.blank[i] = true
			}
		}
	}
	return b
}
