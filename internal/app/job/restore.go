package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// A Page tells what became of one page of a file.
type Page struct {
	report.Restoration
	Blur restore.Estimate
	// Map shows how large the blur is at each place, and its white is so many pixels.
	Map      raster.Rows
	MapWhite float64
}

// Records returns what reports show of some pages.
func Records(pages []Page) (records []report.Restoration) {
	for _, page := range pages {
		records = append(records, page.Restoration)
	}
	return records
}

// Restore restores every page of a file, and scores it if there is a reference.
func (j Job) Restore(ctx context.Context, in, out, reference string, progress func(float64)) (pages []Page, err error) {
	admit := func(file *picturefile.File, encoding picturefile.Encoding) (err error) {
		file.KeepPacked = reference == "" // scores are taken on floats
		j.Options, err = j.Budget.Fit(j.Options, j.Footprint(file, encoding, reference != ""))
		return err
	}
	run := func(truth *picturefile.File) error {
		return j.convert(ctx, in, out, admit, func(page *picturefile.Picture, at position) error {
			var sharp *raster.Image
			if truth != nil {
				if len(truth.Sizes) != at.pages {
					return fmt.Errorf("it has %s but its reference has %d", report.Counted(at.pages, "page"), len(truth.Sizes))
				}
				twin, err := truth.Page(at.page)
				if err != nil {
					return About(reference, err)
				}
				warnOfDamage(j.Listener, reference, twin)
				sharp = twin.Image
			}
			j.Options.Progress = func(f float64) { progress((float64(at.page) + f) / float64(at.pages)) }
			done, err := j.restoreAndScore(ctx, page, sharp, at.encoding)
			done.Damage = page.Damage
			pages = append(pages, done)
			return j.Budget.explain(err, j.Options)
		})
	}
	if reference == "" {
		err = run(nil)
	} else {
		err = WithPicture(reference, j.MaxPixels, run)
	}
	return pages, err
}

// OptionsFor returns the options with what a page says of its own samples.
func (j Job) OptionsFor(page *picturefile.Picture) restore.Options {
	options := j.Options
	if page.Linear {
		options.Light = cmp.Or(options.Light, restore.StoredLight)
	}
	return options
}

// Prepare studies a page. Every command that finds or undoes a blur goes this way.
func (j Job) Prepare(ctx context.Context, page *picturefile.Picture) (*restore.Prepared, error) {
	prepared, err := restore.PrepareRows(ctx, page.Samples(), j.OptionsFor(page))
	if err == nil && NamesPSFFile(j.PSFName) {
		if mismatch, err := prepared.Mismatch(ctx); err == nil && mismatch != "" {
			j.Listener.WarnOnce(j.PSFName + ": " + mismatch)
		}
	}
	return prepared, err
}

// Replace gives a page the restoration of a prepared picture, in no more memory than its encoding needs.
func (j Job) Replace(ctx context.Context, page *picturefile.Picture, prepared *restore.Prepared, encoding picturefile.Encoding, adjustments ...restore.Adjustment) (*restore.Result, error) {
	canvas := encoding.Canvas(page, cmp.Or(j.Options.Crop, page.Samples().Bounds()).Size())
	result, err := prepared.RestoreOnto(ctx, canvas, j.Options.Crop, adjustments...)
	page.Image, page.Rows = nil, canvas
	return result, err
}

// Record describes a result.
func (j Job) Record(prepared *restore.Prepared, result *restore.Result, seconds float64) report.Restoration {
	record, blur := report.NewRestoration(j.PSFName, j.Options.Rule.Name, result, seconds), prepared.Estimate()
	record.Field, record.Unchanged = report.NewField(blur.Field), blur.Refusal
	switch j.Options.Blur.(type) {
	case restore.Search:
		record.PSF = NameOf(blur)
	case restore.Estimate:
	default:
		return record
	}
	record.Confidence, record.Candidates = blur.Confidence, 1+len(blur.Others)
	record.PSFWidth, record.PSFHeight = blur.PSF.Width(), blur.PSF.Height()
	if blur.Refusal == "" {
		record.Kind, record.Width = KindOf(blur), survey.Width(blur.PSF)
	}
	if blur.ByPart {
		_, record.Width = prepared.BlurMap()
	}
	return record
}

// KindOf returns what reports call the kind of an estimate.
func KindOf(e restore.Estimate) string {
	switch formula, _, _ := strings.Cut(e.Spec, ":"); {
	case e.ByPart:
		return report.Local
	case e.Field != nil:
		return report.Turning
	case slices.Contains([]string{"motion", "disk", "gaussian"}, formula):
		return formula
	}
	return report.Shake
}

func (j Job) restoreAndScore(ctx context.Context, page *picturefile.Picture, sharp *raster.Image, encoding picturefile.Encoding) (done Page, err error) {
	var before metrics.Scores
	if input, part := page.Image, j.Options.Crop; sharp != nil && part.In(input.Bounds()) {
		if !part.Empty() && sharp.Bounds() == input.Bounds() {
			sharp, input = sharp.Crop(part), input.Crop(part)
		}
		if before, err = metrics.Compare(sharp, input); err != nil {
			return done, err
		}
	}
	start := time.Now()
	prepared, err := j.Prepare(ctx, page)
	if err != nil {
		return done, err
	}
	result, err := j.Replace(ctx, page, prepared, encoding)
	if err != nil {
		return done, err
	}
	done = Page{Restoration: j.Record(prepared, result, time.Since(start).Seconds()), Blur: prepared.Estimate()}
	if j.WantsMap {
		done.Map, done.MapWhite = prepared.BlurMap()
	}
	if sharp == nil {
		return done, nil
	}
	encoding.Round(page)
	after, err := metrics.Compare(sharp, page.Image)
	done.Before, done.Scores = report.NewScores(before), report.NewScores(after)
	return done, err
}
