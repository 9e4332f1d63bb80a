package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
)

// findings are the results of compare or bench in all their forms.
type findings[T any] struct {
	heading, footing string
	table, csv       report.Table
	json             T
	html             func(io.Writer) error
	folder           func(ctx context.Context, path string) error
}

func findingsFlags(outUsage string) []cli.Flag {
	return append(reportFlags(),
		text(output, "csv", "", "write the rows to `FILE`"),
		text(output, "report", "", "write one self-contained web page to `FILE`"),
		text(output, "out", "", outUsage))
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
	for _, name := range []string{"csv", "report"} {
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
	case c.String("csv") == job.Stream || c.String("report") == job.Stream:
	case c.Bool("quiet"):
		err = f.table.WriteText(os.Stdout)
	default:
		fmt.Print(wrap(printable(f.heading)), "\n\n")
		err = f.table.WriteText(os.Stdout)
		fmt.Print("\n", wrap(f.footing), "\n")
	}
	if err == nil && c.IsSet("csv") {
		err = job.WriteFile(c.Context, c.String("csv"), f.csv.WriteCSV)
	}
	if err == nil && c.IsSet("report") {
		err = job.WriteFile(c.Context, c.String("report"), f.html)
	}
	if err == nil && c.IsSet("out") {
		err = f.folder(c.Context, c.String("out"))
	}
	return err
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
