package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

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
  deblur psf widefield:na=1.45,n=1.512,nm=461 --voxel 130x130x300 psf.tif
  deblur psf --from beads.tif beads:170 psf.tif

SPEC is ` + psfForms + `;
or ` + deepForms + `.
With --from it is auto, auto:SIZE, auto:motion, auto:gaussian, auto:disk,
auto:shake, or point:X,Y for the trace of the lamp or star there; or beads,
or beads:NM if they are so many nanometres across, for a stack of them.
OUT is CSV if it ends in .csv or .txt or is -. In a picture, the peak is white.
JSON holds all that was estimated, so that --psf gives the same result again.
A blur that varies over the frame needs CSV; a picture gets only its centre.`,
		Flags: append(slices.Concat(reportFlags(), limitFlags(), searchFlags()), maxPSFFlag(), linearFlag(), memoryFlag(),
			voxelFlag(), text(modeling, "stack", "", "make the PSF of the optics as large as a stack of `WxHxD` needs (default: 256x256x64)"),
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
	if kind, _, _ := strings.Cut(strings.ToLower(spec), ":"); kind == "beads" {
		return distilPSF(c, v, j, spec, out)
	}
	if err := v.ReadDeep(&j, spec, spec); err != nil {
		return err
	} else if j.Deep != nil {
		return writeDeepPSF(c, v, j, out)
	}
	if v.IsSet("stack") {
		v.Fail("stack", errors.New("it belongs to a PSF from the optics"))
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
	if err := job.SaveBlur(c.Context, out, found.With(j.Options), ui); err != nil {
		return err
	}
	return describePSF(c, out, writtenPSF{spec, found.PSF.Width(), found.PSF.Height(), 0, 0, report.NewField(found.Field)})
}

type writtenPSF struct {
	PSF    string        `json:"psf"`
	Width  int           `json:"width"`
	Height int           `json:"height"`
	Planes int           `json:"planes,omitempty"`
	Beads  int           `json:"beads,omitempty"`
	Field  *report.Field `json:"field,omitempty"`
}

func describePSF(c *cli.Context, out string, w writtenPSF) error {
	if c.Bool("json") {
		return printJSON(w)
	}
	line := fmt.Sprintf("%s: psf %s%s, %d×%d", out, w.PSF, report.DescribeField(w.Field), w.Width, w.Height)
	if w.Planes > 0 {
		line += fmt.Sprint("×", w.Planes)
	}
	if w.Beads > 0 {
		line += ", from " + report.Counted(w.Beads, "bead")
	}
	newConsole(c).Summarise(line)
	return nil
}

func writeDeepPSF(c *cli.Context, v *flags.Values, j job.Job, out string) error {
	stack := flags.Read(v, "stack", flags.ParseStackSize)
	if v.IsSet("from") {
		v.Fail("from", errors.New("a stack gives a PSF by its beads, as in deblur psf --from STACK beads OUT"))
	}
	if err := cmp.Or(v.Err, job.CheckDeepPSFOutput(out)); err != nil {
		return err
	}
	name, size, err := j.WriteDeepPSF(c.Context, out, stack)
	if err != nil {
		return err
	}
	return describePSF(c, out, writtenPSF{PSF: name, Width: size[0], Height: size[1], Planes: size[2]})
}

func distilPSF(c *cli.Context, v *flags.Values, j job.Job, spec, out string) (err error) {
	var diameter float64
	if _, number, given := strings.Cut(spec, ":"); given {
		if diameter, err = flags.ParsePositive(number); err != nil {
			return job.Misuse(fmt.Errorf("%s: give the beads' diameter in nanometres, as in beads:170", spec))
		}
	}
	if j.Voxel = flags.Read(v, "voxel", flags.ParseVoxel); !v.IsSet("from") {
		v.Fail("from", errors.New("name the stack of beads, as in deblur psf --from STACK beads OUT"))
	}
	if err := cmp.Or(v.Err, job.CheckDeepPSFOutput(out)); err != nil {
		return err
	}
	beads, size, err := j.DistilPSF(c.Context, c.String("from"), out, diameter)
	if err != nil {
		return err
	}
	return describePSF(c, out, writtenPSF{PSF: spec, Width: size[0], Height: size[1], Planes: size[2], Beads: beads})
}
