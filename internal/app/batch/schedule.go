package batch

import (
	"cmp"
	"context"
	"slices"
	"sync"
)

// A Task is the work on one file.
type Task struct {
	// Work is positive, in any unit that is proportional to time.
	Work int64
	// Memory returns the bytes that the task needs with so many threads.
	Memory func(threads int) int64
	Run    func(threads int, progress func(fraction float64))
}

// A Scheduler runs tasks side by side.
type Scheduler struct {
	Cores int
	// Memory bounds the needs of the running tasks. One that needs more runs alone.
	Memory int64
	// Progress is told how many tasks and what fraction of the work are done.
	// Calls never overlap.
	Progress func(tasks int, fraction float64)
}

// Run starts the largest tasks first, so that the last ones end together. If
// ctx ends, it starts no more and waits for those that are running.
func (s Scheduler) Run(ctx context.Context, tasks []Task) error {
	tasks = slices.Clone(tasks)
	slices.SortStableFunc(tasks, func(a, b Task) int { return cmp.Compare(b.Work, a.Work) })
	progress := tally{report: s.Progress}
	for _, t := range tasks {
		progress.total += float64(t.Work)
	}
	waiting, free, running := progress.total, s.Memory, 0
	returned := make(chan int64)
	for _, t := range tasks {
		threads := s.threads(t, float64(t.Work)/waiting)
		need := min(t.Memory(threads), s.Memory)
		for ; running == s.Cores || need > free; running-- {
			free += <-returned
		}
		if ctx.Err() != nil {
			break
		}
		waiting, free, running = waiting-float64(t.Work), free-need, running+1
		go func() {
			progress.run(t, threads)
			returned <- need
		}()
	}
	for range running {
		<-returned
	}
	return ctx.Err()
}

// threads returns the threads for a task that is the given share of the work
// not yet started. One each is the most efficient, as much of a file's reading
// and writing is serial. A task gets more if it might outlast the others, or if
// memory cannot hold enough of its kind to fill the cores.
func (s Scheduler) threads(t Task, share float64) int {
	const slack = 2 // Work is only a guess
	for n := int(slack*share*float64(s.Cores)) + 1; n < s.Cores; n++ {
		if together := int64((s.Cores + n - 1) / n); together*t.Memory(n) <= s.Memory {
			return n
		}
	}
	return s.Cores
}

// A tally adds up the progress of tasks.
type tally struct {
	report func(tasks int, fraction float64)
	total  float64

	mutex sync.Mutex
	tasks int
	work  float64
}

func (m *tally) run(t Task, threads int) {
	var done float64
	advance := func(fraction float64, tasks int) {
		m.mutex.Lock()
		defer m.mutex.Unlock()
		m.tasks, m.work, done = m.tasks+tasks, m.work+(fraction-done)*float64(t.Work), fraction
		m.report(m.tasks, m.work/m.total)
	}
	t.Run(threads, func(fraction float64) { advance(fraction, 0) })
	advance(1, 1)
}
