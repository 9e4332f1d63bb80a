package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/deblur/deblur/internal/app/bench"
)

// A Benchmark presents bench.Results.
type Benchmark struct {
	*bench.Results
	Heading string
}

// A BenchRun is one solver on one problem, as JSON shows it.
type BenchRun struct {
	Beta              string   `json:"beta"`
	Problem           string   `json:"problem"`
	Size              int      `json:"n"`
	File              string   `json:"file,omitempty"`
	Settings          string   `json:"settings,omitempty"`
	StartObjective    Number   `json:"start_objective"`
	StartGradientNorm Number   `json:"start_gradient_norm"`
	Solved            bool     `json:"solved"`
	Iterations        int      `json:"iterations"`
	Evaluations       int      `json:"function_evaluations"`
	Gradients         int      `json:"gradient_evaluations"`
	Restarts          int      `json:"restarts"`
	Objective         Number   `json:"objective"`
	GradientNorm      Number   `json:"gradient_norm"`
	Stop              string   `json:"stop"`
	Seconds           float64  `json:"seconds"`
	X                 []Number `json:"x,omitempty"` // for up to four variables
}

// Records returns every run.
func (b Benchmark) Records() []BenchRun {
	var runs []BenchRun
	for j, problem := range b.Problems {
		for i, solver := range b.Solvers {
			o := b.Outcomes[i][j]
			run := BenchRun{
				Beta: solver.Name, Problem: problem.Name, Size: problem.Size, File: problem.Path, Settings: problem.Settings,
				StartObjective: Number(o.StartValue), StartGradientNorm: Number(o.StartGradientNorm),
				Solved: o.Solved, Iterations: o.Iterations, Evaluations: o.Evaluations, Gradients: o.Gradients, Restarts: o.Restarts,
				Objective: Number(o.Value), GradientNorm: Number(o.GradientNorm), Stop: string(o.Stop), Seconds: o.Seconds,
			}
			for _, x := range o.X {
				run.X = append(run.X, Number(x))
			}
			runs = append(runs, run)
		}
	}
	return runs
}

// Details returns a row for every run.
func (b Benchmark) Details() Table {
	table := Table{Columns: []Column{
		{"problem", "problem"}, {"n", "n"}, {"rule", "beta"}, {"", "solved"}, {"iter", "iterations"},
		{"f evals", "function_evaluations"}, {"g evals", "gradient_evaluations"}, {"", "restarts"},
		{"objective", "objective"}, {"max |g|", "gradient_norm"}, {"seconds", "seconds"}, {"stop", "stop"}, {"x", ""},
	}}
	for _, r := range b.Records() {
		table.Rows = append(table.Rows, []Cell{
			textCell(r.Problem), countCell(r.Size), textCell(r.Beta), textCell(fmt.Sprint(r.Solved)), countCell(r.Iterations),
			countCell(r.Evaluations), countCell(r.Gradients), countCell(r.Restarts), numberCell("%.6g", r.Objective),
			numberCell("%.1e", r.GradientNorm), numberCell("%.6f", r.Seconds), textCell(r.Stop), textCell(strings.Trim(fmt.Sprintf("%.4f", r.X), "[]")),
		})
	}
	return table
}

// ranking returns the solvers by problems solved, and then by evaluations.
func (b Benchmark) ranking() []int {
	order, profiles := make([]int, len(b.Solvers)), make([]bench.Profile, len(b.Solvers))
	for i := range order {
		order[i], profiles[i] = i, b.Profile(i, bench.Evaluations)
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(len(profiles[j].Solved())-len(profiles[i].Solved()), cmp.Compare(profiles[i].Mean(), profiles[j].Mean()))
	})
	return order
}

// Legend explains the columns of Summary.
func (Benchmark) Legend() string {
	return "Totals cover the problems that each solver solved. ×best is the geometric mean of its work over the least that any solver needed. " +
		"The percentages are its Dolan–Moré profile: the share of problems on which it needed the least work / at most twice that."
}

// Summary returns a row for every solver, best first.
func (b Benchmark) Summary() Table {
	table := Table{Columns: []Column{{Title: "rule"}, {Title: "solved"}, {Title: "iter"}, {Title: "f evals"}, {Title: "g evals"}, {Title: "seconds"}}}
	for _, measure := range bench.Measures {
		table.Columns = append(table.Columns, Column{Title: measure.Name}, Column{Title: "×best"})
	}
	for _, i := range b.ranking() {
		var total bench.Outcome
		solved := 0
		for _, o := range b.Outcomes[i] {
			if o.Solved {
				solved++
				total.Iterations += o.Iterations
				total.Evaluations += o.Evaluations
				total.Gradients += o.Gradients
				total.Seconds += o.Seconds
			}
		}
		row := []Cell{
			textCell(b.Solvers[i].Name), {fmt.Sprintf("%d/%d", solved, len(b.Problems)), true, float64(solved)},
			countCell(total.Iterations), countCell(total.Evaluations), countCell(total.Gradients), numberCell("%.3f", total.Seconds),
		}
		for _, measure := range bench.Measures {
			p := b.Profile(i, measure)
			row = append(row, Cell{fmt.Sprintf("%.0f%%/%3.0f%%", 100*p.Within(1), 100*p.Within(2)), true, p.Within(1)}, numberCell("%.2f", p.Mean()))
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func (b Benchmark) chart(measure bench.Measure) chart {
	const widest = 32
	c := chart{
		title: "Performance profile: " + measure.Name, xLabel: "factor over the best solver", yLabel: "share of problems solved",
		logX: true, steps: true, legendBelow: true,
	}
	var must []int
	for _, i := range b.ranking() {
		name, profile := b.Solvers[i].Name, b.Profile(i, measure)
		if slices.Contains([]string{"mscg", bench.GonumCG, bench.GonumLBFGS}, name) && len(must) < 3 {
			must = append(must, len(c.lines))
		}
		line := series{name: name}
		for _, factor := range slices.Concat([]float64{1}, profile, []float64{widest}) {
			factor = min(factor, widest)
			line.points = append(line.points, plotter.XY{X: factor, Y: profile.Within(factor)})
		}
		c.lines = append(c.lines, line)
	}
	c.named = spread(len(c.lines), must...)
	return c
}

// WriteProfile draws the solvers' performance profiles as "svg" or "png".
func (b Benchmark) WriteProfile(w io.Writer, measure bench.Measure, format string) error {
	data, err := b.chart(measure).render(format, 540, 380)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// WriteHTML writes one self-contained page.
func (b Benchmark) WriteHTML(w io.Writer) error {
	var in inliner
	page := struct {
		Benchmark
		Charts []figure
	}{Benchmark: b}
	for _, measure := range bench.Measures {
		c := b.chart(measure)
		page.Charts = append(page.Charts, figure{Label: c.title, Source: in.chart(c, 420, 320)})
	}
	if in.err != nil {
		return in.err
	}
	return writePage(w, "bench.html", page)
}
