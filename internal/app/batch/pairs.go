package batch

import (
	"cmp"
	"context"
	"os"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/app/screen"
	"github.com/deblur/deblur/picturefile"
)

// Pairs reads each input and its output back, so the results of earlier runs are shown too, and as they now are.
func (b *Batch) Pairs(ctx context.Context, results report.Batch) ([]report.Pair, error) {
	pairs := make([]report.Pair, len(results))
	var tasks []Task
	for i, result := range results {
		if pairs[i].BatchFile = result; result.Status != report.Failed {
			in, out := join(b.Plan.In, result.Input), join(b.Plan.Out, result.Output)
			tasks = append(tasks, Reading(b.Job, func(int) {
				if err := show(b.Job, &pairs[i], in, out); err != nil {
					pairs[i].Fault = err.Error()
				}
			}, in, out))
		}
	}
	return pairs, b.read(ctx, "drawing the report", tasks)
}

// show gives a pair its views. It holds one picture at a time.
func show(j job.Job, pair *report.Pair, in, out string) error {
	before, err := j.FirstPage(in)
	if err != nil {
		return err
	}
	frame, display, depth, raw := before.Samples().Bounds(), screen.For(before), before.Depth, before.IsRaw()
	part := cmp.Or(j.Options.Crop.Intersect(frame), frame)
	if pair.Before = report.NewView(display, before.Samples(), part, pair.Inspected().SubjectRegion()); pair.IsUnchanged() {
		return nil
	}
	after, err := j.FirstPage(out)
	if err != nil {
		return err
	}
	// One display keeps the two equally bright, but suits only the same kind of numbers.
	if after.Depth != depth || after.IsRaw() != raw {
		display = screen.For(after)
	}
	pair.After = report.NewView(display, after.Samples(), after.Samples().Bounds(), pair.Before.Square)
	return nil
}

// Reading returns the task of decoding some files one by one, with its needs as their headers tell them.
func Reading(j job.Job, run func(threads int), paths ...string) Task {
	var work, memory int64
	for _, path := range paths {
		if info, err := os.Stat(path); path == job.Stream || err == nil && !info.Mode().IsRegular() {
			memory = j.Budget.Usable() // a pipe can be read only once
			continue
		}
		_ = job.WithPicture(path, j.MaxPixels, func(file *picturefile.File) error { // run will meet any fault again
			for _, size := range file.Sizes {
				work += int64(size.X) * int64(size.Y)
			}
			memory = max(memory, j.InspectionMemory(file))
			return nil
		})
	}
	return Task{Work: max(work, 1), Memory: func(int) int64 { return memory }, Run: func(threads int, _ func(float64)) { run(threads) }}
}
