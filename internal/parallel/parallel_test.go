package parallel

import (
	"sync/atomic"
	"testing"
)

func TestEveryTaskRunsOnceOnAFreeWorker(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		team := NewTeam(threads)
		for _, n := range []int{0, 1, 3, 1000} {
			runs := make([]atomic.Int32, n)
			busy := make([]atomic.Bool, threads)
			team.Do(n, func(worker, i int) {
				if busy[worker].Swap(true) {
					t.Errorf("worker %d ran two tasks at once", worker)
				}
				runs[i].Add(1)
				busy[worker].Store(false)
			})
			for i := range runs {
				if got := runs[i].Load(); got != 1 {
					t.Fatalf("%d threads: task %d of %d ran %d times", threads, i, n, got)
				}
			}
		}
	}
}
