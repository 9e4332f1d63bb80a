package job

import (
	"cmp"
	"context"
	"time"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/diagnose/validity"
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
	run := func(truth *picturefile.File) error {
		var change changer
		choose := func(file *picturefile.File, encoding picturefile.Encoding) error {
			var admit admitter
			kinship := planes
			if pages = nil; j.Deep == nil {
				kinship = kinshipIn(file)
			}
			if kinship == planes && j.MayWorkInDepth(len(file.Sizes)) {
				admit, change = j.volumeRestorer(ctx, &pages, in, truth, progress)
			} else {
				admit, change = j.pageRestorer(ctx, &pages, in, kinship != strangers, reference, truth, progress)
			}
			return admit(file, encoding)
		}
		return j.convert(ctx, in, out, choose, func(page *picturefile.Picture, at position) error { return change(page, at) })
	}
	if reference == "" {
		err = run(nil)
	} else {
		err = WithPicture(reference, j.MaxPixels, run)
	}
	return pages, err
}

// pageRestorer restores each page of a file by itself, and appends to pages. Those of a stack all get the same blur, and keep their numbers.
func (j Job) pageRestorer(ctx context.Context, pages *[]Page, in string, stack bool, reference string, truth *picturefile.File, progress func(float64)) (admitter, changer) {
	var blurOf func(page int) NamedBlur
	var wideLimit int64 // the MemoryLimit beside a canvas of floats, or 0 if there may be none
	j.stack, j.Options.Exact = stack, j.Options.Exact || stack
	admit := func(file *picturefile.File, encoding picturefile.Encoding) (err error) {
		file.KeepPacked = truth == nil // scores are taken on floats
		if j.Options, err = j.Budget.Fit(j.Options, j.Footprint(file, encoding, truth != nil)); err == nil {
			blurOf, err = j.blursByPage(file, in, stack)
		}
		if floats, may := asFloats(encoding); may {
			if wide, lack := j.Budget.Fit(j.Options, j.Footprint(file, floats, truth != nil)); lack == nil {
				wideLimit = wide.MemoryLimit
			}
		}
		return err
	}
	return admit, func(page *picturefile.Picture, at position) error {
		var sharp *raster.Image
		if truth != nil {
			if err := checkPages(at.pages, truth); err != nil {
				return err
			}
			twin, err := truth.Page(at.page)
			if err != nil {
				return About(reference, err)
			}
			warnOfDamage(j.Listener, reference, twin)
			twin.Develop()
			sharp = twin.Image
		}
		if page.Sensor == nil && validity.LooksInterlaced(page.Samples()) {
			j.Listener.WarnOnce(in + ": it looks interlaced, and no blur or noise explains that; keep one field first, as with: ffmpeg -i IN -vf yadif OUT")
		}
		own := blurOf(at.page)
		j.PSFName, j.Options.Blur = own.Name, own.Blur
		j.Options.Progress = func(f float64) { progress((float64(at.page) + f) / float64(at.pages)) }
		counts := page.IsMeasurement() || stack
		done, err := j.restoreAndScore(ctx, page, sharp, at, counts, wideLimit)
		if done.Damage = page.Damage; err == nil && counts {
			done.NoiseCounts = inCounts(done.Noise, page)
		}
		j.annotate(page, done)
		if at.floats || stack && at.encoding.Depth == picturefile.Float && at.encoding.Format.HoldsFloats() {
			page.Widen(counts)
		}
		*pages = append(*pages, done)
		return j.Budget.explain(err, j.Options)
	}
}

// noiseFor returns Options.Noise in levels of 255, for a page whose white is some number.
func (j Job) noiseFor(white float32) *float64 {
	if j.NoiseInCounts && j.Options.Noise != nil {
		return new(255 * *j.Options.Noise / float64(white))
	}
	return j.Options.Noise
}

