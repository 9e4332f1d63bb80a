package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/batch"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/atomicfile"
)

func batchCommand() *cli.Command {
	flags := slices.DeleteFunc(restoreCommand().Flags, func(flag cli.Flag) bool {
		return slices.Contains([]string{"reference", "save-psf"}, flag.Names()[0])
	})
	return &cli.Command{
		Name:      "batch",
		Usage:     "restore every picture in a folder and its subfolders",
		ArgsUsage: "INDIR OUTDIR",
		Description: `Examples:
  deblur batch photos restored
  deblur batch --psf psf.tif --format png --reference sharp --csv scores.csv scans restored
  deblur batch --psf motion:15 --shard 3/8 --memory 8G frames restored

Without --psf the blur of each picture is estimated by itself. If all share one,
estimate it once with deblur psf --from, and give that file.

Outputs that exist are skipped, so the same command resumes a run that was
stopped; --force redoes them. A bad file is named and the rest go on, and the
exit status is then 1.`,
		Flags: append(flags,
			text(output, "reference", "", "score each input and result against the sharp picture of the same name in `DIR`"),
			text(output, "csv", "", "write a row for every picture to `FILE`"),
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
	v, ui := &values{Context: c}, newConsole(c)
	var b batcher
	b.guard = func(output string) error { return guardUnnamed(c, output) }
	shard := read(v, "shard", batch.ParseShard)
	if b.restorer, err = newRestorer(v, ui); err != nil {
		return err
	}
	folders := batch.Folders{In: args[0], Out: args[1], Reference: c.String("reference")}
	if err := prepareFolders(folders); err != nil {
		return err
	}
	if err := checkFindings(c); err != nil {
		return err
	}
	if b.plan, err = batch.NewPlan(c.Context, folders, b.encoding.Format, shard); err != nil {
		return about(folders.In, err)
	}
	if len(b.plan.Files) == 0 && !c.IsSet("shard") {
		ui.warn(folders.In + ": it holds no pictures")
	}
	results, err := b.run(c.Context)
	if err != nil {
		return err
	}
	ui.summarise(fmt.Sprintf("%s: %s; %.2f s", folders.Out, describeBatch(results, b.plan.Others), time.Since(start).Seconds()))
	return publishBatch(c, results)
}

// prepareFolders checks the folders of a batch, and creates the output.
func prepareFolders(f batch.Folders) error {
	if slices.ContainsFunc([]string{f.In, f.Out}, func(name string) bool { return name == standardStream || name == "" }) {
		return usageError{errors.New("batch reads and writes folders only; name INDIR and OUTDIR")}
	}
	for _, folder := range []string{f.In, f.Reference} {
		if info, err := os.Stat(folder); err != nil && folder != "" {
			return about(folder, err)
		} else if err == nil && !info.IsDir() {
			return about(folder, errors.New("it is a file; give a folder, or use deblur restore"))
		}
	}
	if err := makeFolder(f.Out); err != nil {
		return err
	}
	if sameFolder(f.In, f.Out) || sameFolder(f.Reference, f.Out) {
		return usageError{about(f.Out, errors.New("the results would replace the originals in it; name another OUTDIR, which may be a subfolder"))}
	}
	// One error serves better than the same one for every file.
	return about(f.Out, atomicfile.Check(filepath.Join(f.Out, ".deblur")))
}

// describeBatch says in one line what became of the files.
func describeBatch(results report.Batch, others int) string {
	parts := []string{"restored " + counted(results.Count(report.Done), "file")}
	unchanged := 0
	for _, f := range results {
		if f.Document != nil && f.Unchanged != "" && !slices.ContainsFunc(f.Pages, func(p report.Restoration) bool { return p.Unchanged == "" }) {
			unchanged++
		}
	}
	if unchanged > 0 {
		parts = []string{"restored " + counted(results.Count(report.Done)-unchanged, "file"), fmt.Sprintf("wrote %d unchanged", unchanged)}
	}
	if n := results.Count(report.Skipped); n > 0 {
		parts = append(parts, fmt.Sprintf("skipped %d already done (--force redoes them)", n))
	}
	if n := results.Count(report.Failed); n > 0 {
		parts = append(parts, fmt.Sprint(n, " failed"))
	}
	if others > 0 {
		parts = append(parts, "passed over "+counted(others, "other file"))
	}
	line := strings.Join(parts, ", ")
	if before, after, n := results.MeanPSNR(); n > 0 {
		line += fmt.Sprintf("; mean PSNR of %s %.2f → %.2f dB", counted(n, "file"), before, after)
	}
	return line
}

// publishBatch writes the reports that the flags ask for, and fails if a file did.
func publishBatch(c *cli.Context, results report.Batch) (err error) {
	if c.Bool("json") {
		err = printJSON(results)
	}
	if err == nil && c.IsSet("csv") {
		err = writeFile(c.Context, c.String("csv"), results.Table().WriteCSV)
	}
	if n := results.Count(report.Failed); err == nil && n > 0 {
		err = fmt.Errorf("%d of %s failed; see to what is named above and run again, which does only what is missing", n, counted(len(results), "file"))
	}
	return err
}
