package flags

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/spelling"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// Job reads all the flags that a command has of those that make a job.
func (v *Values) Job(listener job.Listener) (j job.Job, err error) {
	j = v.Converter(listener)
	if j.Options = v.restoration(); v.IsSet("psf") {
		err = v.ReadDeep(&j, "--psf", v.PSFs()...)
	} else if v.IsSet("voxel") && v.PSF() != "" {
		err = v.ReadDeep(&j, "--psf")
	}
	if j.Deep != nil && v.IsSet("boundary") {
		v.Fail("boundary", errors.New("the light from outside a volume is always among the unknowns; leave it out"))
	}
	if j.Deep != nil || err != nil {
		return j, cmp.Or(err, v.Err)
	}
	if j.PSFName, j.Options, err = v.Restoration(listener); err != nil {
		return j, err
	}
	j.DeepNoise, j.PageByPage = v.deepNoise(j.Options.NoiseModel), slices.ContainsFunc(slices.Concat(flatOnly, solveOnly), v.IsSet)
	for i := 0; i < len(v.PSFs()) && len(v.PSFs()) > 1; i++ {
		own := job.NamedBlur{Name: v.PSFs()[i], Blur: j.Options.Blur}
		if own.Name != j.PSFName {
			own.Blur, err = v.Blur("--psf", own.Name, listener)
		}
		if j.ByChannel = append(j.ByChannel, own); err != nil {
			return j, err
		}
	}
	mask := func(name string) raster.Plane {
		if !v.IsSet(name) || name == "only" && IsRegion(v.String(name)) {
			return raster.Plane{}
		}
		picture, failure := job.ReadPicture(v.String(name), j.MaxPixels, listener)
		if err = cmp.Or(err, failure); failure != nil {
			return raster.Plane{}
		}
		return picture.Mask()
	}
	j.Options.Mask, j.Options.OnlyMask = mask("mask"), mask("only")
	return j, err
}

// Restoration reads the options and their blur. A command without --psf has none.
func (v *Values) Restoration(listener job.Listener) (psfName string, options restore.Options, err error) {
	options, spec := v.restoration(), v.PSF()
	if spec == "" && !v.IsSet("psf") {
		options.Blur = restore.NoBlur()
		return "none", options, v.Err
	}
	options.Blur, err = v.Blur("--psf", spec, listener)
	return spec, options, err
}

// Converter reads the part of a Job that concerns files.
func (v *Values) Converter(listener job.Listener) job.Job {
	_, counts := withoutCounts(v.String("noise"))
	var frame *picturefile.Moment
	if v.IsSet("frame") {
		frame = new(Read(v, "frame", picturefile.ParseMoment))
	}
	return job.Job{
		Frame: frame,
		Encoding: picturefile.Encoding{
			Format:  Read(v, "format", picturefile.ParseFormat),
			Depth:   Read(v, "depth", parseDepth),
			Quality: Read(v, "jpeg-quality", ParseWhole(1, 100)),
		},
		MaxPixels: v.MaxPixels(), Budget: v.Budget(), Listener: listener, NoiseInCounts: counts,
	}
}

// MaxPixels reads the limit on the size of a picture.
func (v *Values) MaxPixels() int64 {
	return int64(min(Read(v, "max-megapixels", ParsePositive), 1e6) * 1e6)
}

// Budget reads --memory.
func (v *Values) Budget() job.Budget { return job.NewBudget(Read(v, "memory", parseMemory)) }

func parseDepth(text string) (int, error) {
	i, err := spelling.Index("depth", text, []string{"8", "16", "32", "float"})
	return []int{8, 16, picturefile.Float, picturefile.Float}[i], err
}

var memoryForm = regexp.MustCompile(`^(\d{1,9}(?:\.\d+)?) ?([KMGT])I?B?$`)

// parseMemory reads a number of bytes. It wants a unit, as 8 could mean 8G or 8M.
func parseMemory(text string) (int64, error) {
	if parts := memoryForm.FindStringSubmatch(strings.ToUpper(text)); parts != nil {
		amount, _ := strconv.ParseFloat(parts[1], 64)
		if bytes := math.Ldexp(amount, 10*strings.Index(" KMGT", parts[2])); bytes >= 1 {
			return int64(min(bytes, 1<<60)), nil
		}
	}
	return 0, fmt.Errorf("the value must be a size above 0 with its unit, such as 500M or 16G, not %q", text)
}
