package restore

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// A taper fades out the data towards the edges at which a tile is cut from the
// picture. The preconditioner knows nothing of an edge, and turns an abrupt one
// into ripples that take many iterations to remove.
type taper struct {
	// The factors for the first and last columns and rows, then their inverses.
	left, right, top, bottom [2][]float32
}

func (t *taper) fit(window, frame image.Rectangle, psf blur.PSF) {
	ramp := func(factors *[2][]float32, cut, rising bool, taps, room int) {
		n := 0
		if cut {
			n = min(2*(taps-1), room/2)
		}
		factors[0], factors[1] = vec.Resize(factors[0], n), vec.Resize(factors[1], n)
		for i := range n {
			v := float32(n-i) / float32(n+1)
			if rising {
				v = float32(i+1) / float32(n+1)
			}
			factors[0][i], factors[1][i] = v, 1/v
		}
	}
	ramp(&t.left, window.Min.X > frame.Min.X, true, psf.Width(), window.Dx())
	ramp(&t.right, window.Max.X < frame.Max.X, false, psf.Width(), window.Dx())
	ramp(&t.top, window.Min.Y > frame.Min.Y, true, psf.Height(), window.Dy())
	ramp(&t.bottom, window.Max.Y < frame.Max.Y, false, psf.Height(), window.Dy())
}

// apply multiplies s by the taper, or undoes that.
func (t *taper) apply(s stack, undo bool) {
	k := 0
	if undo {
		k = 1
	}
	for c := range s.channels() {
		p := s.plane(c)
		for y := 0; y < p.Height && len(t.left[k])+len(t.right[k]) > 0; y++ {
			row := p.Row(y)
			first, last := row[:len(t.left[k])], row[p.Width-len(t.right[k]):]
			vec.Mul(first, first, t.left[k])
			vec.Mul(last, last, t.right[k])
		}
		scale := func(y int, factor float32) { vec.Combine(p.Row(y), factor, p.Row(y), 0, p.Row(y)) }
		for y, factor := range t.top[k] {
			scale(y, factor)
		}
		for y, factor := range t.bottom[k] {
			scale(p.Height-len(t.bottom[k])+y, factor)
		}
	}
}
