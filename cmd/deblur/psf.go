package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/restore"
)

func psfCommand() *cli.Command {
	return &cli.Command{
		Name:      "psf",
		Usage:     "write a point spread function as a picture or as CSV",
		ArgsUsage: "SPEC OUT",
		Description: `Examples:
  deblur psf motion:21:30 psf.png
  deblur psf gaussian:2 psf.csv
  deblur psf disk:2 -
  deblur psf --from photo.jpg auto blur.json

SPEC is ` + psfForms + `.
With --from it is auto, auto:SIZE, auto:motion, auto:gaussian, auto:disk,
auto:shake, or point:X,Y for the trace of the lamp or star there.
OUT is CSV if it ends in .csv or .txt or is -. In a picture, the peak is white.
JSON holds all that was estimated, so that --psf gives the same result again.
A blur that varies over the frame needs CSV; a picture gets only its centre.`,
		Flags: append(slices.Concat(reportFlags(), limitFlags(), searchFlags()), maxPSFFlag(), linearFlag(), memoryFlag(),
			text(basics, "from", "", "estimate the PSF from the blurred picture `IMAGE`")),
		Action: writePSF,
	}
}

func writePSF(c *cli.Context) error {
	args, err := arguments(c)
	if err != nil {
		return err
	}
	spec, out := args[0], args[1]
	v, ui := flags.New(c), newConsole(c)
	j, err := v.Job(ui)
	if err != nil {
		return err
	}
	if out == job.Stream && ui.json {
		v.Fail("json", errors.New("it and the PSF cannot both go to standard output; name an output file"))
	}
	if restore.IsSearch(spec) != c.IsSet("from") {
		v.Fail("from", errors.New("an estimate needs both a picture and auto, as in deblur psf --from IMAGE auto OUT"))
	}
	if err := cmp.Or(v.Err, job.CheckPSFOutput(out)); err != nil {
		return err
	}
	j.Options.Blur, err = v.Blur(spec, spec, ui)
	known, _ := j.Options.Blur.(restore.Known)
	found, saved := j.Options.Blur.(restore.Estimate)
	if !saved {
		found = restore.Estimate{PSF: known.PSF, Field: known.Field}
	}
	if err == nil && c.IsSet("from") {
		ui.Start("estimating")
		found, err = j.Estimate(c.Context, c.String("from"), ui.Progress)
		ui.Finish()
		spec = job.NameOf(found)
	}
	if err != nil {
		return err
	}
	if err := job.SaveBlur(c.Context, out, found, ui); err != nil {
		return err
	}
	psf, field := found.PSF, report.NewField(found.Field)
	if ui.json {
		return printJSON(struct {
			PSF    string        `json:"psf"`
			Width  int           `json:"width"`
			Height int           `json:"height"`
			Field  *report.Field `json:"field,omitempty"`
		}{spec, psf.Width(), psf.Height(), field})
	}
	ui.Summarise(fmt.Sprintf("%s: psf %s%s, %d×%d", out, spec, report.DescribeField(field), psf.Width(), psf.Height()))
	return nil
}
