package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
)

func metricsCommand() *cli.Command {
	return &cli.Command{
		Name:      "metrics",
		Usage:     "print PSNR, RMSE, relative error and SSIM",
		ArgsUsage: "REFERENCE IMAGE",
		Description: `Example:
  deblur metrics sharp.png restored.png

RMSE is in grey levels of 255 at any bit depth. The relative error is
‖IMAGE − REFERENCE‖/‖REFERENCE‖. Stacks are scored as a whole and by their
numbers, with the reference's highest for white.`,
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
	j := job.Job{MaxPixels: v.MaxPixels(), Listener: ui}
	if v.Err != nil {
		return v.Err
	}
	scores, err := j.Score(args[0], args[1])
	if err != nil {
		return err
	}
	if c.Bool("json") {
		return printJSON(report.NewScores(scores))
	}
	_, err = fmt.Printf("PSNR            %.2f dB\nRMSE            %.3f\nrelative error  %.5f\nSSIM            %.4f\n",
		scores.PSNR, scores.RMSE, scores.RelativeError, scores.SSIM)
	return err
}
