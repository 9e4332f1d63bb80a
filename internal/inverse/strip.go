package inverse

import (
	"iter"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// stripPixels are few enough that a chain of loops over them stays in the nearest cache.
const stripPixels = 1024

// A strip is a run of the pixels of a stack.
type strip struct{ start, end int }

func stripsOf(s planar.Stack) iter.Seq[strip] {
	return func(yield func(strip) bool) {
		pixels := s.Region.Dx() * s.Region.Dy()
		for start := 0; start < pixels; start += stripPixels {
			if !yield(strip{start, min(start+stripPixels, pixels)}) {
				return
			}
		}
	}
}

// A run holds the samples of a strip, in up to three channels.
type run struct {
	channels int
	samples  [3][]float32
}

// of returns the samples of s in the strip. If s has one channel, that stands for all three.
func (at strip) of(s planar.Stack) (r run) {
	pixels := s.Region.Dx() * s.Region.Dy()
	for start := at.start; start < len(s.Pix); start += pixels {
		r.samples[r.channels] = s.Pix[start:][:at.end-at.start]
		r.channels++
	}
	if r.channels == 1 {
		r.samples[1], r.samples[2] = r.samples[0], r.samples[0]
	}
	return r
}

// A scratch is the memory for a run that is not kept.
type scratch [3][stripPixels]float32

func (s *scratch) like(other run) run {
	n := len(other.samples[0])
	return run{other.channels, [3][]float32{s[0][:n], s[1][:n], s[2][:n]}}
}

func (r run) mix(m planar.Matrix) {
	if r.channels == 3 {
		vec.Mix(r.samples[0], r.samples[1], r.samples[2], (*[3][3]float32)(&m))
	}
}

// A misfitter is a likelihood that is a sum over pixels.
type misfitter interface {
	// misfit is Likelihood.Evaluate within a strip. force may be predicted.
	misfit(force, predicted run, at strip) float64
}

func evaluate(l misfitter, force, predicted planar.Stack) (value float64) {
	for at := range stripsOf(force) {
		value += l.misfit(at.of(force), at.of(predicted), at)
	}
	return value
}
