package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/imagefile"
	"github.com/deblur/deblur/restore"
)

func degradeCommand() *cli.Command {
	flags := []cli.Flag{
		text(basics, "psf", "none", "the `BLUR`: "+psfForms),
		text(basics, "noise", "0", "add Gaussian noise of so many grey `LEVELS` of 255, or a percentage such as 1%"),
		seedFlag(),
		text(modeling, "boundary", "reflect", "the scene outside the frame: `reflect`, zero or periodic"),
		maxPSFFlag(),
	}
	return &cli.Command{
		Name:      "degrade",
		Usage:     "blur a picture and add noise",
		ArgsUsage: "IN OUT",
		Description: `Examples:
  deblur degrade --psf motion:15 --noise 1% sharp.png blurred.png
  deblur degrade --noise 25 --seed 7 sharp.png noisy.png`,
		Flags:  append(append(flags, fileFlags()...), reportFlags()...),
		Action: degrade,
	}
}

func seedFlag() cli.Flag {
	return text(basics, "seed", "1", "the same `N` gives the same noise")
}

func degrade(c *cli.Context) error {
	args, err := arguments(c)
	if err != nil {
		return err
	}
	v, ui := &values{Context: c}, newConsole(c)
	converter := v.converter(ui)
	damage := restore.Damage{
		Boundary: read(v, "boundary", blur.ParseBoundary),
		Noise:    read(v, "noise", parseNoise),
		Seed:     read(v, "seed", parseSeed),
	}
	if damage.PSF, err = v.psf(ui); err != nil {
		return err
	}
	if err := checkPictureOutput(c, args[1]); err != nil {
		return err
	}
	err = converter.convert(c.Context, args[0], args[1], func(page *imagefile.Page, at position) (err error) {
		damage := damage
		damage.Seed += uint64(at.page)
		page.Image, err = restore.Degrade(c.Context, page.Image, damage)
		return err
	})
	if err != nil {
		return err
	}
	if ui.json {
		return printJSON(struct {
			PSF   string  `json:"psf"`
			Noise float64 `json:"noise"`
			Seed  uint64  `json:"seed"`
		}{c.String("psf"), damage.Noise, damage.Seed})
	}
	ui.summarise(fmt.Sprintf("%s: psf %s, noise %g, seed %d", args[1], c.String("psf"), damage.Noise, damage.Seed))
	return nil
}
