package main

import (
	"context"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/imagefile"
	"github.com/deblur/deblur/internal/report"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
	"github.com/deblur/deblur/restore"
)

func restoreCommand() *cli.Command {
	return &cli.Command{
		Name:      "restore",
		Usage:     "undo blur and noise",
		ArgsUsage: "IN OUT",
		Description: `Examples:
  deblur restore --psf motion:15 in.png out.png
  deblur restore --psf motion:21:30 --strength 2 in.jpg out.jpg
  deblur restore --psf disk:4 --crop 800x600+1200+900 big.jpg try.png
  deblur restore --psf shake.csv --beta dk+ --reference sharp.png --json in.png out.png

A motion's angle is in degrees, anticlockwise from the horizontal. If the result
is grainy or rings, raise --strength; if it is waxy, lower it.

` + rulesHelp(),
		Flags:  append(restorationFlags(), text(basics, "psf", "", "the `BLUR`: "+psfForms), boundaryFlag(), maxPSFFlag(), referenceFlag()),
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
	ui.start("restoring")
	defer ui.finish()
	r.options.Progress = ui.progress
	record, err := r.restore(c.Context, args[0], args[1], c.String("reference"))
	if err != nil {
		return err
	}
	ui.finish()
	if ui.json {
		return printJSON(record)
	}
	ui.summarise(args[1] + ": " + describe(record))
	return nil
}

// A restorer restores files as the flags say.
type restorer struct {
	converter
	psf     blur.PSF
	psfName string
	options restore.Options
}

func newRestorer(v *values, ui *console) (r restorer, err error) {
	r = restorer{converter: v.converter(), psfName: "none", options: v.options()}
	penalty := read(v, "reg", regularize.Parse)
	r.options.Penalty.Kind, r.options.Penalty.Power = penalty.Kind, penalty.Power
	r.options.Noise = read(v, "noise", orAuto(parseNoise))
	r.options.Rule = read(v, "beta", parseRule)
	r.options.Crop = read(v, "crop", parseCrop)
	r.options.Tile = read(v, "tile", parseTile)
	if v.Command.Name == "denoise" {
		return r, v.err
	}
	r.psfName = v.String("psf")
	r.psf, err = v.psf(ui)
	return r, err
}

// restore restores one file, and scores it if there is a reference.
func (r restorer) restore(ctx context.Context, in, out, reference string) (record report.Restoration, err error) {
	err = r.convert(ctx, in, out, func(page *imagefile.Page) error {
		var sharp *raster.Image
		var before metrics.Scores
		if reference != "" {
			truth, err := readPicture(reference, r.maxPixels)
			if err != nil {
				return err
			}
			input := page.Image
			if sharp = truth.Image; !r.options.Crop.Empty() {
				sharp, input = sharp.Crop(r.options.Crop), input.Crop(r.options.Crop)
			}
			if before, err = metrics.Compare(sharp, input); err != nil {
				return err
			}
		}
		start := time.Now()
		result, err := restore.Restore(ctx, page.Image, r.psf, r.options)
		if err != nil {
			return err
		}
		record = report.NewRestoration(r.psfName, r.options.Rule.Name, result, time.Since(start).Seconds())
		page.Image = result.Image
		if sharp != nil {
			after, err := metrics.Compare(sharp, raster.FromImage(page.Image.Image16()))
			record.Before, record.Scores = report.NewScores(before), report.NewScores(after)
			return err
		}
		return nil
	})
	return record, err
}

// describe says in one line what was chosen and why the solve stopped.
func describe(r report.Restoration) string {
	work := counted(r.Iterations, "iteration")
	if r.Tiles > 1 {
		work += fmt.Sprintf(" on each of %d tiles", r.Tiles)
	}
	line := fmt.Sprintf("psf %s, noise %.3g, %s with lambda %.3g; %s stopped after %s (%s), %.2f s",
		r.PSF, r.Noise, r.Reg, r.Lambda, r.Beta, work, r.Stop, r.Seconds)
	if r.Scores != nil {
		line += fmt.Sprintf("; PSNR %.2f → %.2f dB, RMSE %.2f → %.2f, SSIM %.3f → %.3f",
			r.Before.PSNR, r.PSNR, r.Before.RMSE, r.RMSE, r.Before.SSIM, r.SSIM)
	}
	return line
}
