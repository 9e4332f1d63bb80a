package job

import (
	"cmp"
	"context"
	"fmt"
	"image/png"
	"io"
	"path/filepath"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/optimize"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// defaultAddedNoise is 1% of full scale.
const defaultAddedNoise = 2.55

// A Comparison is the job of ranking rules and penalties on one picture.
type Comparison struct {
	restore.Comparison
	Report  report.Comparison // which must have the PSF and its name
	Refused []restore.Trial   // rows for a method that cannot restore a picture
	// Unless the picture is Blurred or has a ReferenceFile, it is degraded first, with noise from a Seed.
	Blurred       bool
	ReferenceFile string
	Seed          uint64
	MaxPixels     int64
	Budget        Budget
	Listener      Listener
	// Deep has the blur if that has three dimensions.
	Deep Job
	// Folder, if not empty, is where SavePictures will write. That must spare the Files.
	Folder string
	Files  Files
}

// Compare fills in the Report.
func (c *Comparison) Compare(ctx context.Context, path string) (err error) {
	try := c.comparePictures
	if c.Deep.Deep != nil {
		try = c.compareVolumes
	}
	if err := try(ctx, path); err != nil {
		return err
	}
	c.Report.Trials = append(c.Report.Trials, c.Refused...)
	return c.guardPictures() // the names of the results are known only now
}

func (c *Comparison) comparePictures(ctx context.Context, path string) (err error) {
	if err := c.load(ctx, path); err != nil {
		return err
	}
	if err := c.guardPictures(); err != nil {
		return err
	}
	if err := c.fitMemory(); err != nil {
		return About(path, err)
	}
	c.Report.Trials, err = c.Run(ctx, c.Report.Input, c.Report.PSF)
	return About(path, err)
}

// fitMemory allows for the input, the reference, a trial's scores, and the results that are kept.
func (c *Comparison) fitMemory() (err error) {
	copies := 6
	if !c.DropImages {
		copies += cmp.Or(len(c.Rules), len(optimize.Rules())) * max(len(c.Penalties), 1)
	}
	c.Options.Tile, c.Options.Blur = restore.NoTiles, restore.Known{PSF: c.Report.PSF}
	c.Options, err = c.Budget.Fit(c.Options, FloatFootprint(c.Report.Input.Bounds().Size(), copies))
	return err
}

// load reads the pictures, and degrades the input if it is sharp.
func (c *Comparison) load(ctx context.Context, path string) error {
	input, err := ReadPicture(path, c.MaxPixels, c.Listener)
	if err != nil {
		return err
	}
	page := &c.Report
	page.Name, page.Input, page.Setting = filepath.Base(path), input.Image, "already blurred"
	if c.ReferenceFile != "" {
		sharp, err := ReadPicture(c.ReferenceFile, c.MaxPixels, c.Listener)
		if err != nil {
			return err
		}
		page.Reference = sharp.Image
	}
	if err := c.crop(); err != nil {
		return About(path, err)
	}
	if page.Reference == nil && !c.Blurred {
		if c.Options.Noise == nil {
			c.Options.Noise = new(defaultAddedNoise)
		}
		damage := restore.Damage{PSF: page.PSF, Boundary: c.Options.Boundary, Noise: *c.Options.Noise, Seed: c.Seed}
		page.Reference, page.Setting = page.Input, fmt.Sprintf("noise %g added with seed %d", damage.Noise, damage.Seed)
		if page.Input, err = restore.Degrade(ctx, page.Reference, damage); err != nil {
			return About(path, err)
		}
	}
	if c.Reference = page.Reference; c.Reference != nil {
		page.Before, err = metrics.Compare(page.Reference, page.Input)
	}
	return About(path, err)
}

// crop cuts the pictures down before anything else sees them, and checks that
// all the results will fit in memory.
func (c *Comparison) crop() error {
	if part := c.Options.Crop; !part.Empty() {
		if bounds := c.Report.Input.Bounds(); !part.In(bounds) {
			return fmt.Errorf("--crop reaches outside the %d×%d picture", bounds.Dx(), bounds.Dy())
		}
		if c.Report.Input = c.Report.Input.Crop(part); c.Report.Reference != nil {
			c.Report.Reference = c.Report.Reference.Crop(part)
		}
		c.Options.Crop = c.Report.Input.Bounds()
	}
	copies := 8 // an untiled solve takes as much memory as this many tiled ones
	if rules := len(c.Rules); !c.DropImages {
		if rules == 0 {
			rules = len(optimize.Rules())
		}
		copies += rules * max(len(c.Penalties), 1) / 2
	}
	if size := c.Report.Input.Bounds().Size(); int64(copies)*int64(size.X)*int64(size.Y) > c.MaxPixels {
		return fmt.Errorf("comparing takes the memory of %d pictures of %d×%d; choose a part with --crop, or raise --max-megapixels", copies, size.X, size.Y)
	}
	return nil
}

const contactSheet = "contact-sheet.png"

// guardPictures refuses an --out in which a picture would replace a file of the job.
func (c *Comparison) guardPictures() error {
	if c.Folder == "" {
		return nil
	}
	err := c.Files.GuardUnnamed(filepath.Join(c.Folder, contactSheet))
	for _, p := range c.Report.Pictures() {
		err = cmp.Or(err, c.Files.GuardUnnamed(filepath.Join(c.Folder, p.Stem+".png")))
	}
	return err
}

// SavePictures writes every result, and a contact sheet.
func (c *Comparison) SavePictures(ctx context.Context, folder string) error {
	for _, p := range c.Report.Pictures() {
		err := WriteFile(ctx, filepath.Join(folder, p.Stem+".png"), func(w io.Writer) error {
			return picturefile.Encoding{Format: picturefile.PNG}.Write(w, &picturefile.Picture{Image: p.Image, Depth: 16})
		})
		if err != nil {
			return err
		}
	}
	return WriteFile(ctx, filepath.Join(folder, contactSheet), func(w io.Writer) error {
		return png.Encode(w, c.Report.ContactSheet())
	})
}
