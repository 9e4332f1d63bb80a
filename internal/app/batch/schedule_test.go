package batch

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A trace is what a scheduler did with tasks whose work and memory are their size.
type trace struct {
	threads              []int
	mostTasks, mostBytes int64
}

func simulate(t *testing.T, s Scheduler, sizes []int64) (got trace) {
	var (
		mutex          sync.Mutex
		running, bytes int64
		tasks          []Task
		finished       int
		fraction       float64
	)
	change := func(n, size int64) {
		mutex.Lock()
		defer mutex.Unlock()
		running, bytes = running+n, bytes+n*size
		got.mostTasks, got.mostBytes = max(got.mostTasks, running), max(got.mostBytes, bytes)
	}
	got.threads = make([]int, len(sizes))
	for i, size := range sizes {
		tasks = append(tasks, Task{size, func(int) int64 { return size }, func(threads int, progress func(float64)) {
			got.threads[i] = threads
			change(1, size)
			progress(0.5)
			time.Sleep(time.Duration(size)) // on the clock of synctest
			change(-1, size)
		}})
	}
	s.Progress = func(n int, f float64) { finished, fraction = n, f }
	synctest.Test(t, func(t *testing.T) {
		if err := s.Run(t.Context(), tasks); err != nil || finished != len(sizes) || math.Abs(fraction-1) > 1e-9 {
			t.Errorf("ended with %v after %d tasks and %v of the work", err, finished, fraction)
		}
	})
	return got
}

func TestCoresAreFilledWithinTheBudget(t *testing.T) {
	small := slices.Repeat([]int64{10}, 50)
	for name, c := range map[string]struct {
		sizes                []int64
		memory               int64
		firstThreads         int
		mostTasks, mostBytes int64
	}{
		"small files":          {small, 1000, 1, 4, 40},
		"room for two":         {small, 25, 2, 2, 20},
		"one file":             {small[:1], 1000, 4, 1, 10},
		"one big among small":  {append([]int64{500}, small...), 1000, 4, 4, 530},
		"too big, so is alone": {append([]int64{50}, small...), 45, 4, 4, 50},
	} {
		got := simulate(t, Scheduler{Cores: 4, Memory: c.memory}, c.sizes)
		if got.threads[0] != c.firstThreads || got.mostTasks != c.mostTasks || got.mostBytes != c.mostBytes {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestNothingStartsAfterCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	started := 0
	task := Task{1, func(int) int64 { return 1 }, func(int, func(float64)) { started++; cancel() }}
	err := Scheduler{Cores: 1, Memory: 1, Progress: func(int, float64) {}}.Run(ctx, []Task{task, task, task})
	if !errors.Is(err, context.Canceled) || started != 1 {
		t.Errorf("got %v after %d tasks", err, started)
	}
}
