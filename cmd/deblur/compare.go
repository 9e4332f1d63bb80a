package main

import (
	"cmp"
	"errors"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/flags"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/regularize"
	"github.com/deblur/deblur/restore"
)

func compareCommand() *cli.Command {
	own := []cli.Flag{
		text(basics, "psf", "", "the `BLUR`: "+psfForms+"; or "+deepForms), voxelFlag(),
		text(basics, "noise", "auto", "the noise in grey `LEVELS` of 255, or a percentage; auto adds 1% to a sharp IMAGE and measures a blurred one"),
		seedFlag(),
		text(basics, "reference", "", "IMAGE is already blurred, and `FILE` is the sharp picture"),
		toggle(basics, "blurred", "IMAGE is already blurred, and there is no sharp picture"),
		text(basics, "crop", "", "use only the part `WxH+X+Y`"),
		list(basics, "beta", "a `RULE` to try (default: all)"),
		list(basics, "reg", "a `PENALTY` to try: "+penaltyNames+" (default: tv)"),
		boundaryFlag(), maxPSFFlag(), memoryFlag(),
	}
	return &cli.Command{
		Name:      "compare",
		Usage:     "restore one picture with every conjugate gradient rule, and rank them",
		ArgsUsage: "IMAGE",
		Description: `IMAGE is sharp, and is blurred and made noisy first, unless --reference or
--blurred is given. Every rule starts from the same picture.

Examples:
  deblur compare --psf motion:15 --report rules.html sharp.png
  deblur compare --psf gaussian:2 --beta mscg --beta fr --reg tv --reg log sharp.png
  deblur compare --psf disk:4 --blurred --precondition=false photo.png`,
		Flags: slices.Concat(own, weightFlags(), solverFlags("1000"), limitFlags(),
			findingsFlags("save every picture and a contact sheet in `DIR`")),
		Action: compare,
	}
}

func newComparison(ctx *cli.Context, ui *console) (c job.Comparison, err error) {
	v := flags.New(ctx)
	c = job.Comparison{Blurred: v.Bool("blurred"), ReferenceFile: v.String("reference"), Folder: v.String("out"), Files: filesOf(ctx), Listener: ui}
	c.Options, c.Seed, c.MaxPixels = v.Options(), flags.Read(v, "seed", flags.ParseSeed), v.MaxPixels()
	c.Options.Noise, c.Options.Crop = flags.Read(v, "noise", flags.OrAuto(flags.ParseNoise)), flags.Read(v, "crop", flags.ParseCrop)
	c.Options.Progress, c.Budget = ui.Progress, v.Budget()
	c.Penalties = flags.ReadAll(v, "reg", regularize.Parse)
	for i := range c.Penalties {
		c.Penalties[i].On = c.Options.Penalty.On
	}
	for _, spec := range flags.Distinct(v.StringSlice("beta")) {
		rule, err := flags.ParseRule(spec)
		if errors.Is(err, flags.ErrPolak) && len(flags.Distinct(v.StringSlice("beta"))) > 1 {
			c.Refused = append(c.Refused, restore.Trial{Rule: optimize.Rule{Name: spec}, Penalty: append(c.Penalties, c.Options.Penalty)[0], Err: err})
			continue
		}
		v.Fail("beta", err)
		c.Rules = append(c.Rules, rule)
	}
	if v.Bool("blurred") && v.IsSet("reference") {
		v.Fail("blurred", errors.New("it means that there is no sharp picture, so leave out either it or --reference"))
	}
	c.DropImages = !v.IsSet("report") && !v.IsSet("out")
	c.Deep = job.Job{MaxPixels: c.MaxPixels, Budget: c.Budget, Listener: ui}
	if err := v.ReadDeep(&c.Deep, "--psf", v.PSFs()...); err != nil || c.Deep.Deep != nil {
		for _, name := range []string{"noise", "boundary"} {
			if v.IsSet(name) {
				v.Fail(name, errors.New("it does not apply to a comparison of volumes; deblur degrade makes one with any noise"))
			}
		}
		return c, cmp.Or(err, v.Err)
	}
	known, err := v.Known(ui)
	if c.Report.PSFName, c.Report.PSF = v.String("psf"), known.PSF; known.Field != nil {
		err = job.About(v.String("psf"), errors.New("the blur varies over the frame, and compare needs one PSF; deblur psf FILE centre.png saves that of the centre"))
	}
	return c, err
}

func compare(ctx *cli.Context) error {
	args, err := arguments(ctx)
	if err != nil {
		return err
	}
	ui := newConsole(ctx)
	c, err := newComparison(ctx, ui)
	if err != nil {
		return err
	}
	if err := checkFindings(ctx); err != nil {
		return err
	}
	ui.Start("comparing")
	err = c.Compare(ctx.Context, args[0])
	if ui.Finish(); err != nil {
		return err
	}
	err = publish(ctx, findings[[]report.RankedRestoration]{
		heading: c.Report.Heading(), table: c.Report.Table(), footing: c.Report.Verdict(), csv: c.Report.Table(),
		json: c.Report.Records(), html: c.Report.WriteHTML, folder: c.SavePictures,
	})
	if err == nil && !slices.ContainsFunc(c.Report.Trials, func(t restore.Trial) bool { return t.Err == nil }) {
		err = errors.New("every rule failed; the table says why")
	}
	return err
}
