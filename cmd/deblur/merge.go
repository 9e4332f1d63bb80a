package main

import (
	"errors"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
)

// frameFiles is the placeholder for the files and folders of frames.
const frameFiles = "FRAME..."

func mergeCommand() *cli.Command {
	// Of the flags that restore has, these mean the same for several frames.
	shared := []string{"strength", "beta", "line-search", "iterations", "tol", "precondition", "threads", "memory", "max-megapixels", "format", "depth", "jpeg-quality", "json", "quiet", "verbose"}
	return &cli.Command{
		Name:      "merge",
		Usage:     "make one picture of several frames: a burst, a video, or exposures of the sky",
		ArgsUsage: frameFiles,
		Description: `Examples:
  deblur merge --output out.jpg IMG_0412.jpg IMG_0413.jpg IMG_0414.jpg
  deblur merge --output m51.fits lights
  deblur merge --output plate.png --from 1:04 --to 1:05 --crop 120x40+900+610 --enlarge 2 clip.mp4
  deblur merge --output jupiter.tif jupiter.ser

A FRAME is a picture, a folder of pictures, a stack of pages or a video. The frames
are aligned, and each counts where it agrees with the base. A frame of something else
is named and left out. If merging would be worse, the result is the base restored alone.`,
		Flags: append(slices.DeleteFunc(restorationFlags(), func(f cli.Flag) bool { return !slices.Contains(shared, f.Names()[0]) }),
			text(basics, "output", "", "write the picture to `FILE`"),
			text(basics, "base", "", "the `FRAME` whose view and metadata the picture has: its name, or its number from 1 (default: the sharpest)"),
			text(basics, "crop", "", "follow and write only the part `WxH+X+Y` of the base that you name, or else of the first frame"),
			text(basics, "enlarge", "1", "solve on a grid that is `N` times finer: 2 or 3"),
			text(basics, "from", "", "start a video at this `MOMENT`: a frame's number, or a time such as 4.5s or 1:04.5"),
			text(basics, "to", "", "end a video at this `MOMENT`"),
			text(modeling, "psf", "", "the `BLUR` that all frames share, in pixels of the result, as for restore (default: find each frame's)"), maxPSFFlag()),
		Action: mergeFrames,
	}
}

func mergeFrames(c *cli.Context) error {
	paths, err := arguments(c)
	if err != nil {
		return err
	}
	out := c.String("output")
	if out == "" {
		return job.Misuse(errors.New("merge needs --output, and takes every other file for a frame; name the picture to write, as in --output out.jpg"))
	}
	ui := newConsole(c)
	j, err := flags.New(c).Merger(paths, ui)
	if err == nil {
		err = checkPictureOutput(c, out)
	}
	if err != nil {
		return err
	}
	ui.Start("merging")
	done, err := j.MergeTo(c.Context, out, ui.Progress)
	if ui.Finish(); err != nil {
		return err
	}
	for _, warning := range done.Warnings() {
		ui.Warn(warning)
	}
	if ui.json {
		return printJSON(done)
	}
	for _, line := range done.Summary(out, c.Bool("verbose") || slices.ContainsFunc(solverFlagNames, c.IsSet)) {
		ui.Summarise(line)
	}
	return nil
}
