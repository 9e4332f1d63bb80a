package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/restore"
)

func restoreCommand() *cli.Command {
	return &cli.Command{
		Name:      "restore",
		Usage:     "undo blur and noise",
		ArgsUsage: "IN OUT",
		Description: `Examples:
  deblur restore photo.jpg out.jpg
  deblur restore --psf auto:motion --save-psf found.csv photo.jpg out.jpg
  deblur restore --psf motion:15 in.png out.png
  deblur restore --psf motion:21:30 --strength 2 in.jpg out.jpg
  deblur restore --psf disk:4 --crop 800x600+1200+900 big.jpg try.png
  deblur restore --psf shake.csv --beta dk+ --reference sharp.png --json in.png out.png

Without --psf the blur is estimated, and may vary over the frame. auto:SIZE
bounds it, and auto:motion, auto:gaussian and auto:disk fit that kind and print
its spec. auto:shake takes a free shape, and point:X,Y the trace of the lamp or
star there. A motion's angle is in degrees, anticlockwise from the horizontal.
If the result is grainy or rings, raise --strength; if it is waxy, lower it.`,
		Flags: append(append(restorationFlags(), searchFlags()...),
			text(basics, "psf", "auto", "the `BLUR`: auto, "+psfForms), boundaryFlag(), maxPSFFlag(), referenceFlag(),
			text(files, "save-psf", "", "write the PSF, of the first page, to a CSV or picture `FILE`")),
		Action: restoreOne,
	}
}

func referenceFlag() cli.Flag {
	return text(output, "reference", "", "score the input and the result against the sharp picture in `FILE`")
}

func restoreOne(c *cli.Context) error {
	args, err := arguments(c)
	if err != nil {
		return err
	}
	ui := newConsole(c)
	j, err := flags.New(c).Job(ui)
	if err != nil {
		return err
	}
	if err := checkPictureOutput(c, args[1]); err != nil {
		return err
	}
	if path := c.String("save-psf"); c.IsSet("save-psf") {
		if path == job.Stream && (ui.json || args[1] == job.Stream) {
			return job.Misuse(errors.New("--save-psf: standard output is taken; name a file"))
		}
		if err := job.CheckPSFOutput(path); err != nil {
			return err
		}
	}
	ui.Start("restoring")
	defer ui.Finish()
	pages, err := j.Restore(c.Context, args[0], args[1], c.String("reference"), ui.Progress)
	if err != nil {
		return err
	}
	if ui.Finish(); c.IsSet("save-psf") {
		if err := job.SaveBlur(c.Context, c.String("save-psf"), pages[0].Blur, ui); err != nil {
			return err
		}
	}
	warnOfIdleFlags(c, pages[0].Restoration, ui)
	if ui.json {
		return printJSON(report.NewDocument(job.Records(pages)))
	}
	for i, page := range pages {
		ui.Summarise(report.PageName(args[1], i, len(pages)) + ": " + report.Describe(page.Restoration))
	}
	return nil
}

// warnOfIdleFlags names the given flags that had nothing to act on.
func warnOfIdleFlags(c *cli.Context, r report.Restoration, ui *console) {
	var idle []string
	if len(r.Stages) > 0 && !r.Penalised() {
		idle = []string{"reg", "reg-on"}
	}
	if r.Stop == string(restore.Filtered) {
		idle = append(idle, "beta", "line-search", "iterations", "tol", "precondition")
	}
	if idle = slices.DeleteFunc(idle, func(name string) bool { return !c.IsSet(name) }); len(idle) > 0 {
		ui.Warn("--" + strings.Join(idle, " and --") + " had no effect, as the denoiser did all the work; add --quality fast to minimise a penalty")
	}
}
