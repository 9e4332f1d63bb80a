package report

import (
	"html/template"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/restore"
)

// A card shows one picture of a comparison.
type card struct {
	figure
	Detail, Chart template.URL
}

// WriteHTML writes one self-contained page.
func (c *Comparison) WriteHTML(w io.Writer) error {
	var in inliner
	page := struct {
		*Comparison
		Kernel, Before template.URL
		Given, Results []card
		Charts         []figure
	}{Comparison: c, Kernel: in.exact(c.PSF.Image().Image8())}

	finished := slices.DeleteFunc(slices.Clone(c.Trials), func(t restore.Trial) bool { return t.Err != nil })
	gaps := c.convergence(finished, "iterations", func(it optimize.Iteration) int { return it.Number })
	for _, chart := range []chart{gaps, c.convergence(finished, "function evaluations", func(it optimize.Iteration) int { return it.Evaluations })} {
		page.Charts = append(page.Charts, figure{Label: chart.title, Source: in.chart(chart, 420, 290)})
	}

	pictures := c.Pictures()
	given := len(pictures) - len(finished)
	detail := busiest(pictures[min(given, len(pictures)-1)].Image, 64)
	for i, p := range pictures {
		card := card{figure: figure{p.label, p.caption, in.preview(c.shown(p.Image))}, Detail: in.exact(c.shown(p.Image.Crop(detail)))}
		if i < given {
			page.Given, page.Before = append(page.Given, card), card.Source
			continue
		}
		card.Chart = in.chart(chart{lines: thinned(gaps.lines, 24), named: []int{i - given}, logY: true}, 200, 110)
		page.Results = append(page.Results, card)
	}
	if in.err != nil {
		return in.err
	}
	return writePage(w, "compare.html", page)
}

// convergence charts how far each trial is above the lowest objective that any
// reached with its penalty.
func (c *Comparison) convergence(trials []restore.Trial, work string, count func(optimize.Iteration) int) chart {
	ch := chart{title: "Convergence by " + work, xLabel: work, yLabel: "relative gap to the best objective", logY: true}
	for _, t := range trials {
		best, history := math.Inf(1), t.Result.Solve.History
		for _, other := range trials {
			if other.Penalty == t.Penalty {
				best = min(best, other.Result.Solve.Value)
			}
		}
		line := series{name: c.label(t)}
		for _, it := range history {
			// Smaller gaps are rounding errors, or 0 for the best trial itself.
			if gap := (it.Value - best) / (history[0].Value - best); gap > 1e-8 && gap < 10 {
				line.points = append(line.points, plotter.XY{X: float64(count(it)), Y: gap})
			}
		}
		ch.lines = append(ch.lines, line)
	}
	if len(trials) > 0 {
		ch.named = spread(len(trials), slices.IndexFunc(trials, func(t restore.Trial) bool { return t.Rule.Name == "mscg" }))
	}
	ch.lines = thinned(ch.lines, 300)
	return ch
}

// thinned returns lines with about most points each.
func thinned(lines []series, most int) []series {
	thin := make([]series, len(lines))
	for i, line := range lines {
		thin[i].name = line.name
		for j, point := range line.points {
			if j%(len(line.points)/most+1) == 0 || j == len(line.points)-1 {
				thin[i].points = append(thin[i].points, point)
			}
		}
	}
	return thin
}
