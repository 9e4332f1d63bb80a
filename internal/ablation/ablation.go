// Package ablation lets a measurement switch off one part of the method at a time, to show what that part earns.
// The command training/record makes the table. In any other run there is no Trial, and every part is on.
package ablation

import (
	"context"
	"maps"
	"slices"
	"sync"
)

// A Trial is one restoration of one picture without some parts. All its methods take a nil Trial.
type Trial struct {
	Without []string
	// Memo holds results by their names. Trials of a picture may share one, unless they differ in a part that those results depend on.
	Memo *sync.Map

	mutex sync.Mutex
	asked map[string]bool
}

type key struct{}

// With returns a context under which restorations take part in a trial.
func With(ctx context.Context, t *Trial) context.Context { return context.WithValue(ctx, key{}, t) }

// From returns the trial of a context, or nil.
func From(ctx context.Context) *Trial {
	t, _ := ctx.Value(key{}).(*Trial)
	return t
}

// Keeps reports whether a part is on. A part asks only when it is about to change something,
// so that pictures on which it has no effect need no trial without it.
func (t *Trial) Keeps(part string) bool {
	if t == nil {
		return true
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.asked == nil {
		t.asked = map[string]bool{}
	}
	t.asked[part] = true
	return !slices.Contains(t.Without, part)
}

// Asked returns the parts that have called Keeps.
func (t *Trial) Asked() []string { return slices.Sorted(maps.Keys(t.asked)) }

// Memoized returns what f returns, or has returned under the same name in a trial with the same Memo.
func Memoized[T any](t *Trial, name string, f func() (T, error)) (T, error) {
	if t == nil || t.Memo == nil {
		return f()
	}
	if known, ok := t.Memo.Load(name); ok {
		return known.(T), nil
	}
	result, err := f()
	if err == nil {
		t.Memo.Store(name, result)
	}
	return result, err
}
