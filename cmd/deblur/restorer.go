package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/regularize"
	"github.com/deblur/deblur/restore"
)

// A restorer restores files as the flags say.
type restorer struct {
	converter
	psf       blur.PSF
	search    *restore.Search // if the PSF is to be estimated
	found     func(blur.PSF)  // if not nil, is told the PSF of each page
	psfName   string
	options   restore.Options
	denoising bool
}

func newRestorer(v *values, ui *console) (r restorer, err error) {
	r = restorer{converter: v.converter(ui), psfName: "none", options: v.options()}
	penalty := read(v, "reg", regularize.Parse)
	r.options.Penalty.Kind, r.options.Penalty.Power = penalty.Kind, penalty.Power
	r.options.Noise = read(v, "noise", orAuto(parseNoise))
	r.options.Rule = read(v, "beta", parseRule)
	r.options.Crop = read(v, "crop", parseCrop)
	r.options.Tile = read(v, "tile", parseTile)
	r.options.Quality = read(v, "quality", parseQuality)
	r.options.NoRobust = !v.Bool("robust")
	r.options.NoiseModel = read(v, "noise-model", parseNoiseModel)
	if photons := read(v, "photons", orAuto(parsePositive)); photons != nil {
		if r.options.Photons = *photons; v.IsSet("noise-model") && r.options.NoiseModel != restore.Poisson {
			v.fail("photons", errors.New("it belongs to --noise-model poisson"))
		}
		r.options.NoiseModel = restore.Poisson
	}
	if r.denoising = v.Command.Name == "denoise"; !r.denoising {
		r.psfName = v.String("psf")
		if isSearch(r.psfName) {
			r.search = new(bounded(read(v, "psf", restore.ParseSearch), read(v, "max-psf", parseWhole(1, blur.MaxSide))))
		} else {
			r.psf, err = v.psf(ui)
		}
	}
	if err = cmp.Or(v.err, err); err == nil && v.IsSet("mask") {
		var mask *picturefile.Picture
		if mask, err = readPicture(v.String("mask"), r.maxPixels); err == nil {
			r.options.Mask = mask.Mask()
		}
	}
	return r, err
}

// restoreFile restores every page of a file, and scores it if there is a reference.
func (r restorer) restoreFile(ctx context.Context, in, out, reference string, progress func(float64)) (pages []report.Restoration, err error) {
	run := func(truth *picturefile.File) error {
		return r.convert(ctx, in, out, func(page *picturefile.Picture, at position) error {
			var sharp *raster.Image
			if truth != nil {
				if len(truth.Sizes) != at.pages {
					return fmt.Errorf("it has %s but its reference has %d", counted(at.pages, "page"), len(truth.Sizes))
				}
				twin, err := truth.Page(at.page)
				if err != nil {
					return about(reference, err)
				}
				sharp = twin.Image
			}
			r.options.Progress = func(f float64) { progress((float64(at.page) + f) / float64(at.pages)) }
			record, err := r.restorePage(ctx, page, sharp, at.encoding)
			pages = append(pages, record)
			return err
		})
	}
	if reference == "" {
		err = run(nil)
	} else {
		err = withPicture(reference, r.maxPixels, run)
	}
	return pages, err
}

func (r restorer) restorePage(ctx context.Context, page *picturefile.Picture, sharp *raster.Image, encoding picturefile.Encoding) (record report.Restoration, err error) {
	var before metrics.Scores
	if input, part := page.Image, r.options.Crop; sharp != nil && part.In(input.Bounds()) {
		if !part.Empty() && sharp.Bounds() == input.Bounds() {
			sharp, input = sharp.Crop(part), input.Crop(part)
		}
		if before, err = metrics.Compare(sharp, input); err != nil {
			return record, err
		}
	}
	start := time.Now()
	var result *restore.Result
	estimate := restore.Estimate{PSF: r.psf, Spec: r.psfName}
	err = r.inLight(page, func() (err error) {
		switch {
		case r.denoising:
			result, err = restore.Denoise(ctx, page.Image, r.options)
		case r.search != nil:
			result, estimate, err = r.search.Restore(ctx, page.Image, r.options)
		default:
			result, err = restore.Restore(ctx, page.Image, r.psf, r.options)
		}
		if err == nil {
			page.Image = result.Image
		}
		return err
	})
	if err != nil {
		return record, err
	}
	record = report.NewRestoration(nameOf(estimate), r.options.Rule.Name, result, time.Since(start).Seconds())
	if record.Unchanged = estimate.Refusal; r.search != nil {
		record.PSFWidth, record.PSFHeight = estimate.PSF.Width(), estimate.PSF.Height()
	}
	if r.found != nil {
		r.found(estimate.PSF)
	}
	if sharp == nil {
		return record, nil
	}
	encoding.Round(page)
	after, err := metrics.Compare(sharp, page.Image)
	record.Before, record.Scores = report.NewScores(before), report.NewScores(after)
	return record, err
}
