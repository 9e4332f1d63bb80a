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
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

func restoreCommand() *cli.Command {
	return &cli.Command{
		Name:      "restore",
		Usage:     "undo blur and noise",
		ArgsUsage: "IN OUT",
		Description: `Examples:
  deblur restore photo.jpg out.jpg
  deblur restore IMG_0412.CR3 out.dng
  deblur restore --frame 4.5s clip.mp4 out.png
  deblur restore --psf auto:local --save-map map.png missed-focus.jpg out.jpg
  deblur restore --only 600x700+1400+500 portrait.jpg out.jpg
  deblur restore --psf auto:motion --save-psf found.json photo.jpg out.jpg
  deblur restore --psf motion:15 in.png out.png
  deblur restore --psf widefield:na=1.45,n=1.512 cells.ome.tif out.ome.tif
  deblur restore --psf motion:21:30 --strength 2 in.jpg out.jpg
  deblur restore --psf disk:4 --crop 800x600+1200+900 big.jpg try.png
  deblur restore --psf shake.csv --beta dk+ --reference sharp.png --json in.png out.png

Without --psf the blur is estimated, and visible noise is removed even if there is
no blur. A clean picture that is sharp or has a sharp subject is left alone.
auto:local sharpens every part by its own blur: a missed focus, a moving subject,
soft corners. auto:SIZE bounds the blur, and auto:motion, auto:gaussian and
auto:disk fit that kind. auto:shake takes a free shape however doubtful, and
point:X,Y the trace of the lamp or star there. A motion's angle is in degrees,
anticlockwise from the horizontal.
If the result is grainy or rings, raise --strength; if it is waxy, lower it.`,
		Flags: append(append(restorationFlags(), searchFlags()...),
			psfFlag("auto", "the `BLUR`: auto, auto:local, "+psfForms), voxelFlag(), boundaryFlag(), maxPSFFlag(), referenceFlag(), frameFlag(),
			toggle(basics, "keep-grain", "leave the grain as it is, and undo only the blur, as is right for film"),
			toggle(modeling, "finish", "have a network take back the ripples of an inexact blur (default: if the blur is estimated)"),
			toggle(modeling, "exact", "insist on the blur that --psf names, even if the picture clearly does not fit it, and undo a doubtful estimate in full"),
			text(files, "save-psf", "", "write the blur, of the first page, to a `FILE`: JSON to repeat the run, or CSV or a picture for the PSF alone"),
			text(files, "save-map", "", "write how large the blur is at each place to a picture `FILE`")),
		Action: restoreOne,
	}
}

func frameFlag() cli.Flag {
	return text(files, "frame", "", "take this `FRAME` of a video: its number from 1, or a time such as 4.5s or 1:04.5 (default: the first)")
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
	if err := checkSideOutputs(c, args[1]); err != nil {
		return err
	}
	j.WantsMap, j.WantsDiagnosis = c.IsSet("save-map"), ui.json
	ui.Start("restoring")
	pages, err := j.Restore(c.Context, args[0], args[1], c.String("reference"), ui.Progress)
	if ui.Finish(); err != nil {
		return err
	}
	if c.IsSet("save-psf") {
		err = job.SaveBlur(c.Context, c.String("save-psf"), pages[0].Blur, ui)
	}
	if j.WantsMap {
		err = cmp.Or(err, job.SaveMap(c.Context, c.String("save-map"), pages[0]))
	}
	if err != nil {
		return err
	}
	warnOfIdleFlags(c, pages[0].Restoration, ui)
	if ui.json {
		return printJSON(struct {
			Input string `json:"input"`
			*report.Document
		}{args[0], report.NewDocument(job.Records(pages))})
	}
	figures := c.Bool("verbose") || slices.ContainsFunc(solverFlagNames, c.IsSet)
	for _, line := range report.Summaries(args[1], job.Records(pages), figures) {
		ui.Summarise(line)
	}
	if j.WantsMap {
		ui.Summarise(fmt.Sprintf("%s: black is sharp, and white a blur of %.0f pixels", c.String("save-map"), pages[0].MapWhite))
	}
	if _, next := report.Plain(pages[0].Restoration); !figures {
		ui.Summarise(next)
	}
	return nil
}

// checkSideOutputs finds out before the work whether the blur and its map can be saved.
func checkSideOutputs(c *cli.Context, out string) error {
	if path := c.String("save-psf"); c.IsSet("save-psf") {
		if path == job.Stream && (c.Bool("json") || out == job.Stream) {
			return job.Misuse(errors.New("--save-psf: standard output is taken; name a file"))
		}
		if err := job.CheckPSFOutput(path); err != nil {
			return err
		}
	}
	if path := c.String("save-map"); c.IsSet("save-map") {
		if _, err := picturefile.FormatOf(path); err != nil {
			return job.Misuse(job.About(path, err))
		}
		return job.CheckWritable(path)
	}
	return nil
}

// solverFlagNames are those that choose the objective or steer its solver.
var solverFlagNames = []string{"reg", "reg-on", "lambda", "beta", "line-search", "iterations", "tol", "precondition"}

// warnOfIdleFlags names the given flags that had nothing to act on.
func warnOfIdleFlags(c *cli.Context, r report.Restoration, ui *console) {
	var idle []string
	why := "the denoiser did all the work; add --quality fast to minimise a penalty"
	if len(r.Stages) > 0 && !r.Penalised() {
		idle = []string{"reg", "reg-on"}
	}
	if r.Stop == string(restore.Filtered) {
		idle = append(idle, "beta", "line-search", "iterations", "tol", "precondition")
	}
	if r.Kind == report.Local {
		idle, why = append(idle, "lambda", "noise", "noise-model", "photons", "quality", "prior", "boundary", "finish", "keep-grain"), "a spatially varying blur is undone without a solve; use --strength"
	}
	if idle = slices.DeleteFunc(idle, func(name string) bool { return !c.IsSet(name) }); len(idle) > 0 {
		ui.Warn("--" + strings.Join(idle, " and --") + " had no effect, as " + why)
	}
}
