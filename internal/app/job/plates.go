package job

import (
	"cmp"
	"context"
	"image"

	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// replacePlates is Replace for a CMYK page. The blur was found where all inks show together. It is undone
// in the coloured plates and in the black one apart, so that black print gets no colour and tints get no black.
func (j Job) replacePlates(ctx context.Context, page *picturefile.Picture, whole *restore.Prepared, encoding picturefile.Encoding, adjustments []restore.Adjustment) (result *restore.Result, err error) {
	options, found := j.OptionsFor(page), whole.Estimate()
	if _, searched := options.Blur.(restore.Search); searched || options.Blur == nil {
		options.Blur = found
	}
	// One blur mixed one kind of light, which a plate of few tones shows less surely than the whole.
	if found.Kind == restore.KindGiven && options.Light == 0 {
		corner, err := whole.Restore(ctx, image.Rect(0, 0, 1, 1), func(o *restore.Options) { o.Progress = nil })
		if err != nil {
			return nil, err
		}
		options.Light = corner.Light
	}
	var plates [2]raster.Rows
	plates[0], plates[1] = encoding.Plates(page)
	parts := progress.Split(progress.Between(0.5, 1, j.Options.Progress), len(plates)) // the first half was the search
	for i, plate := range plates {
		options.Progress = parts.Part(i)
		prepared, err := restore.PrepareRows(ctx, plate, options)
		if err != nil {
			return nil, err
		}
		canvas := raster.NewCanvas(cmp.Or(options.Crop, plate.Bounds()).Size(), plate.Channels(), plate.HasAlpha(), cmp.Or(encoding.Depth, page.Depth))
		own, err := prepared.RestoreOnto(ctx, canvas, options.Crop, adjustments...)
		if err != nil {
			return nil, err
		}
		// The noisier plates speak for all, as the others may be blank.
		if plates[i] = canvas; result == nil || own.Noise > result.Noise {
			result = own
		}
	}
	page.SetPlates(plates[0], plates[1])
	return result, nil
}

// degradePlates damages those of a CMYK page, each with its own noise.
func degradePlates(ctx context.Context, page *picturefile.Picture, colours, black raster.Rows, damage restore.Damage) error {
	first, err := restore.Degrade(ctx, raster.Unpack(colours, colours.Bounds()), damage)
	if err != nil {
		return err
	}
	damage.Seed = ^damage.Seed
	second, err := restore.Degrade(ctx, raster.Unpack(black, black.Bounds()), damage)
	if err == nil {
		page.SetPlates(first, second)
	}
	return err
}
