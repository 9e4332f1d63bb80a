package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/png"
	"io"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/regularize"
	"github.com/deblur/deblur/restore"
)

// defaultAddedNoise is 1% of full scale.
const defaultAddedNoise = 2.55

func compareCommand() *cli.Command {
	flags := []cli.Flag{
		text(basics, "psf", "", "the `BLUR`: "+psfForms),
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
		Flags: slices.Concat(flags, weightFlags(), solverFlags("1000"), limitFlags(),
			findingsFlags("save every picture and a contact sheet in `DIR`")),
		Action: compare,
	}
}

// A comparer holds the flags of compare.
type comparer struct {
	restore.Comparison
	page      report.Comparison
	refused   []restore.Trial // rows for a method that cannot restore a picture
	seed      uint64
	maxPixels int64
	budget    budget
}

func newComparer(v *values, ui *console) (c comparer, err error) {
	c.Options, c.seed, c.maxPixels = v.options(), read(v, "seed", parseSeed), v.maxPixels()
	c.Options.Noise, c.Options.Crop = read(v, "noise", orAuto(parseNoise)), read(v, "crop", parseCrop)
	c.Options.Progress, c.budget = ui.progress, v.budget()
	c.Penalties = readAll(v, "reg", regularize.Parse)
	for i := range c.Penalties {
		c.Penalties[i].On = c.Options.Penalty.On
	}
	for _, spec := range distinct(v.StringSlice("beta")) {
		rule, err := parseRule(spec)
		if errors.Is(err, errPolak) && len(distinct(v.StringSlice("beta"))) > 1 {
			c.refused = append(c.refused, restore.Trial{Rule: optimize.Rule{Name: spec}, Penalty: append(c.Penalties, c.Options.Penalty)[0], Err: err})
			continue
		}
		v.fail("beta", err)
		c.Rules = append(c.Rules, rule)
	}
	if v.Bool("blurred") && v.IsSet("reference") {
		v.fail("blurred", errors.New("it means that there is no sharp picture, so leave out either it or --reference"))
	}
	c.DropImages = !v.IsSet("report") && !v.IsSet("out")
	c.page.PSFName = v.String("psf")
	c.page.PSF, err = v.psf(ui)
	return c, err
}

func compare(ctx *cli.Context) error {
	args, err := arguments(ctx)
	if err != nil {
		return err
	}
	ui := newConsole(ctx)
	c, err := newComparer(&values{Context: ctx}, ui)
	if err != nil {
		return err
	}
	if err := checkFindings(ctx); err != nil {
		return err
	}
	if err := c.load(ctx, args[0]); err != nil {
		return err
	}
	if err := c.guardPictures(ctx); err != nil {
		return err
	}
	if err := c.fitMemory(); err != nil {
		return about(args[0], err)
	}
	ui.start("comparing")
	defer ui.finish()
	if c.page.Trials, err = c.Run(ctx.Context, c.page.Input, c.page.PSF); err != nil {
		return about(args[0], err)
	}
	ui.finish()
	c.page.Trials = append(c.page.Trials, c.refused...)
	// The names of the results are known only now.
	if err := c.guardPictures(ctx); err != nil {
		return err
	}
	err = publish(ctx, findings[[]report.RankedRestoration]{
		heading: c.page.Heading(), table: c.page.Table(), footing: c.page.Verdict(), csv: c.page.Table(),
		json: c.page.Records(), html: c.page.WriteHTML, folder: c.savePictures,
	})
	if err == nil && !slices.ContainsFunc(c.page.Trials, func(t restore.Trial) bool { return t.Err == nil }) {
		err = errors.New("every rule failed; the table says why")
	}
	return err
}

// fitMemory allows for the input, the reference, a trial's scores, and the results that are kept.
func (c *comparer) fitMemory() (err error) {
	copies := 6
	if !c.DropImages {
		copies += cmp.Or(len(c.Rules), len(optimize.Rules())) * max(len(c.Penalties), 1)
	}
	c.Options.Tile, c.Options.Blur = restore.NoTiles, restore.Known{PSF: c.page.PSF}
	c.Options, err = c.budget.fit(c.Options, floatFootprint(c.page.Input.Bounds().Size(), copies))
	return err
}

