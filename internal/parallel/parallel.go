// Package parallel runs numbered, independent tasks on a few goroutines.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Threads returns n, or the number of usable cores if n is not positive.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// Share returns the threads that each of n tasks may use when they run side by side.
func Share(threads, n int) int { return max(Threads(threads)/n, 1) }

// For calls task for every i in [0, n) and waits for the calls to end.
// See Team.Do for the meaning of worker.
func For(threads, n int, task func(worker, i int)) {
	NewTeam(threads).Do(n, task)
}

// A Team runs one set of tasks at a time. Unlike For it does not allocate,
// so it suits inner loops.
type Team struct {
	size    int
	helper  func()
	task    func(worker, i int)
	count   int64
	next    atomic.Int64
	workers atomic.Int64
	done    sync.WaitGroup
}

// NewTeam returns a team of Threads(threads) workers.
func NewTeam(threads int) *Team {
	t := &Team{size: Threads(threads)}
	t.helper = func() {
		defer t.done.Done()
		t.work(int(t.workers.Add(1)))
	}
	return t
}

// Size returns the number of workers.
func (t *Team) Size() int { return t.size }

// Do calls task for every i in [0, n), starting them in order, and waits for
// the calls to end. Calls that share a worker, which is in [0, Size), never
// overlap, so worker can index scratch space.
func (t *Team) Do(n int, task func(worker, i int)) {
	t.task, t.count = task, int64(n)
	t.next.Store(0)
	t.workers.Store(0)
	for range min(t.size, n) - 1 {
		t.done.Add(1)
		go t.helper()
	}
	t.work(0)
	t.done.Wait()
}

func (t *Team) work(worker int) {
	for i := t.next.Add(1); i <= t.count; i = t.next.Add(1) {
		t.task(worker, int(i-1))
	}
}
