package fft

import (
	"unsafe"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A Slider filters overlapping windows along a plane, each with gains of its own, and adds up the results.
// The windows share their vertical transforms, which are most of the work. It is not safe for concurrent use.
type Slider struct {
	window, whole *Plan
	seen, sum     Spectrum // transformed down only
}

// NewSlider returns one for planes of up to some width, which are as high as the grid of the window.
func NewSlider(window *Plan, width int) *Slider {
	whole := NewPlan(width, window.Height, 1)
	return &Slider{window, whole, whole.work, whole.NewSpectrum()}
}

// Width returns that of the widest plane that it takes.
func (s *Slider) Width() int { return s.whole.Width }

// A Profile has a weight for each column.
type Profile []Block

// NewProfile returns the Profile of some weights.
func NewProfile(weights []float32) Profile {
	p := make(Profile, len(weights))
	for i, weight := range weights {
		vec.Fill(floats(p[i:i+1]), weight)
	}
	return p
}

func floats(blocks []Block) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(blocks))), 2*Lanes*len(blocks))
}

// Load starts on a plane, with a sum of zero.
func (s *Slider) Load(src raster.Plane) {
	s.whole.run(job{src: src, spectrum: s.seen, onlyDown: true})
	clear(s.sum)
}

// Add multiplies the window that starts at column x by a taper, and filters it as Plan.Filter does.
// It adds the middle of the result, times a fade, to the sum.
func (s *Slider) Add(x int, taper Profile, gains []float32, fade Profile) {
	width := s.window.Width
	line, rim := s.window.work[:width], (width-len(fade))/2
	for strip := range s.window.strips {
		at := strip*s.whole.Width + x
		vec.Mul(floats(line), floats(s.seen[at:]), floats(taper))
		s.window.rows.forward(line)
		amplify(line, gains[strip*width*Lanes:])
		s.window.rows.inverse(line)
		middle, sum := floats(line[rim:width-rim]), floats(s.sum[at+rim:at+width-rim])
		vec.Mul(middle, middle, floats(fade))
		vec.Combine(sum, 1, sum, 1, middle)
	}
}

// Store sets dst to the sum.
func (s *Slider) Store(dst raster.Plane) {
	s.whole.run(job{dst: dst, spectrum: s.sum, onlyDown: true, scale: float32(s.whole.Width) / float32(s.window.Width)})
}
