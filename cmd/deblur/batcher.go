package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/deblur/deblur/internal/app/batch"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/picturefile"
)

// A batcher restores the files of a plan.
type batcher struct {
	restorer
	plan  *batch.Plan
	guard func(output string) error
}

// run fails only if ctx ends. The faults of files are in the results.
func (b *batcher) run(ctx context.Context) (report.Batch, error) {
	for _, link := range b.plan.Links {
		b.ui.warn(filepath.Join(b.plan.In, link) + ": it links into the output folder, so it is passed over")
	}
	b.plan.Sweep()
	results := make(report.Batch, len(b.plan.Files))
	var tasks []batch.Task
	for i, f := range b.plan.Files {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		result := &results[i]
		*result = report.BatchFile{Input: f.Input, Output: f.Output, Status: report.Skipped}
		if file, err := b.headerToDo(f); err != nil {
			b.fail(result, err)
		} else if file != nil {
			tasks = append(tasks, b.task(ctx, f, file, result))
		}
	}
	label := func(done int) string { return fmt.Sprintf("%d/%d files", done, len(tasks)) }
	b.ui.start(label(0))
	defer b.ui.finish()
	scheduler := batch.Scheduler{Cores: b.cores(), Memory: b.budget.usable(), Progress: func(done int, fraction float64) {
		b.ui.relabel(label(done))
		b.ui.progress(fraction)
	}}
	return results, scheduler.Run(ctx, tasks)
}

func (b *batcher) cores() int { return parallel.Threads(b.options.Threads) }

func (b *batcher) fail(result *report.BatchFile, err error) {
	result.Status, result.Output, result.Error = report.Failed, "", err.Error()
	b.ui.line("deblur: " + result.Error)
}

// headerToDo returns f as a closed file, or nil if it is to be skipped.
func (b *batcher) headerToDo(f batch.File) (header *picturefile.File, err error) {
	if f.Err != nil {
		return nil, about(b.plan.InputPath(f), f.Err)
	}
	if err := b.guard(b.plan.OutputPath(f)); err != nil {
		return nil, err
	}
	if finished, err := b.plan.Finished(f); err != nil || finished && !b.force {
		return nil, about(b.plan.OutputPath(f), err)
	}
	err = withPicture(b.plan.InputPath(f), b.maxPixels, func(file *picturefile.File) error {
		header = file
		return nil
	})
	return header, err
}

// task returns the work of restoring f, which fills in result.
func (b *batcher) task(ctx context.Context, f batch.File, file *picturefile.File, result *report.BatchFile) (t batch.Task) {
	for _, size := range file.Sizes {
		t.Work += area(size)
	}
	encoding := b.encoding
	encoding.Format, _ = picturefile.FormatOf(f.Output) // the plan has chosen a known one
	footprint := b.footprint(file, encoding, b.plan.ReferencePath(f) != "")
	options, refusal := b.budget.fit(b.options, footprint)
	t.Memory = func(threads int) int64 {
		if refusal != nil {
			return 0 // it will fail at once
		}
		options := options
		options.Threads = threads
		return max(footprint.Peak, footprint.Held+options.WorkingMemory(footprint.Size, footprint.Channels))
	}
	t.Run = func(threads int, progress func(float64)) {
		if restored, err := b.restore(ctx, f, threads, progress); err == nil {
			result.Status, result.Document = report.Done, report.NewDocument(restored)
			for i, page := range restored {
				if page.Unchanged != "" {
					b.ui.summarise(pageName(b.plan.InputPath(f), i, len(restored)) + ": " + describe(page))
				}
			}
		} else if ctx.Err() == nil {
			b.fail(result, err)
		}
	}
	return t
}

func (b *batcher) restore(ctx context.Context, f batch.File, threads int, progress func(float64)) ([]report.Restoration, error) {
	in, out, reference := b.plan.InputPath(f), b.plan.OutputPath(f), b.plan.ReferencePath(f)
	if err := makeFolder(filepath.Dir(out)); err != nil {
		return nil, err
	}
	if err := checkWritable(out); err != nil {
		return nil, err
	}
	if f.Format != "" && f.Format.Extension() == "" && b.encoding.Format == "" {
		b.ui.warnOnce(fmt.Sprintf("%s cannot be written, so such pictures are saved as %s; --format chooses another", f.Format, filepath.Ext(out)))
	}
	if f.Renamed {
		b.ui.warn(in + ": its name clashes with another, so it is written as " + out)
	}
	if reference == "" && b.plan.Reference != "" {
		b.ui.warn(in + ": " + b.plan.Reference + " has no picture of its name, so it gets no scores")
	}
	r := b.restorer
	r.options.Threads = threads
	return r.restoreFile(ctx, in, out, reference, progress)
}
