package job

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"time"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
	"github.com/deblur/deblur/volume"
)

// A volumeWork makes new pages of a volume.
type volumeWork struct {
	picturefile.Volume
	stack
	encoding picturefile.Encoding
	// unit is the number in the new file that a sample of 1 stands for. The stack is read in those terms, so that it keeps its numbers.
	unit float32
	// room is the memory beside the pages, and progress the report of this volume.
	room     int64
	progress func(float64)
}

// convertVolumes is convert for work on one volume after another. finish then sees each page with its new samples.
// A page is held only from the work on its volume until it is written. A float canvas takes so many more bytes a sample.
func (j Job) convertVolumes(ctx context.Context, in, out string, more int64, report func(float64),
	work func(volumeWork) ([]raster.Canvas, error), finish func(page *picturefile.Picture, at position) error,
) error {
	var file *picturefile.File
	var volumes []picturefile.Volume
	var parts *progress.Parts
	var room int64
	owners, waiting := map[int]int{}, map[int]raster.Rows{}
	admit := func(opened *picturefile.File, encoding picturefile.Encoding) (err error) {
		file, opened.KeepPacked = opened, true
		if volumes, err = volumesIn(file, in, j.Listener); err != nil {
			return err
		}
		for i, v := range volumes {
			for _, page := range v.Pages {
				owners[page] = i
			}
		}
		f := encoding.Footprint(file)
		held := int64(mostInHand(volumes, owners))*(f.Held+more*area(f.Size)*int64(f.Channels)) + f.Peak
		parts, room = progress.Split(report, len(volumes)), j.Budget.Usable()-held
		return j.Budget.check(held)
	}
	return j.convert(ctx, in, out, admit, func(page *picturefile.Picture, at position) (err error) {
		if waiting[at.page] == nil {
			w := volumeWork{Volume: volumes[owners[at.page]], encoding: at.encoding, unit: 1, room: room, progress: parts.Part(owners[at.page])}
			if w.stack, err = readStack(file, w.Volume); err != nil {
				return err
			}
			if page.Depth != picturefile.Float {
				w.unit = white(cmp.Or(at.encoding.Depth, page.Depth))
			}
			for i := 0; i < len(w.planes) && w.unit != white(page.Depth); i++ {
				w.planes[i] = planar.Scaled{Rows: w.planes[i], Gain: white(page.Depth) / w.unit}
			}
			canvases, err := work(w)
			if err != nil {
				return err
			}
			for i, canvas := range canvases {
				waiting[w.Pages[i]] = canvas
			}
		}
		page.Rows = waiting[at.page]
		delete(waiting, at.page)
		return finish(page, at)
	})
}

// mostInHand returns how many pages wait to be written at the worst time.
func mostInHand(volumes []picturefile.Volume, owners map[int]int) (most int) {
	begun, held := make([]bool, len(volumes)), 0
	for page := range len(owners) {
		if !begun[owners[page]] {
			begun[owners[page]], held = true, held+len(volumes[owners[page]].Pages)
		}
		most, held = max(most, held), held-1
	}
	return most
}

// canvases returns one for each plane, with its alpha and nothing else.
func (w volumeWork) canvases(crop image.Rectangle, canvas func(size image.Point) raster.Canvas) (all []raster.Canvas) {
	crop = cmp.Or(crop.Intersect(w.planes[0].Bounds()), w.planes[0].Bounds())
	row := make([]float32, crop.Dx())
	for _, plane := range w.planes {
		dst := canvas(crop.Size())
		for y := 0; y < crop.Dy() && plane.HasAlpha() && dst.HasAlpha(); y++ {
			plane.ReadRow(row, plane.Channels(), crop.Min.X, crop.Min.Y+y)
			dst.WriteRow(row, plane.Channels(), 0, y)
		}
		all = append(all, dst)
	}
	return all
}

// volumeOptions returns those of the job for samples of which 1 stands for a number. read is what a level of 255 stood for as the file was read.
func (j Job) volumeOptions(l lens, unit, read float32) volume.Options {
	o := j.Options
	options := volume.Options{
		Voxel: l.voxel, Strength: o.Strength, Lambda: o.Lambda, NoiseModel: j.DeepNoise, Photons: o.Photons * float64(unit/read), Crop: o.Crop,
		Rule: o.Rule, LineSearch: o.LineSearch, NoPreconditioner: o.NoPreconditioner, MaxIterations: o.MaxIterations, Tolerance: o.Tolerance,
		Tile: o.Tile, Threads: o.Threads,
	}
	if o.Noise != nil {
		options.Noise = new(*j.noiseFor(read) / 255 * float64(read/unit))
	}
	return options
}

// resultOf returns that of a volume in the terms of a picture's.
func resultOf(r *volume.Result) *restore.Result {
	return &restore.Result{Quality: restore.Fast, Noise: 255 * r.Noise, Lambda: r.Lambda, Photons: r.Photons, Tiles: r.Tiles, Solve: r.Solve}
}

