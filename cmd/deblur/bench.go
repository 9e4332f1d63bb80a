package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/bench"
	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/optimize/problems"
)

func benchCommand() *cli.Command {
	own := []cli.Flag{
		list(basics, "beta", "a `RULE` to run, or polak (default: all)"),
		list(basics, "problem", "the `NAME` of a problem, or cutest for those 44 (default: all)"),
		&cli.BoolFlag{Category: basics, Name: "baselines", Value: true, Usage: "also run gonum's CG and L-BFGS"},
		toggle(output, "details", "print a row for every run instead of the summary"),
		lineSearchFlag(),
		text(solving, "iterations", "10000", "fail after `N` iterations"),
		text(solving, "evaluations", "", "fail after `N` function evaluations (default: no limit)"),
		text(solving, "gtol", "1e-6", "a problem is solved when no part of the gradient exceeds `T`"),
		text(solving, "gtol-relative", "0", "or when none exceeds `T` times the largest at the start"),
		text(speed, "threads", "", "run `N` problems at a time (default: one for each core)"),
	}
	return &cli.Command{
		Name:  "bench",
		Usage: "run the rules on 44 CUTEst problems and a heat conduction problem",
		Description: `Examples:
  deblur bench --report profiles.html
  deblur bench --beta mdk+ --beta hz+ --beta dk+ --problem cutest --out charts
  deblur bench --beta azhs --beta polak --problem heat --details

The table holds two points of each Dolan–Moré performance profile; --report and
--out draw them whole. Polak's method skips problems of over 100 variables.`,
		Flags:  append(own, findingsFlags("save the performance profiles in `DIR`, as SVG and PNG")...),
		Action: runBench,
	}
}

func benchPlan(v *flags.Values) bench.Plan {
	plan := bench.Plan{
		Settings: optimize.Settings{
			LineSearch: flags.Read(v, "line-search", optimize.ParseLineSearch), MaxIterations: flags.Read(v, "iterations", flags.ParseCount),
			MaxEvaluations: flags.Read(v, "evaluations", flags.ParseCount), GradientTolerance: flags.Read(v, "gtol", flags.ParsePositive),
		},
		RelativeTolerance: flags.Read(v, "gtol-relative", flags.ParseAmount),
		Threads:           flags.Read(v, "threads", flags.ParseWhole(1, 4096)),
		Problems:          problems.All(),
	}
	specs := v.StringSlice("beta")
	if len(specs) == 0 {
		for _, rule := range optimize.Rules() {
			specs = append(specs, rule.Name)
		}
		specs = append(specs, bench.Polak)
	}
	if v.Bool("baselines") {
		specs = append(specs, bench.GonumCG, bench.GonumLBFGS)
	}
	for _, spec := range flags.Distinct(specs) {
		solver, err := bench.ParseSolver(spec)
		v.Fail("beta", err)
		plan.Solvers = append(plan.Solvers, solver)
	}
	if chosen := flags.ReadAll(v, "problem", parseProblemName); chosen != nil {
		plan.Problems = slices.DeleteFunc(plan.Problems, func(p problems.Problem) bool {
			return !slices.Contains(chosen, p.Name) && (p.Name == "HEAT" || !slices.Contains(chosen, "CUTEST"))
		})
	}
	return plan
}

func parseProblemName(name string) (string, error) {
	names := []string{"CUTEST"}
	for _, p := range problems.All() {
		names = append(names, p.Name)
	}
	_, err := spelling.Index("problem", name, names)
	return strings.ToUpper(name), err
}

func runBench(c *cli.Context) error {
	if _, err := arguments(c); err != nil {
		return err
	}
	v, ui := flags.New(c), newConsole(c)
	plan := benchPlan(v)
	if v.Err != nil {
		return v.Err
	}
	if err := checkFindings(c); err != nil {
		return err
	}
	ui.Start("solving")
	plan.Progress = ui.Progress
	results, err := plan.Run(c.Context)
	ui.Finish()
	if err != nil {
		return err
	}
	b := report.Benchmark{Results: results, Heading: fmt.Sprintf("%s on %s, with the %s line search, a gradient tolerance of %g and at most %d iterations.",
		report.Counted(len(plan.Solvers), "solver"), report.Counted(len(plan.Problems), "problem"), c.String("line-search"), plan.Settings.GradientTolerance, plan.Settings.MaxIterations)}
	f := findings[[]report.BenchRun]{
		heading: b.Heading, table: b.Summary(), footing: b.Legend(), csv: b.Details(), json: b.Records(), html: b.WriteHTML,
		folder: func(ctx context.Context, folder string) error { return saveProfiles(ctx, b, folder) },
	}
	if c.Bool("details") {
		f.table, f.footing = f.csv, "x is shown for up to four variables."
	} else if !c.IsSet("report") && !c.IsSet("out") {
		f.footing += " Add --report FILE.html or --out DIR to draw the profiles."
	}
	return publish(c, f)
}

func saveProfiles(ctx context.Context, b report.Benchmark, folder string) error {
	for _, measure := range bench.Measures {
		for _, format := range []string{"svg", "png"} {
			path := filepath.Join(folder, "profile-"+measure.Name+"."+format)
			if err := job.WriteFile(ctx, path, func(w io.Writer) error { return b.WriteProfile(w, measure, format) }); err != nil {
				return err
			}
		}
	}
	return nil
}
