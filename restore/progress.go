package restore

import "sync"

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

// between returns a report that fills a range of another, or nil if that is nil.
func between(from, to float64, report func(float64)) func(float64) {
	if report == nil {
		return nil
	}
	return func(fraction float64) { report(from + fraction*(to-from)) }
}
