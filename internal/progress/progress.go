// Package progress joins and divides reports of how much of a job is done.
package progress

import "sync"

// Parts joins the reports of equal parts of a job into one, whose calls never overlap and never fall.
type Parts struct {
	report func(fraction float64) // may be nil

	mutex sync.Mutex
	parts []float64
	total float64
}

// Split returns so many Parts.
func Split(report func(float64), parts int) *Parts {
	return &Parts{report: report, parts: make([]float64, parts)}
}

// Part returns the function through which part i reports.
func (p *Parts) Part(i int) func(fraction float64) {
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

// Between returns a report that fills a range of another, which may be nil.
func Between(from, to float64, report func(float64)) func(float64) {
	return func(fraction float64) {
		if report != nil {
			report(from + fraction*(to-from))
		}
	}
}
