package main

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/batch"
	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
)

func batchCommand() *cli.Command {
	own := slices.DeleteFunc(restoreCommand().Flags, func(flag cli.Flag) bool {
		return slices.Contains([]string{"reference", "frame", "save-psf", "save-map"}, flag.Names()[0])
	})
	return &cli.Command{
		Name:      "batch",
		Usage:     "restore every picture in a folder and its subfolders",
		ArgsUsage: "INDIR OUTDIR",
		Description: `Examples:
  deblur batch photos restored
  deblur batch --keep-grain --report before-after.html film restored
  deblur batch --psf psf.tif --format png --reference sharp --csv scores.csv scans restored
  deblur batch --psf motion:15 --shard 3/8 --memory 8G frames restored

With no flags each picture gets what it needs, which deblur inspect tells beforehand.
If all share one blur, save it once with restore --save-psf blur.json, and give
that file to --psf.

OUTDIR keeps a record of each result, so another run does only what is missing,
or what a changed input or flag has made out of date. A result that you have
edited is kept; --force redoes everything, and saves your edit under another name.
A bad file is named and the rest go on, and the exit status is then 1.`,
		Flags: append(own,
			text(output, "reference", "", "score each input and result against the sharp picture of the same name in `DIR`"),
			text(output, "csv", "", "write a row for every picture to `FILE`"),
			text(output, "report", "", "show each picture before and after on the web page `FILE`"),
			text(speed, "shard", "", "restore only part `I/N` of the folder; I may count from 0 or from 1")),
		Action: restoreFolder,
	}
}

func restoreFolder(c *cli.Context) error {
	start := time.Now()
	args, err := arguments(c)
	if err != nil {
		return err
	}
	v, ui := flags.New(c), newConsole(c)
	b := batch.Batch{Console: ui, Files: filesOf(c)}
	shard := flags.Read(v, "shard", batch.ParseShard)
	if b.Job, err = v.Job(ui); err != nil {
		return err
	}
	if b.Settings, err = batch.NewSettings(c.Context, givenFlags(c), b.Files, b.Job); err != nil {
		return err
	}
	folders := batch.Folders{In: args[0], Out: args[1], Reference: c.String("reference")}
	if err := folders.Prepare(); err != nil {
		return err
	}
	if err := checkFindings(c); err != nil {
		return err
	}
	if b.Plan, err = batch.NewPlan(c.Context, folders, b.Encoding.Format, shard); err != nil {
		return err
	}
	if b.Plan.Videos > 0 {
		ui.Warn(folders.In + ": " + batch.LeftOut(b.Plan.Videos))
	} else if len(b.Plan.Files) == 0 && !c.IsSet("shard") {
		ui.Warn(folders.In + ": it holds no pictures")
	}
	b.WantsDiagnosis = c.Bool("json") || c.IsSet("csv") || c.IsSet("report")
	results, err := b.Run(c.Context)
	if err == nil && b.WantsDiagnosis {
		err = b.Diagnose(c.Context, results)
	}
	if err != nil {
		return err
	}
	summary := folders.Out + ": " + results.Describe(b.Plan.Others)
	ui.Summarise(fmt.Sprintf("%s; %.2f s", summary, time.Since(start).Seconds()))
	return publishBatch(c, &b, results, summary)
}

// publishBatch writes the reports that the flags ask for, and fails if a file did.
func publishBatch(c *cli.Context, b *batch.Batch, results report.Batch, summary string) (err error) {
	if c.Bool("json") {
		err = printJSON(results)
	}
	if err == nil && c.IsSet("csv") {
		err = job.WriteFile(c.Context, c.String("csv"), results.Table().WriteCSV)
	}
	if err == nil && c.IsSet("report") {
		var pairs []report.Pair
		if pairs, err = b.Pairs(c.Context, results); err == nil {
			err = job.WriteFile(c.Context, c.String("report"), func(w io.Writer) error { return report.WritePairs(w, summary, pairs) })
		}
	}
	if n := results.Count(report.Failed); err == nil && n > 0 {
		err = fmt.Errorf("%d of %s failed; see to what is named above and run again, which does only what is missing", n, report.Counted(len(results), "file"))
	}
	return err
}
