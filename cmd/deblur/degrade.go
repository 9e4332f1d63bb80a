package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

func degradeCommand() *cli.Command {
	flags := []cli.Flag{
		text(basics, "psf", "none", "the `BLUR`: "+psfForms),
		text(basics, "noise", "0", "add Gaussian noise of so many grey `LEVELS` of 255, or a percentage such as 1%"),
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
	converter.encoding.Recode = true // compression is damage too
	damage := restore.Damage{
		Boundary: read(v, "boundary", blur.ParseBoundary),
		Noise:    read(v, "noise", parseNoise),
		Photons:  read(v, "photons", parsePositive),
		Impulses: read(v, "impulses", parseShare(1)),
		Seed:     read(v, "seed", parseSeed),
	}
	damage.Linear = c.Bool("linear")
	if damage.Impulses > 1 {
		v.fail("impulses", errors.New("the share cannot be above 1; write a percentage as 10%"))
	}
	known, err := v.known(ui)
	if err != nil {
		return err
	}
	damage.PSF, damage.Field = known.PSF, known.Field
	field := report.NewField(known.Field)
	if err := checkPictureOutput(c, args[1]); err != nil {
		return err
	}
	onlyConverts := damage.PSF.IsIdentity() && damage.Field == nil && damage.Noise+damage.Photons+damage.Impulses == 0
	converter.admit = func(file *picturefile.File, _ picturefile.Encoding) error {
		file.KeepPacked = onlyConverts
		return nil
	}
	err = converter.convert(c.Context, args[0], args[1], func(page *picturefile.Picture, at position) error {
		if onlyConverts {
			return nil
		}
		damage := damage
		damage.Seed += uint64(at.page)
		damaged, err := restore.Degrade(c.Context, page.Image, damage)
		page.Image = damaged
		return err
	})
	if err != nil {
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
		}{c.String("psf"), damage.Noise, damage.Photons, damage.Impulses, damage.Seed, field})
	}
	ui.summarise(fmt.Sprintf("%s: psf %s, noise %g%s, seed %d", args[1], c.String("psf")+describeField(field), damage.Noise, describeNoise(damage.Photons, damage.Impulses, 0), damage.Seed))
	return nil
}
