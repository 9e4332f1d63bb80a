package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/diagnose"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/pipeline"
)

var every = flag.Int("every", 1, "in an ablation, take one photo in `N` for the parts that most searches use from their start")

// An ablated photo has its gain, and that without each part that had an effect on it. That is null for a part that was not tried.
type ablated struct {
	Kind, Origin string
	With         float64
	Without      map[string]*float64
}

// costly are the parts without which most searches must be done again whole.
var costly = []string{"proposer: paths", "network: ranker", "network: kernel refiner", "network: kernel ranker", "kernel: starts from lines", "kernel: starts from streaks", "reading: widened clipping"}

func recordAblation(ctx context.Context, p *photo, file string) error {
	whole, a := &ablation.Trial{Memo: new(sync.Map)}, ablated{Kind: p.Kind, Without: map[string]*float64{}}
	opened, err := p.search(ablation.With(ctx, whole), search.Request{Kinds: search.Any})
	if err != nil {
		return err
	}
	if a.With, a.Origin, err = p.gainUnder(ctx, whole, whole, opened); err != nil {
		return err
	}
	sampled := p.random.IntN(*every) == 0
	for _, part := range whole.Asked() {
		if a.Without[part] = nil; slices.Contains(costly, part) && !sampled {
			continue
		}
		// What does not depend on a part is not done again.
		without := []string{part}
		searching, from := &ablation.Trial{Without: without, Memo: whole.Memo}, opened
		restoring := searching
		switch group, _, _ := strings.Cut(part, ":"); {
		case group == "kernel", group == "reading", strings.HasPrefix(part, "network: kernel"):
			searching.Memo = nil
			from, err = p.search(ablation.With(ctx, searching), search.Request{Kinds: search.Any})
		case group == "stage", group == "repair", part == "network: refiner":
			restoring = &ablation.Trial{Without: without}
		case group == "gaussian":
			searching.Memo = new(sync.Map)
			whole.Memo.Range(func(name, result any) bool {
				if !strings.Contains(name.(string), group) {
					searching.Memo.Store(name, result)
				}
				return true
			})
		}
		if a.Without[part] = new(float64); err == nil {
			*a.Without[part], _, err = p.gainUnder(ctx, searching, restoring, from)
		}
		if err != nil {
			return err
		}
	}
	return writeJSON(ctx, file, a)
}

// gainUnder runs a copy of an opened search in one trial, and restores the photo under its best blur in another.
func (p *photo) gainUnder(ctx context.Context, searching, restoring *ablation.Trial, opened *search.Search) (gain float64, origin string, err error) {
	s := *opened
	if err := s.Run(ablation.With(ctx, searching)); err != nil || s.Blurs()[0].Kind == observation.None {
		return 0, "", err
	}
	origin, ctx = s.List[0].Origin, ablation.With(ctx, restoring)
	gain, err = ablation.Memoized(restoring, "gain of "+origin, func() (float64, error) {
		d, err := diagnose.Picture(ctx, diagnose.Case{Input: validity.Input{Picture: p.seen, Robust: true, Threads: 1}, Blur: s.Blurs()[0]})
		if err != nil {
			return 0, err
		}
		plan := pipeline.NewPlan(d.Models[0], pipeline.Settings{Strength: 1, Refine: true, MaxIterations: pipeline.DefaultIterations, Threads: 1})
		result := p.seen.Clone()
		_, err = plan.Run(ctx, plan.Divide(), result)
		return trueGain(p.seen.Luma(), result.Luma(), p.deblurred(), p.reach()), err
	})
	return gain, origin, err
}

// ruin is the least gain that counts in a mean. One good photo that is spoilt would otherwise outweigh all the rest.
const ruin = -3

// printAblation writes a table in Markdown. A part earns the mean loss without it, over all photos. It
// saves a photo that is harmed only without it, and harms one that is harmed only with it.
func printAblation(w io.Writer, folder string) error {
	photos, err := readAll[ablated](folder)
	parts := map[string]bool{}
	for _, a := range photos {
		for part := range a.Without {
			parts[part] = true
		}
	}
	fmt.Fprint(w, "| Part | Photos | Changes | Earns, dB | Standard error | Saves | Harms |\n|---|---|---|---|---|---|---|\n")
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		var losses []float64
		var changes, saves, harms int
		for _, a := range photos {
			o, used := a.Without[part]
			if !used {
				o = &a.With
			}
			if o == nil {
				continue
			}
			if losses = append(losses, max(a.With, ruin)-max(*o, ruin)); *o != a.With {
				changes++
			}
			if *o < harm && a.With >= harm {
				saves++
			} else if *o >= harm && a.With < harm {
				harms++
			}
		}
		mean, deviation := stat.MeanStdDev(losses, nil)
		fmt.Fprintf(w, "| %s | %d | %d | %.3f | %.3f | %d | %d |\n", part, len(losses), changes, mean, stat.StdErr(deviation, float64(len(losses))), saves, harms)
	}
	return err
}
