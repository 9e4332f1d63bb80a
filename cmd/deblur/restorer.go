package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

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
	options restore.Options
	budget  budget
	psfName string                 // of a given PSF
	found   func(restore.Estimate) // if not nil, is told the blur of each page
}

func newRestorer(v *values, ui *console) (r restorer, err error) {
	r = restorer{converter: v.converter(ui), psfName: "none", options: v.options(), budget: v.budget()}
	penalty := read(v, "reg", regularize.Parse)
	r.options.Penalty.Kind, r.options.Penalty.Power = penalty.Kind, penalty.Power
	r.options.Noise = read(v, "noise", orAuto(parseNoise))
	r.options.Rule = read(v, "beta", parseRule)
	r.options.Crop = read(v, "crop", parseCrop)
	r.options.Tile = read(v, "tile", parseTile)
	r.options.Quality, r.options.Denoiser = v.prior()
	r.options.NoRobust = !v.Bool("robust")
	r.options.NoiseModel = read(v, "noise-model", parseNoiseModel)
	if photons := read(v, "photons", orAuto(parsePositive)); photons != nil {
		r.options.Photons = *photons
		if v.IsSet("noise-model") && r.options.NoiseModel != restore.Poisson {
			v.fail("photons", errors.New("it belongs to --noise-model poisson"))
		}
		r.options.NoiseModel = restore.Poisson
	}
	r.options.Light = v.light()
	if v.IsSet("reg") {
		r.options.Penalty.On = r.options.Penalty.Domain() // so that even the default penalty counts as chosen
	}
	r.options.Blur, err = restore.NoBlur(), v.err
	if v.Command.Name != "denoise" {
		r.psfName = v.String("psf")
		r.options.Blur, err = v.blur(ui)
	}
	if err != nil || !v.IsSet("mask") {
		return r, err
	}
	mask, err := readPicture(v.String("mask"), r.maxPixels)
	if err == nil {
		r.options.Mask = mask.Mask()
	}
	return r, err
}

// restoreFile restores every page of a file, and scores it if there is a reference.
func (r restorer) restoreFile(ctx context.Context, in, out, reference string, progress func(float64)) (pages []report.Restoration, err error) {
	r.admit = func(file *picturefile.File, encoding picturefile.Encoding) (err error) {
		file.KeepPacked = reference == "" // scores are taken on floats
		r.options, err = r.budget.fit(r.options, r.footprint(file, encoding, reference != ""))
		return err
	}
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
			return r.budget.explain(err, r.options)
		})
	}
	if reference == "" {
		err = run(nil)
	} else {
		err = withPicture(reference, r.maxPixels, run)
	}
	return pages, err
}

// suited returns options with what a page says of its own samples.
func suited(options restore.Options, page *picturefile.Picture) restore.Options {
	if page.Linear {
		options.Light = cmp.Or(options.Light, restore.StoredLight)
	}
	return options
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
	r.options = suited(r.options, page)
	start := time.Now()
	prepared, err := restore.PrepareRows(ctx, page.Samples(), r.options)
	if err != nil {
		return record, err
	}
	if namesPSFFile(r.psfName) {
		if mismatch, err := prepared.Mismatch(ctx); err == nil && mismatch != "" {
			r.ui.warnOnce(r.psfName + ": " + mismatch)
		}
	}
	canvas := encoding.Canvas(page, cmp.Or(r.options.Crop, page.Samples().Bounds()).Size())
	result, err := prepared.RestoreOnto(ctx, canvas, r.options.Crop)
	if err != nil {
		return record, err
	}
	page.Image, page.Rows = nil, canvas
	estimate := prepared.Estimate()
	record = report.NewRestoration(r.psfName, r.options.Rule.Name, result, time.Since(start).Seconds())
	if _, searched := r.options.Blur.(restore.Search); searched {
		record.PSF, record.Unchanged = nameOf(estimate), estimate.Refusal
		record.PSFWidth, record.PSFHeight = estimate.PSF.Width(), estimate.PSF.Height()
		record.Confidence = estimate.Confidence
	}
	record.Field = report.NewField(estimate.Field)
	if r.found != nil {
		r.found(estimate)
	}
	if sharp == nil {
		return record, nil
	}
	encoding.Round(page)
	after, err := metrics.Compare(sharp, page.Image)
	record.Before, record.Scores = report.NewScores(before), report.NewScores(after)
	return record, err
}
