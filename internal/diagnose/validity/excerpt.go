package validity

import (
	"image"
	"math"
	"sync"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// An Excerpt is a region of a picture with what is known of its flaws.
type Excerpt struct {
	planar.Stack
	// Holes counts the samples that tell nothing, and Clipped those that tell only a lower bound.
	Holes, Clipped int
	// Sound is 0 for the holes and 1 for the rest, and Bounds is 1 for the clipped
	// and 0 for the rest. Each is empty if its count is zero.
	Sound, Bounds planar.Stack
	// Impulses holds the indices of the holes that were found rather than marked.
	Impulses []int

	work []float32
}

// Read sets e to a region of the picture, with guesses in its holes.
func (r *Reader) Read(e *Excerpt, region image.Rectangle) {
	r.fill(e, region)
	if r.ClipLevel > 0 && vec.Largest(e.Pix) >= r.ClipLevel {
		e.Clipped = e.indicate(&e.Bounds, r.ClipLevel)
	}
	if e.Clipped == 0 {
		e.Bounds.Pix = e.Bounds.Pix[:0]
	} else if e.Holes > 0 {
		vec.Mul(e.Bounds.Pix, e.Bounds.Pix, e.Sound.Pix)
	}
}

// ReadFilled sets dst to the samples that Read gives for its region.
func (r *Reader) ReadFilled(dst planar.Stack) {
	e := spareExcerpts.Get().(*Excerpt)
	e.Stack = dst
	r.fill(e, dst.Region)
	e.Stack = planar.Stack{}
	spareExcerpts.Put(e)
}

var spareExcerpts = sync.Pool{New: func() any { return new(Excerpt) }}

// fill is Read but for the clipping.
func (r *Reader) fill(e *Excerpt, region image.Rectangle) {
	e.Resize(region, r.Picture.Channels())
	e.Holes, e.Clipped, e.Impulses = 0, 0, e.Impulses[:0]
	marked := r.ReadMarked(e.Stack)
	if r.Impulses != nil {
		e.work = vec.Resize(e.work, region.Dx())
		for c, p := range e.Planes() {
			var others []raster.Plane
			if e.Channels() == 3 {
				others = []raster.Plane{e.Plane((c + 1) % 3), e.Plane((c + 2) % 3)}
			}
			r.Impulses.Find(p, e.work, func(i int) { e.Impulses = append(e.Impulses, c*len(p.Pix)+i) }, others...)
		}
	}
	if marked || len(e.Impulses) > 0 {
		for _, i := range e.Impulses {
			e.Pix[i] = nan
		}
		e.Sound.Match(e.Stack)
		vec.Fill(e.Sound.Pix, 1)
		for c, p := range e.Planes() {
			sound, holes := e.Sound.Plane(c).Pix, vec.Large(p.Pix, float32(math.Inf(1)))
			for i := range holes {
				sound[i], e.Holes = 0, e.Holes+1
			}
			fillHoles(p, sound, holes)
		}
	}
	if e.Holes == 0 {
		e.Sound.Pix = e.Sound.Pix[:0]
	}
}

// indicate sets dst to 1 where a sample is at least a positive level and to 0 elsewhere,
// and counts the ones.
func (e *Excerpt) indicate(dst *planar.Stack, level float32) (count int) {
	dst.Match(e.Stack)
	clear(dst.Pix)
	for i := range vec.Large(e.Pix, level) {
		if e.Pix[i] > 0 {
			dst.Pix[i] = 1
			count++
		}
	}
	return count
}

// HolesMatter reports whether the guesses in the holes are too poor to be taken
// for data. Those of a few impulses are not, as their neighbours tell nearly all.
func (e *Excerpt) HolesMatter() bool {
	return e.Holes > len(e.Impulses) || e.ImpulsesMatter()
}

// ImpulsesMatter is HolesMatter for the holes that differ between the channels of a pixel.
func (e *Excerpt) ImpulsesMatter() bool {
	const few = 1000 // samples for each impulse
	return len(e.Impulses) > len(e.Pix)/few
}

// TrustGuesses makes the impulses sound. For measuring a picture, the guesses
// that replaced them are close enough.
func (e *Excerpt) TrustGuesses() {
	for _, i := range e.Impulses {
		e.Sound.Pix[i] = 1
	}
}

// IsFlawed reports whether sample i is clipped or a hole.
func (e *Excerpt) IsFlawed(i int) bool {
	return e.Clipped > 0 && e.Bounds.Pix[i] > 0 || e.Holes > 0 && e.Sound.Pix[i] == 0
}

// FlawedPixels returns a plane that counts the flawed channels of each pixel, or else is empty. It spoils e's own.
func (e *Excerpt) FlawedPixels() (flaws raster.Plane) {
	sum := func(s planar.Stack) raster.Plane {
		first, all := s.Plane(0), s.Planes()
		if len(all) == 3 {
			vec.Mix3(first.Pix, first.Pix, all[1].Pix, all[2].Pix, 1, 1, 1)
		}
		return first
	}
	e.TrustGuesses()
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

// SaltAndPepper estimates the shares of the samples that are bright impulses, and dark ones.
func (r *Reader) SaltAndPepper() (salt, pepper float64) {
	const side, pixels = 64, 60_000
	var e Excerpt
	var stored planar.Stack
	regions := r.Spread(side, side, pixels)
	for _, region := range regions {
		r.Read(&e, region)
		stored.Match(e.Stack)
		r.ReadMarked(stored)
		for _, i := range e.Impulses {
			if share := 1 / float64(len(regions)*len(e.Pix)); stored.Pix[i] > e.Pix[i] {
				salt += share
			} else {
				pepper += share
			}
		}
	}
	return salt, pepper
}
