package survey

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/flaw"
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
func (s *Source) Read(e *Excerpt, region image.Rectangle) {
	e.Resize(region, s.Image.Channels())
	e.Holes, e.Clipped, e.Impulses = 0, 0, e.Impulses[:0]
	marked := s.readMarked(e.Stack)
	if s.detector != nil {
		e.work = vec.Resize(e.work, region.Dx())
		for c, p := range e.Planes() {
			var others []raster.Plane
			if e.Channels() == 3 && s.CouldBePhoto() {
				others = []raster.Plane{e.Plane((c + 1) % 3), e.Plane((c + 2) % 3)}
			}
			s.detector.Find(p, e.work, func(i int) { e.Impulses = append(e.Impulses, c*len(p.Pix)+i) }, others...)
		}
	}
	if marked || len(e.Impulses) > 0 {
		for _, i := range e.Impulses {
			e.Pix[i] = float32(math.NaN())
		}
		e.Sound.Match(e.Stack)
		vec.Fill(e.Sound.Pix, 1)
		for c, p := range e.Planes() {
			sound, before := e.Sound.Plane(c).Pix, e.Holes
			for i := range vec.Large(p.Pix, float32(math.Inf(1))) {
				sound[i], e.Holes = 0, e.Holes+1
			}
			if e.Holes > before {
				flaw.Fill(p, sound)
			}
		}
	}
	if s.ClipLevel > 0 && vec.Largest(e.Pix) >= s.ClipLevel {
		e.Clipped = e.indicate(&e.Bounds, s.ClipLevel)
	}
	if e.Holes == 0 {
		e.Sound.Pix = e.Sound.Pix[:0]
	}
	if e.Clipped == 0 {
		e.Bounds.Pix = e.Bounds.Pix[:0]
	} else if e.Holes > 0 {
		vec.Mul(e.Bounds.Pix, e.Bounds.Pix, e.Sound.Pix)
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
func (e *Excerpt) ImpulsesMatter() bool { return len(e.Impulses) > len(e.Pix)/1000 }

// trustGuesses makes the impulses sound. For measuring a picture, the guesses
// that replaced them are close enough.
func (e *Excerpt) trustGuesses() {
	for _, i := range e.Impulses {
		e.Sound.Pix[i] = 1
	}
}

// isFlawed reports whether sample i is clipped or a hole.
func (e *Excerpt) isFlawed(i int) bool {
	return e.Clipped > 0 && e.Bounds.Pix[i] > 0 || e.Holes > 0 && e.Sound.Pix[i] == 0
}

// Whiten sets the samples of e to white wherever their surroundings are white to
// within the noise. That is paper or sky, whose noise would come back as grain.
func (s *Source) Whiten(e *Excerpt, noise float64) {
	const side = 5
	width, height := e.Region.Dx(), e.Region.Dy()
	if e.Clipped == 0 || e.Clipped < len(e.Pix)/50 || min(width, height) < side {
		return
	}
	var offsets [side * side]int32
	var taps [side * side]float32
	for i := range offsets {
		offsets[i], taps[i] = int32(i/side*width+i%side), 1.0/(side*side)
	}
	// Noise that is clipped at its mean lowers that by 0.4 of its deviation.
	white := s.ClipLevel / nearlyWhite
	least := white - min(float32(1.1*noise), 0.02*white)
	e.work = vec.Resize(e.work, width*height-int(offsets[len(offsets)-1]))
	for c, p := range e.Planes() {
		vec.Taps(e.work, p.Pix, offsets[:], taps[:])
		for y := range height {
			means := e.work[min(max(y-side/2, 0), height-side)*width:]
			for x := range width {
				i := (c*height+y)*width + x
				if means[min(max(x-side/2, 0), width-side)] >= least && (e.Holes == 0 || e.Sound.Pix[i] > 0) {
					e.Pix[i], e.Bounds.Pix[i] = white, 1
				}
			}
		}
	}
}

// WidenClipping takes bright samples beside a clipped pixel as lower bounds too, if they
// belong to a light on a darker ground. Compression rings at such an edge and halves
// its colour, which leaves many clipped samples well below white.
func (s *Source) WidenClipping(e *Excerpt) {
	const ground = 6 // how far off the ground is sought
	width, area := e.Region.Dx(), e.Region.Dx()*e.Region.Dy()
	bright, dark := 0.9*s.ClipLevel, 0.6*s.ClipLevel
	var found []int
	for at, bound := range e.Bounds.Pix {
		if bound == 0 {
			continue
		}
		plane, i := e.Pix[at/area*area:][:area], at%area
		if min(plane[max(i-ground, 0)], plane[min(i+ground, area-1)], plane[max(i-ground*width, i%width)], plane[min(i+ground*width, area-width+i%width)]) > dark {
			continue
		}
		for n := range 9 * e.Channels() {
			x, y := i%width+n%3-1, i/width+n/3%3-1
			if j := n/9*area + y*width + x; x >= 0 && x < width && y >= 0 && y*width < area && e.Pix[j] >= bright {
				found = append(found, j)
			}
		}
	}
	for _, j := range found {
		e.Bounds.Pix[j] = 1
	}
}
