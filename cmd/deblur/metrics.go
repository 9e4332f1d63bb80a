package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/metrics"
)

func metricsCommand() *cli.Command {
	return &cli.Command{
		Name:      "metrics",
		Usage:     "print PSNR, RMSE, relative error and SSIM",
		ArgsUsage: "REFERENCE IMAGE",
		Description: `Example:
  deblur metrics sharp.png restored.png

RMSE is in grey levels of 255 at any bit depth. The relative error is
‖IMAGE − REFERENCE‖/‖REFERENCE‖.`,
		Flags:  append(limitFlags(), reportFlags()...),
		Action: printMetrics,
	}
}

func printMetrics(c *cli.Context) error {
	args, err := arguments(c)
	if err != nil {
		return err
	}
	v, ui := flags.New(c), newConsole(c)
	maxPixels := v.MaxPixels()
	if v.Err != nil {
		return v.Err
	}
	reference, err := job.ReadPicture(args[0], maxPixels, ui)
	if err != nil {
		return err
	}
	picture, err := job.ReadPicture(args[1], maxPixels, ui)
	if err != nil {
		return err
	}
	scores, err := metrics.Compare(reference.Image, picture.Image)
	if err != nil {
		return job.About(args[1], err)
	}
	if c.Bool("json") {
		return printJSON(report.NewScores(scores))
	}
	_, err = fmt.Printf("PSNR            %.2f dB\nRMSE            %.3f\nrelative error  %.5f\nSSIM            %.4f\n",
		scores.PSNR, scores.RMSE, scores.RelativeError, scores.SSIM)
	return err
}
