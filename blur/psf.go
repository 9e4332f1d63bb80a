// Package blur describes blurs by their point spread functions, and applies
// them as linear operators.
package blur

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/raster"
)

// MaxSide is the width or height of the largest PSF.
const MaxSide = 8191

// A PSF, or point spread function, is the picture that a blur makes of one
// bright point. It sums to 1 and is applied by true convolution. The point
// itself lies at (Width/2, Height/2), rounded down.
//
// A PSF never changes. The zero value is no blur.
type PSF struct {
	width, height int
	taps          []float64
	note          string // what Tidied has done
}

// New returns the PSF with the given taps, row by row, scaled to sum to 1.
// Single taps may be negative, as in a measurement less its background.
func New(width, height int, taps []float64) (PSF, error) {
	if err := checkSize(float64(width), float64(height)); err != nil {
		return PSF{}, err
	}
	if len(taps) != width*height {
		return PSF{}, fmt.Errorf("a %d×%d PSF needs %d values, not %d", width, height, width*height, len(taps))
	}
	var sum, size float64
	for _, tap := range taps {
		sum += tap
		size += math.Abs(tap)
	}
	switch {
	case math.IsNaN(size) || math.IsInf(size, 0):
		return PSF{}, errors.New("the PSF holds a value that is not finite")
	case math.Abs(sum) <= 1e-6*size:
		return PSF{}, errors.New("the PSF sums to zero; it must be the picture of a bright point")
	case sum < 0:
		return PSF{}, errors.New("the PSF has a negative sum; it must be the picture of a bright point")
	case math.Abs(sum-1) < 1e-12:
		sum = 1 // so that a PSF which is saved and read again keeps its last bits
	}
	taps = slices.Clone(taps)
	for i := range taps {
		taps[i] /= sum
	}
	return PSF{width: width, height: height, taps: taps}, nil
}

func checkSize(width, height float64) error {
	if width < 1 || height < 1 {
		return errors.New("the PSF is empty")
	}
	if width > MaxSide || height > MaxSide {
		return fmt.Errorf("the PSF would be %g×%g, and its side cannot exceed %d", width, height, MaxSide)
	}
	return nil
}

// FromImage returns the PSF that m shows, light on dark. Transparent counts as dark.
func FromImage(m *raster.Image) (PSF, error) {
	if err := m.Validate(); err != nil {
		return PSF{}, err
	}
	luma := m.Luma()
	taps := make([]float64, len(luma.Pix))
	for i, v := range luma.Pix {
		if m.HasAlpha() {
			v *= m.Alpha.Pix[i]
		}
		taps[i] = float64(v)
	}
	return New(luma.Width, luma.Height, taps)
}

// Width returns the number of columns.
func (p PSF) Width() int { return max(p.width, 1) }

// Height returns the number of rows.
func (p PSF) Height() int { return max(p.height, 1) }

func (p PSF) size() image.Point { return image.Pt(p.Width(), p.Height()) }

// At returns the tap in column x of row y, which is zero outside the PSF.
func (p PSF) At(x, y int) float64 {
	switch {
	case x < 0 || x >= p.Width() || y < 0 || y >= p.Height():
		return 0
	case p.taps == nil:
		return 1
	}
	return p.taps[y*p.width+x]
}

// IsIdentity reports whether p is a single tap, which leaves a picture as it is.
func (p PSF) IsIdentity() bool { return len(p.taps) <= 1 }

// Plane returns the taps.
func (p PSF) Plane() raster.Plane {
	plane := raster.NewPlane(p.Width(), p.Height())
	for i := range plane.Pix {
		plane.Pix[i] = float32(p.At(i%plane.Width, i/plane.Width))
	}
	return plane
}

// Image returns a picture of p in which the largest tap is white.
func (p PSF) Image() *raster.Image {
	plane := p.Plane()
	peak := slices.Max(plane.Pix)
	for i := range plane.Pix {
		plane.Pix[i] /= peak
	}
	return &raster.Image{Planes: []raster.Plane{plane}}
}

// Offset returns how far the centre of mass lies to the right of the centre
// and below it. Restoring moves a picture by as much in the other direction.
func (p PSF) Offset() (right, down float64) {
	for i, tap := range p.taps {
		right += tap * float64(i%p.width-p.width/2)
		down += tap * float64(i/p.width-p.height/2)
	}
	return right, down
}

// Trim returns the same blur without the borders of zeros that can be cut
// from both sides at once.
func (p PSF) Trim() PSF {
	if p.IsIdentity() {
		return p
	}
	cutX, cutY := (p.width-1)/2, (p.height-1)/2
	for i, tap := range p.taps {
		if x, y := i%p.width, i/p.width; tap != 0 {
			cutX, cutY = min(cutX, x, p.width-1-x), min(cutY, y, p.height-1-y)
		}
	}
	trimmed := PSF{width: p.width - 2*cutX, height: p.height - 2*cutY}
	for y := cutY; y < p.height-cutY; y++ {
		trimmed.taps = append(trimmed.taps, p.taps[y*p.width+cutX:][:trimmed.width]...)
	}
	return trimmed
}

// Warning says why a measured PSF may not be what its owner meant. It is empty for most.
func (p PSF) Warning() string {
	if p.note != "" {
		return p.note
	}
	w, h := p.Width(), p.Height()
	corners := min(p.At(0, 0), p.At(w-1, 0), p.At(0, h-1), p.At(w-1, h-1))
	if min(w, h) >= 5 && corners > 1.01/float64(w*h) {
		return "the PSF is bright in its corners; it should be a light spot in the middle of a dark background"
	}
	right, down := p.Offset()
	if math.Abs(right) > max(1.5, float64(w)/6) || math.Abs(down) > max(1.5, float64(h)/6) {
		return fmt.Sprintf("the PSF's mass is off centre by (%+.1f, %+.1f) pixels, which shifts the picture; centre it on column %d, row %d, counted from 0",
			right, down, w/2, h/2)
	}
	return ""
}
