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
	// room is the memory beside the pages and the PSFs, and progress the report of this volume.
	room     int64
	progress func(float64)
}

// A volumeTask is what becomes of each volume of a file.
type volumeTask struct {
	// moreBytes is what a sample takes beside its page and its canvas, and leastBytes what the work takes beside those.
	moreBytes  int64
	leastBytes func(volume.PSF, volume.Size) int64
	// work returns the new planes. finish then sees each page with its new samples, unless they were only copied.
	work     func(volumeWork) ([]raster.Canvas, error)
	finish   func(page *picturefile.Picture, at position) error
	progress func(float64)
}

// convertVolumes is convert for work on one volume after another. A page is held only from the work on its volume until it is written.
func (j Job) convertVolumes(ctx context.Context, in, out string, task volumeTask) error {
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
		// The most demanding volume is found first, so that a refusal names memory enough for all.
		least, err := j.leastBytes(ctx, file, volumes, task)
		if err != nil {
			return err
		}
		f := encoding.Footprint(file)
		held := int64(mostInHand(volumes, owners))*(f.Held+task.moreBytes*area(f.Size)*int64(f.Channels)) + f.Peak + j.psfBytes()
		parts, room = progress.Split(task.progress, len(volumes)), j.Budget.Usable()-held
		return j.Budget.check(held + least)
	}
	return j.convert(ctx, in, out, admit, func(page *picturefile.Picture, at position) (err error) {
		w := volumeWork{Volume: volumes[owners[at.page]], encoding: at.encoding, unit: 1, room: room, progress: parts.Part(owners[at.page])}
		if page.Depth != picturefile.Float {
			w.unit = white(cmp.Or(at.encoding.Depth, page.Depth))
		}
		gain := white(page.Depth) / w.unit
		if page.NoteGain(gain); j.Voxel != (volume.Voxel{}) {
			page.NoteVoxel(j.Voxel)
		}
		if len(w.Pages) == 1 {
			j.Listener.WarnOnce(in + ": a page that belongs to no stack is copied as it is")
			return j.copyPage(page, gain)
		}
		if waiting[at.page] == nil {
			if w.stack, err = readStack(file, w.Volume); err != nil {
				return err
			}
			for i := 0; i < len(w.planes) && gain != 1; i++ {
				w.planes[i] = planar.Scaled{Rows: w.planes[i], Gain: gain}
			}
			canvases, err := task.work(w)
			if err != nil {
				return err
			}
			for i, canvas := range canvases {
				waiting[w.Pages[i]] = canvas
			}
		}
		page.Rows = waiting[at.page]
		delete(waiting, at.page)
		return task.finish(page, at)
	})
}

// leastBytes returns the most that the work on any of the volumes cannot do without. It computes all their PSFs.
func (j Job) leastBytes(ctx context.Context, file *picturefile.File, volumes []picturefile.Volume, task volumeTask) (most int64, err error) {
	type kind struct{ series, channel, planes int }
	seen := map[kind]bool{}
	for _, v := range volumes {
		if own := (kind{v.Series, v.Channel, len(v.Pages)}); !seen[own] && own.planes > 1 {
			seen[own] = true
			first, err := file.Page(v.Pages[0])
			if err != nil {
				return 0, err
			}
			size, colours := volume.Size{first.Rows.Bounds().Dx(), first.Rows.Bounds().Dy(), own.planes}, first.Rows.Channels()
			for colour := range colours {
				l, err := j.lensFor(ctx, v, colour, colours, size)
				if err != nil {
					return 0, err
				}
				most = max(most, task.leastBytes(l.psf, size))
			}
		}
	}
	return most, nil
}

// copyPage gives a single picture beside the volumes, such as an overview, their crop and the gain that keeps its numbers.
func (j Job) copyPage(page *picturefile.Picture, gain float32) error {
	bounds := page.Samples().Bounds()
	if !j.Options.Crop.In(bounds) {
		return fmt.Errorf("--crop reaches outside a page of %d×%d", bounds.Dx(), bounds.Dy())
	}
	page.Image = raster.Unpack(planar.Scaled{Rows: page.Samples(), Gain: gain}, cmp.Or(j.Options.Crop, bounds))
	j.annotate(page, Page{Restoration: report.Restoration{Unchanged: "it is no stack"}})
	return nil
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
	j.computed = map[opticsKey]volume.PSF{}
	recordOf := map[int]Page{} // by page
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
		for _, page := range w.Pages {
			recordOf[page] = done[first]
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
	task := volumeTask{
		leastBytes: func(psf volume.PSF, size volume.Size) int64 { return psf.LeastMemory(size, j.Options.Crop) },
		work:       work, progress: progress,
		finish: func(page *picturefile.Picture, at position) error {
			j.annotate(page, recordOf[at.page])
			return nil
		},
	}
	if truth != nil {
		task.moreBytes = 4
	}
	err = j.convertVolumes(ctx, in, out, task)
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
	options.MemoryLimit = w.room
	options.Progress = func(f float64) { w.progress((float64(colour) + f) / float64(colours)) }
	result, err := volume.Restore(ctx, dst, volume.Stack{Planes: w.planes, Channel: colour}, l.psf, options)
	if err != nil {
		return record, err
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
	j.computed = map[opticsKey]volume.PSF{}
	blurOf := map[int]string{} // by page
	work := func(w volumeWork) ([]raster.Canvas, error) {
		first := w.planes[0]
		canvases := w.canvases(image.Rectangle{}, func(size image.Point) raster.Canvas {
			return raster.NewCanvas(size, first.Channels(), first.HasAlpha(), picturefile.Float)
		})
		for colour := range first.Channels() {
			l, err := j.lensFor(ctx, w.Volume, colour, first.Channels(), w.size())
			if err == nil {
				err = volume.Blur(ctx, canvases, volume.Stack{Planes: w.planes, Channel: colour}, l.psf, damage.Boundary)
			}
			if err != nil {
				return nil, err
			}
			for _, page := range w.Pages {
				blurOf[page] = l.name
			}
		}
		return canvases, nil
	}
	finish := func(page *picturefile.Picture, at position) (err error) {
		// The noise is meant for the samples as they were read.
		own, gain := j.damageFor(damage, page, at), 1.0
		if noteDamage(page, blurOf[at.page], own); page.Depth != picturefile.Float {
			gain = float64(white(page.Depth) / white(cmp.Or(at.encoding.Depth, page.Depth)))
		}
		own.Noise, own.Photons = own.Noise*gain, own.Photons/gain
		page.Image, err = restore.Degrade(ctx, page.Rows.(*raster.Image), own)
		return err
	}
	return j.convertVolumes(ctx, in, out, volumeTask{moreBytes: 4, leastBytes: volume.PSF.BlurMemory, work: work, finish: finish})
}
