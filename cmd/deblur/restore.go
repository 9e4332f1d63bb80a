package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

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
	r, err := newRestorer(&values{Context: c}, ui)
	if err != nil {
		return err
	}
	if err := checkPictureOutput(c, args[1]); err != nil {
		return err
	}
	var blurs []restore.Estimate
	if path := c.String("save-psf"); c.IsSet("save-psf") {
		if path == standardStream && (ui.json || args[1] == standardStream) {
			return usageError{errors.New("--save-psf: standard output is taken; name a file")}
		}
		if err := checkPSFOutput(path); err != nil {
			return err
		}
		r.found = func(e restore.Estimate) { blurs = append(blurs, e) }
	}
	ui.start("restoring")
	defer ui.finish()
	pages, err := r.restoreFile(c.Context, args[0], args[1], c.String("reference"), ui.progress)
	if err != nil {
		return err
	}
	if ui.finish(); len(blurs) > 0 {
		if err := saveBlur(c.Context, c.String("save-psf"), blurs[0], ui); err != nil {
			return err
		}
	}
	warnOfIdleFlags(c, pages[0], ui)
	if ui.json {
		return printJSON(report.NewDocument(pages))
	}
	for i, page := range pages {
		ui.summarise(pageName(args[1], i, len(pages)) + ": " + describe(page))
	}
	return nil
}

// pageName names page i of a file.
func pageName(path string, i, pages int) string {
	if pages > 1 {
		return fmt.Sprint(path, ", page ", i+1)
	}
	return path
}