// OptionsFor returns the options with what a page says of its own samples.
func (j Job) OptionsFor(page *picturefile.Picture) restore.Options {
	options := j.Options
	options.Noise, options.Quantisation, options.WrapsAround = j.noiseFor(white(page.Depth)), page.Quantisation, page.WrapsAround
	if options.Sensor = page.Sensor; page.Linear {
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
	if colours, _ := encoding.Plates(page); colours != nil {
		return j.replacePlates(ctx, page, prepared, encoding, adjustments)
	}
	canvas := encoding.Canvas(page, cmp.Or(j.Options.Crop, page.Samples().Bounds()).Size())
	result, err := prepared.RestoreOnto(ctx, canvas, j.Options.Crop, adjustments...)
	page.Image, page.Rows, page.Sensor = nil, canvas, nil
	return result, err
}

// Record describes a result.
func (j Job) Record(prepared *restore.Prepared, result *restore.Result, seconds float64) report.Restoration {
	record, blur := report.NewRestoration(j.PSFName, j.Options.Rule.Name, result, seconds), prepared.Estimate()
	record.Field, record.Unchanged = report.NewField(blur.Field), blur.Refusal
	if blur.Kind == restore.KindGiven {
		return record
	}
	if saved, isSaved := j.Options.Blur.(restore.Estimate); !isSaved || saved.Kind == restore.KindGiven {
		if _, searched := j.Options.Blur.(restore.Search); !searched {
			record.Given = j.PSFName
		}
		record.PSF = NameOf(blur)
	}
	if record.Candidates = 1 + len(blur.Others); blur.Kind == restore.KindNoise {
		record.NoiseOnly = true
		return record
	}
	record.Confidence = result.Confidence
	record.PSFWidth, record.PSFHeight = blur.PSF.Width(), blur.PSF.Height()
	if blur.Refusal == "" {
		record.Kind, record.Width = string(blur.Kind), prepared.Width(func(o *restore.Options) { o.Only, o.OnlyMask = j.Options.Only, j.Options.OnlyMask })
	}
	record.Stars = blur.Stars
	return record
}

// restoreAndScore lets counts and skies outgrow their integers, if there is a wideLimit. The highlights of a photo are clipped at white.
func (j Job) restoreAndScore(ctx context.Context, page *picturefile.Picture, sharp *raster.Image, at position, counts bool, wideLimit int64) (done Page, err error) {
	var before metrics.Scores
	if input, part := page.Image, j.Options.Crop; sharp != nil && part.In(input.Bounds()) {
		if page.IsRaw() {
			input = raster.Unpack(page.Developer()(input), input.Bounds())
		}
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
	encoding, limit := at.encoding, j.Options.MemoryLimit
	counts = (counts || prepared.Estimate().Stars > 0 && page.Depth > 8 && !page.IsRaw()) && j.PSFName != "none"
	colours, _ := encoding.Plates(page)
	whole := wideLimit > 0 && colours == nil && (at.floats || counts && (page.Depth > 8 || page.Samples().Channels() == 1))
	if whole {
		encoding.Depth, limit = picturefile.Float, wideLimit
	}
	result, err := j.Replace(ctx, page, prepared, encoding, func(o *restore.Options) { o.MemoryLimit = limit })
	if err == nil && counts {
		err = at.notePeak(page, result.Peak, whole)
	}
	if err != nil {
		return done, err
	}
	done = Page{Restoration: j.Record(prepared, result, time.Since(start).Seconds()), Blur: prepared.Estimate().With(j.Options)}
	if j.WantsMap {
		done.Map, done.MapWhite = prepared.BlurMap()
	}
	if j.WantsDiagnosis {
		err = j.diagnose(ctx, &done.Restoration, prepared)
	}
	if sharp == nil || err != nil {
		return done, err
	}
	if !at.floats {
		encoding = at.encoding
	}
	encoding.Round(page)
	shown := page.Image
	if page.IsRaw() {
		shown = raster.Unpack(page.Developer()(page.Samples()), page.Samples().Bounds())
	}
	after, err := metrics.Compare(sharp, shown)
	done.Before, done.Scores = report.NewScores(before), report.NewScores(after)
	return done, err
}
