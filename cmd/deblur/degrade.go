package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/restore"
)

func degradeCommand() *cli.Command {
	own := []cli.Flag{
		psfFlag("none", "the `BLUR`: "+psfForms), voxelFlag(),
		text(basics, "noise", "0", "add Gaussian noise of so many grey `LEVELS` of 255, a percentage such as 1%, or the file's own numbers as 12counts"),
		text(basics, "photons", "", "add photon noise, with `N` photons for white"),
		text(basics, "impulses", "0", "turn a `SHARE` of the samples, such as 10%, black or white"),
		seedFlag(),
		text(modeling, "boundary", "reflect", "the `SCENE` outside the frame: reflect, zero or periodic"),
		maxPSFFlag(),
	}
	return &cli.Command{
		Name:      "degrade",
		Usage:     "blur a picture and add noise",
		ArgsUsage: "IN OUT",
		Description: `Examples:
  deblur degrade --psf motion:15 --noise 1% sharp.png blurred.png
  deblur degrade --noise 25 --seed 7 sharp.png noisy.png
  deblur degrade --psf gaussian:2 --photons 100 --impulses 1% sharp.png dim.png`,
		Flags:  append(append(own, fileFlags()...), reportFlags()...),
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
	v, ui := flags.New(c), newConsole(c)
	j := v.Converter(ui)
	damage := restore.Damage{
		Boundary: flags.Read(v, "boundary", blur.ParseBoundary),
		Noise:    flags.Read(v, "noise", flags.ParseLevel),
		Photons:  flags.Read(v, "photons", flags.ParsePositive),
		Impulses: flags.Read(v, "impulses", flags.ParseShare(1)),
		Seed:     flags.Read(v, "seed", flags.ParseSeed),
	}
	damage.Linear = c.Bool("linear")
	if damage.Impulses > 1 {
		v.Fail("impulses", errors.New("the share cannot be above 1; write a percentage as 10%"))
	}
	var known restore.Known
	if err = v.ReadDeep(&j, "--psf", v.PSFs()...); err == nil && j.Deep == nil {
		known, err = v.Known(ui)
	}
	if err != nil {
		return err
	}
	name := strings.Join(v.PSFs(), " and ")
	if j.Deep == nil && len(v.PSFs()) > 1 {
		name = v.PSF()
		ui.Warn("--psf is given more than once, and only the last flat one is used")
	}
	j.PSFName, damage.PSF, damage.Field = name, known.PSF, known.Field
	field := report.NewField(known.Field)
	if err := checkPictureOutput(c, args[1]); err != nil {
		return err
	}
	if err := j.Degrade(c.Context, args[0], args[1], damage); err != nil {
		return err
	}
	if ui.json {
		return printJSON(struct {
			PSF      string        `json:"psf"`
			Noise    float64       `json:"noise"`
			Photons  float64       `json:"photons,omitempty"`
			Impulses float64       `json:"impulses,omitempty"`
			Seed     uint64        `json:"seed"`
			Field    *report.Field `json:"field,omitempty"`
		}{name, damage.Noise, damage.Photons, damage.Impulses, damage.Seed, field})
	}
	ui.Summarise(fmt.Sprintf("%s: psf %s, noise %g%s, seed %d", args[1], name+report.DescribeField(field), damage.Noise, report.DescribeNoise(damage.Photons, damage.Impulses, 0), damage.Seed))
	return nil
}
