package main

import "github.com/urfave/cli/v2"

func denoiseCommand() *cli.Command {
	return &cli.Command{
		Name:      "denoise",
		Usage:     "undo noise in a picture that is not blurred",
		ArgsUsage: "IN OUT",
		Description: `Examples:
  deblur denoise noisy.png clean.png
  deblur denoise --strength 0.7 night.jpg gentler.jpg
  deblur denoise night.nef night.dng
  deblur denoise cells.ome.tif clean.ome.tif

A stack of planes is denoised in three dimensions.`,
		Flags:  append(restorationFlags(), referenceFlag(), frameFlag()),
		Action: restoreOne,
	}
}