// restoreVolumes returns a Page for each channel of each volume.
func (j Job) restoreVolumes(ctx context.Context, in, out string, truth *picturefile.File, progress func(float64)) (done []Page, err error) {
	work := func(w volumeWork) (canvases []raster.Canvas, err error) {
		canvases = w.canvases(j.Options.Crop, func(size image.Point) raster.Canvas { return w.encoding.Canvas(w.first, size) })
		first, colours := len(done), w.planes[0].Channels()
		for colour := range colours {
			record, err := j.restoreVolume(ctx, canvases, w, colour, out)
			if err != nil {
				return nil, err
			}
			done = append(done, Page{Restoration: record})
		}
		if truth != nil {
			before, after, err := j.scoreVolume(truth, w, canvases)
			for i := first; i < len(done); i++ {
				done[i].Before, done[i].Scores = before, after
			}
			return canvases, err
		}
		return canvases, nil
	}
	var more int64
	if truth != nil {
		more = 4
	}
	err = j.convertVolumes(ctx, in, out, more, progress, work, func(page *picturefile.Picture, _ position) error {
		j.annotate(page, done[len(done)-1].Restoration)
		return nil
	})
	return done, err
}

// restoreVolume restores one colour.
func (j Job) restoreVolume(ctx context.Context, dst []raster.Canvas, w volumeWork, colour int, out string) (record report.Restoration, err error) {
	start, colours := time.Now(), w.planes[0].Channels()
	l, err := j.lensFor(ctx, w.Volume, colour, colours, w.size())
	if err != nil {
		return record, err
	}
	options := j.volumeOptions(l, w.unit, white(w.first.Depth))
	size := l.psf.Size()
	options.MemoryLimit = max(w.room-4*int64(size[0])*int64(size[1])*int64(size[2]), 1)
	options.Progress = func(f float64) { w.progress((float64(colour) + f) / float64(colours)) }
	result, err := volume.Restore(ctx, dst, volume.Stack{Planes: w.planes, Channel: colour}, l.psf, options)
	if err != nil {
		return record, j.Budget.explain(err, restore.Options{MemoryLimit: options.MemoryLimit})
	}
	j.warnOfClipping(out, result.Peak, w.encoding.Ceiling(w.first), w.unit)
	record = report.NewRestoration(l.name, j.Options.Rule.Name, resultOf(result), time.Since(start).Seconds())
	record.NoiseCounts, record.Damage = result.Noise*float64(w.unit), w.first.Damage
	record.SetVolume(report.Volume{Planes: len(w.planes), Channel: w.Channel*colours + colour + 1, Time: w.Time + 1, Offset: math.Round(100*result.Offset*float64(w.unit)) / 100})
	return record, nil
}

// warnOfClipping tells if a result clearly rises above the highest sample that its file holds. A sample of 1 stands for a unit.
func (j Job) warnOfClipping(out string, peak, ceiling float64, unit float32) {
	const overshoot = 1.02
	if peak > overshoot*ceiling {
		j.Listener.WarnOnce(fmt.Sprintf("%s: sharpened peaks are cut off at %.0f, the most that the file holds, so light is lost; give --depth float to keep it", out, ceiling*float64(unit)))
	}
}

// degradeVolumes blurs each volume, and then adds the noise page by page.
func (j Job) degradeVolumes(ctx context.Context, in, out string, damage restore.Damage) error {
	work := func(w volumeWork) ([]raster.Canvas, error) {
		first := w.planes[0]
		canvases := w.canvases(image.Rectangle{}, func(size image.Point) raster.Canvas {
			return raster.NewCanvas(size, first.Channels(), first.HasAlpha(), picturefile.Float)
		})
		for colour := range first.Channels() {
			l, err := j.lensFor(ctx, w.Volume, colour, first.Channels(), w.size())
			if err == nil {
				err = j.Budget.check(j.Budget.Usable() - w.room + l.psf.BlurMemory(w.size()))
			}
			if err == nil {
				err = volume.Blur(ctx, canvases, volume.Stack{Planes: w.planes, Channel: colour}, l.psf, damage.Boundary)
			}
			if err != nil {
				return nil, err
			}
		}
		return canvases, nil
	}
	return j.convertVolumes(ctx, in, out, 4, nil, work, func(page *picturefile.Picture, at position) (err error) {
		// The noise is meant for the samples as they were read.
		own, gain := j.damageFor(damage, page, at), 1.0
		if page.Depth != picturefile.Float {
			gain = float64(white(page.Depth) / white(cmp.Or(at.encoding.Depth, page.Depth)))
		}
		own.Noise, own.Photons = own.Noise*gain, own.Photons/gain
		page.Image, err = restore.Degrade(ctx, page.Rows.(*raster.Image), own)
		return err
	})
}
