package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/parallel"
)

// findings are the results of compare or bench in all their forms.
type findings[T any] struct {
	heading, footing string
	// commands follow the footing, each after the line that introduces it. They are not wrapped.
	commands    [][2]string
	table, csv  report.Table
	json        T
	html, latex func(io.Writer) error
	// These go to --out, where they must spare the files. pictures may be nil.
	drawings func() []report.Drawing
	pictures func(ctx context.Context, folder string) error
	files    job.Files
}

func provenance() report.Provenance {
	return report.Provenance{Program: job.Program, Command: report.CommandLine(append([]string{"deblur"}, os.Args[1:]...))}
}

// textFindings are the flags that write a file of text.
var textFindings = []string{"csv", "report", "latex"}

func findingsFlags(outUsage string) []cli.Flag {
	return append(reportFlags(),
		text(output, "csv", "", "write the rows to `FILE`"),
		text(output, "report", "", "write one self-contained web page to `FILE`"),
		text(output, "latex", "", "write the tables to `FILE`, as a LaTeX document"),
		text(output, "out", "", outUsage),
		toggle(output, "details", "print a row for every run instead of the summary"),
		text(basics, "resume", "", "keep each finished run in `FILE`, and do not repeat those that are there"))
}

// checkFindings finds out before the work whether its results can be written.
func checkFindings(c *cli.Context) error {
	if c.IsSet("out") {
		if err := job.MakeFolder(c.String("out")); err != nil {
			return err
		}
	}
	var taken string // the flag that has standard output
	if c.Bool("json") {
		taken = "json"
	}
	for _, name := range textFindings {
		path := c.String(name)
		if !c.IsSet(name) {
			continue
		}
		if path == job.Stream {
			if taken != "" {
				return job.Misuse(fmt.Errorf("only one of --%s and --%s can go to standard output; give --%[2]s a file", taken, name))
			}
			taken = name
		}
		if err := job.CheckWritable(path); err != nil {
			return err
		}
	}
	return nil
}

// publish prints the findings and writes the files that the flags ask for.
func publish[T any](c *cli.Context, f findings[T]) (err error) {
	switch {
	case c.Bool("json"):
		err = printJSON(f.json)
	case slices.ContainsFunc(textFindings, func(name string) bool { return c.String(name) == job.Stream }):
	case c.Bool("quiet"):
		err = f.table.WriteText(os.Stdout)
	default:
		fmt.Print(wrap(report.Printable(f.heading)), "\n\n")
		err = f.table.WriteText(os.Stdout)
		fmt.Print("\n", wrap(report.Printable(f.footing)), "\n")
		for _, command := range f.commands {
			fmt.Print("\n", command[0], "\n  ", report.Printable(command[1]), "\n")
		}
	}
	for i, write := range []func(io.Writer) error{f.csv.WriteCSV, f.html, f.latex} {
		if err == nil && c.IsSet(textFindings[i]) {
			err = job.WriteFile(c.Context, c.String(textFindings[i]), write)
		}
	}
	if err != nil || !c.IsSet("out") {
		return err
	}
	if err := saveDrawings(c.Context, f.drawings(), c.String("out"), f.files); err != nil || f.pictures == nil {
		return err
	}
	return f.pictures(c.Context, c.String("out"))
}

func saveDrawings(ctx context.Context, drawings []report.Drawing, folder string, files job.Files) error {
	failures := make([]error, len(drawings)*len(report.Formats))
	parallel.For(0, len(failures), func(_, i int) {
		drawing, format := drawings[i/len(report.Formats)], report.Formats[i%len(report.Formats)]
		path := filepath.Join(folder, drawing.Stem+"."+format)
		if failures[i] = cmp.Or(ctx.Err(), files.GuardUnnamed(path)); failures[i] == nil {
			failures[i] = job.WriteFile(ctx, path, func(w io.Writer) error { return drawing.Write(w, format) })
		}
	})
	return cmp.Or(failures...)
}

// wrap breaks text into lines of about 100 bytes.
func wrap(text string) string {
	lines := []string{""}
	for word := range strings.FieldsSeq(text) {
		if last := &lines[len(lines)-1]; len(*last)+len(word) < 100 || *last == "" {
			*last = strings.TrimLeft(*last+" "+word, " ")
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}
