package fft

import (
	"math"
	"sync"

	"github.com/deblur/deblur/internal/kernel"
)

// Lanes is the number of one-dimensional transforms that run side by side.
const Lanes = kernel.BlockLanes

// A Block holds one complex sample of each of Lanes transforms. It fills a
// cache line, and a butterfly on Blocks is plain vector arithmetic.
type Block struct{ Re, Im [Lanes]float32 }

// A line is a complex transform of one length, done in place. The forward
// transform leaves frequencies in digit-reversed order and the inverse takes
// them so, which saves sorting them.
type line struct {
	stages   []stage
	position []int // position[k] is where frequency k ends up
}

// A stage splits every run of radix·span Blocks into radix runs of span.
type stage struct {
	radix, span int
	twiddles    []complex64 // radix−1 factors for each of the span butterflies
}

// lines holds those that have been made, by length. They are few, and never change.
var lines sync.Map

func newLine(n int) line {
	if known, ok := lines.Load(n); ok {
		return known.(line)
	}
	l := line{position: make([]int, n)}
	for length := n; length > 1; {
		radix := nextRadix(length)
		s := stage{radix: radix, span: length / radix}
		for j := range s.span {
			for k := 1; k < radix; k++ {
				sin, cos := math.Sincos(-2 * math.Pi * float64(j*k) / float64(length))
				s.twiddles = append(s.twiddles, complex(float32(cos), float32(sin)))
			}
		}
		l.stages = append(l.stages, s)
		length = s.span
	}
	for k := range l.position {
		digits := k
		for _, s := range l.stages {
			l.position[k] += digits % s.radix * s.span
			digits /= s.radix
		}
	}
	lines.Store(n, l)
	return l
}

// nextRadix picks the factor of n to split off first.
func nextRadix(n int) int {
	for _, radix := range [...]int{5, 3, 4} {
		if n%radix == 0 {
			return radix
		}
	}
	return 2
}

func (l *line) forward(data []Block) {
	for i := range l.stages {
		l.stages[i].forward(data)
	}
}

// inverse undoes forward, apart from a factor len(data).
func (l *line) inverse(data []Block) {
	for i := len(l.stages) - 1; i >= 0; i-- {
		l.stages[i].inverse(data)
	}
}