// load reads the pictures, and degrades the input if it is sharp.
func (c *comparer) load(ctx *cli.Context, path string) error {
	input, err := readPicture(path, c.maxPixels)
	if err != nil {
		return err
	}
	page := &c.page
	page.Name, page.Input, page.Setting = filepath.Base(path), input.Image, "already blurred"
	if ctx.IsSet("reference") {
		sharp, err := readPicture(ctx.String("reference"), c.maxPixels)
		if err != nil {
			return err
		}
		page.Reference = sharp.Image
	}
	if err := c.crop(); err != nil {
		return about(path, err)
	}
	if page.Reference == nil && !ctx.Bool("blurred") {
		if c.Options.Noise == nil {
			c.Options.Noise = new(defaultAddedNoise)
		}
		damage := restore.Damage{PSF: page.PSF, Boundary: c.Options.Boundary, Noise: *c.Options.Noise, Seed: c.seed}
		page.Reference, page.Setting = page.Input, fmt.Sprintf("noise %g added with seed %d", damage.Noise, damage.Seed)
		if page.Input, err = restore.Degrade(ctx.Context, page.Reference, damage); err != nil {
			return about(path, err)
		}
	}
	if c.Reference = page.Reference; c.Reference != nil {
		page.Before, err = metrics.Compare(page.Reference, page.Input)
	}
	return about(path, err)
}

// crop cuts the pictures down before anything else sees them, and checks that
// all the results will fit in memory.
func (c *comparer) crop() error {
	if part := c.Options.Crop; !part.Empty() {
		if bounds := c.page.Input.Bounds(); !part.In(bounds) {
			return fmt.Errorf("--crop reaches outside the %d×%d picture", bounds.Dx(), bounds.Dy())
		}
		if c.page.Input = c.page.Input.Crop(part); c.page.Reference != nil {
			c.page.Reference = c.page.Reference.Crop(part)
		}
		c.Options.Crop = c.page.Input.Bounds()
	}
	copies := 8 // an untiled solve takes as much memory as this many tiled ones
	if rules := len(c.Rules); !c.DropImages {
		if rules == 0 {
			rules = len(optimize.Rules())
		}
		copies += rules * max(len(c.Penalties), 1) / 2
	}
	if size := c.page.Input.Bounds().Size(); int64(copies)*int64(size.X)*int64(size.Y) > c.maxPixels {
		return fmt.Errorf("comparing takes the memory of %d pictures of %d×%d; choose a part with --crop, or raise --max-megapixels", copies, size.X, size.Y)
	}
	return nil
}

const contactSheet = "contact-sheet.png"

// guardPictures refuses an --out in which a picture would replace a file of the job.
func (c *comparer) guardPictures(ctx *cli.Context) error {
	if !ctx.IsSet("out") {
		return nil
	}
	err := guardUnnamed(ctx, filepath.Join(ctx.String("out"), contactSheet))
	for _, p := range c.page.Pictures() {
		err = cmp.Or(err, guardUnnamed(ctx, filepath.Join(ctx.String("out"), p.Stem+".png")))
	}
	return err
}

func (c *comparer) savePictures(ctx context.Context, folder string) error {
	for _, p := range c.page.Pictures() {
		err := writeFile(ctx, filepath.Join(folder, p.Stem+".png"), func(w io.Writer) error {
			return picturefile.Encoding{Format: picturefile.PNG}.Write(w, &picturefile.Picture{Image: p.Image, Depth: 16})
		})
		if err != nil {
			return err
		}
	}
	return writeFile(ctx, filepath.Join(folder, contactSheet), func(w io.Writer) error {
		return png.Encode(w, c.page.ContactSheet())
	})
}
