package inverse

import (
	"math"

	"github.com/deblur/deblur/optimize"
)

// A pace guesses how much of a solve is done, supposing that the steps shrink
// geometrically from the first one to the tolerance.
type pace struct {
	tolerance, first float64
	limit            int
}

func (p *pace) fraction(it optimize.Iteration) float64 {
	p.first = max(p.first, it.Change)
	done := float64(it.Number) / float64(p.limit)
	if guess := math.Log(p.first/it.Change) / math.Log(p.first/p.tolerance); guess > 0 {
		done = max(done, guess*guess)
	}
	return min(done, 0.99)
}
