package blur

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// maxDirectTaps is the number of taps up to which summing them is faster than
// a pair of transforms.
const maxDirectTaps = 64

// newConvolver returns the fastest convolver for an extended scene of the given size.
func newConvolver(psf PSF, width, height int, plan func(width, height int) *fft.Plan) convolver {
	taps := psf.nonzeroTaps()
	if row, column, ok := psf.separate(); ok && row.width+column.height < min(taps, maxDirectTaps) {
		between := raster.NewPlane(width, height-column.height+1)
		return chain{newDirectConvolver(column, width), newDirectConvolver(row, width), between}
	}
	if taps <= maxDirectTaps {
		return newDirectConvolver(psf, width)
	}
	return newFourierConvolver(psf, plan(width, height))
}

func (p PSF) nonzeroTaps() (n int) {
	for _, tap := range p.taps {
		if tap != 0 {
			n++
		}
	}
	return n
}

// separate returns the row and the column whose product is p, if there are any.
func (p PSF) separate() (row, column PSF, ok bool) {
	row, column = PSF{width: p.width, height: 1, taps: make([]float64, p.width)}, PSF{width: 1, height: p.height, taps: make([]float64, p.height)}
	for i, tap := range p.taps {
		row.taps[i%p.width] += tap
		column.taps[i/p.width] += tap
	}
	var miss float64
	for i, tap := range p.taps {
		miss += math.Abs(tap - row.taps[i%p.width]*column.taps[i/p.width])
	}
	return row, column, miss < 1e-9
}

// A chain applies two convolvers in turn.
type chain struct {
	first, second convolver
	between       raster.Plane
}

func (c chain) apply(picture, extended raster.Plane) {
	c.first.apply(c.between, extended)
	c.second.apply(picture, c.between)
}

func (c chain) adjoint(extended, picture raster.Plane) {
	c.second.adjoint(c.between, picture)
	c.first.adjoint(extended, c.between)
}

// A directConvolver sums the nonzero taps.
type directConvolver struct {
	width, height int // of the PSF
	flipped       tapList
	upright       tapList
	padded        []float32 // the rows of the picture, each after width−1 zeros
}

// A tapList gives taps by their offsets in the extended scene.
type tapList struct {
	offsets []int32
	weights []float32
}

func newDirectConvolver(psf PSF, stride int) *directConvolver {
	d := &directConvolver{width: psf.Width(), height: psf.Height()}
	for y := range d.height {
		for first := range vec.TapPair {
			for x := first; x < d.width; x += vec.TapPair {
				d.upright.add(y*stride+x, psf.At(x, y))
				d.flipped.add(y*stride+x, psf.At(d.width-1-x, d.height-1-y))
			}
		}
	}
	return d
}

func (t *tapList) add(offset int, weight float64) {
	if weight != 0 {
		t.offsets, t.weights = append(t.offsets, int32(offset)), append(t.weights, float32(weight))
	}
}

func (d *directConvolver) apply(picture, extended raster.Plane) {
	for y := range picture.Height {
		vec.Taps(picture.Row(y), extended.Pix[y*extended.Width:], d.flipped.offsets, d.flipped.weights)
	}
}

func (d *directConvolver) adjoint(extended, picture raster.Plane) {
	// The zeros between two rows pad both, so the whole plane is one long row.
	start := (d.height-1)*extended.Width + d.width - 1
	if d.padded == nil {
		d.padded = make([]float32, start+len(extended.Pix))
	}
	for y := range picture.Height {
		copy(d.padded[start+y*extended.Width:], picture.Row(y))
	}
	vec.Taps(extended.Pix, d.padded, d.upright.offsets, d.upright.weights)
}
