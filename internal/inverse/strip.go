package inverse

import (
	"iter"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// stripPixels are few enough that a chain of loops over them stays in the nearest cache.
const stripPixels = 1024

// A strip is a run of the pixels of a stack.
type strip struct {
	start, end int
	// trial and work are memory for its samples.
	trial, work *scratch
}

// A sweep runs over the strips of a picture. A team shares a large one.
type sweep struct {
	team   vec.Team
	memory [][2]scratch // of each worker
}

// pixels returns those of a picture, and makes ready for it.
func (s *sweep) pixels(of planar.Stack) int {
	s.memory = vec.Resize(s.memory, s.team.Size())
	return of.Region.Dx() * of.Region.Dy()
}

// strips yields those of a range of pixels.
func (s *sweep) strips(worker, from, to int) iter.Seq[strip] {
	return func(yield func(strip) bool) {
		for start := from; start < to; start += stripPixels {
			if !yield(strip{start, min(start+stripPixels, to), &s.memory[worker][0], &s.memory[worker][1]}) {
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

func (s *sweep) evaluate(l misfitter, force, predicted planar.Stack) float64 {
	n := s.pixels(force)
	if !vec.IsLong(n) {
		return s.evaluatePart(l, force, predicted, 0, 0, n)
	}
	return s.team.Sum(n, func(worker, from, to int) vec.Sums {
		return vec.Sums{s.evaluatePart(l, force, predicted, worker, from, to)}
	})[0]
}

func (s *sweep) evaluatePart(l misfitter, force, predicted planar.Stack, worker, from, to int) (value float64) {
	for at := range s.strips(worker, from, to) {
		value += l.misfit(at.of(force), at.of(predicted), at)
	}
	return value
}
