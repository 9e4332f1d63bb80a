package restore

import (
	"math"
	"sync"

	"github.com/deblur/deblur/optimize"
)

// A progress joins the reports of equal parts of a job into one.
type progress struct {
	report func(fraction float64) // may be nil

	mutex sync.Mutex
	parts []float64
	total float64
}

func newProgress(report func(float64), parts int) *progress {
	return &progress{report: report, parts: make([]float64, parts)}
}

// part returns the function through which part i reports.
func (p *progress) part(i int) func(fraction float64) {
	return func(fraction float64) {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		if p.report != nil && fraction > p.parts[i] {
			p.total += fraction - p.parts[i]
			p.parts[i] = fraction
			p.report(min(p.total/float64(len(p.parts)), 1))
		}
	}
}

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
