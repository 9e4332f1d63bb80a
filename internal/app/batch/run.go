package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/atomicfile"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/picturefile"
)

// A Batch is the job of restoring the files of a plan.
type Batch struct {
	job.Job
	Plan    *Plan
	Files   job.Files // that the command names. Their Force redoes the outputs that exist.
	Console Console
}

// A Console shows how a batch goes. It must be safe for concurrent use.
type Console interface {
	job.Listener
	Line(text string)
	Summarise(text string)
	Start(label string)
	Relabel(label string)
	Progress(fraction float64)
	Finish()
}

// Prepare checks the folders, and creates the output.
func (f Folders) Prepare() error {
	if slices.ContainsFunc([]string{f.In, f.Out}, func(name string) bool { return name == job.Stream || name == "" }) {
		return job.Misuse(errors.New("batch reads and writes folders only; name INDIR and OUTDIR"))
	}
	for _, folder := range []string{f.In, f.Reference} {
		if info, err := os.Stat(folder); err != nil && folder != "" {
			return job.About(folder, err)
		} else if err == nil && !info.IsDir() {
			return job.About(folder, errors.New("it is a file; give a folder, or use deblur restore"))
		}
	}
	if err := job.MakeFolder(f.Out); err != nil {
		return err
	}
	if job.SameFolder(f.In, f.Out) || job.SameFolder(f.Reference, f.Out) {
		return job.Misuse(job.About(f.Out, errors.New("the results would replace the originals in it; name another OUTDIR, which may be a subfolder")))
	}
	// One error serves better than the same one for every file.
	return job.About(f.Out, atomicfile.Check(filepath.Join(f.Out, ".deblur")))
}

// Run fails only if ctx ends. The faults of files are in the results.
func (b *Batch) Run(ctx context.Context) (report.Batch, error) {
	for _, link := range b.Plan.Links {
		b.Console.Warn(filepath.Join(b.Plan.In, link) + ": it links into the output folder, so it is passed over")
	}
	b.Plan.Sweep()
	results := make(report.Batch, len(b.Plan.Files))
	var tasks []Task
	for i, f := range b.Plan.Files {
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
	b.Console.Start(label(0))
	defer b.Console.Finish()
	scheduler := Scheduler{Cores: b.cores(), Memory: b.Budget.Usable(), Progress: func(done int, fraction float64) {
		b.Console.Relabel(label(done))
		b.Console.Progress(fraction)
	}}
	return results, scheduler.Run(ctx, tasks)
}

func (b *Batch) cores() int { return parallel.Threads(b.Options.Threads) }

func (b *Batch) fail(result *report.BatchFile, err error) {
	result.Status, result.Output, result.Error = report.Failed, "", err.Error()
	b.Console.Line("deblur: " + result.Error)
}

// headerToDo returns f as a closed file, or nil if it is to be skipped.
func (b *Batch) headerToDo(f File) (header *picturefile.File, err error) {
	if f.Err != nil {
		return nil, job.About(b.Plan.InputPath(f), f.Err)
	}
	if err := b.Files.GuardUnnamed(b.Plan.OutputPath(f)); err != nil {
		return nil, err
	}
	if finished, err := b.Plan.Finished(f); err != nil || finished && !b.Files.Force {
		return nil, job.About(b.Plan.OutputPath(f), err)
	}
	err = job.WithPicture(b.Plan.InputPath(f), b.MaxPixels, func(file *picturefile.File) error {
		header = file
		return nil
	})
	return header, err
}

// task returns the work of restoring f, which fills in result.
func (b *Batch) task(ctx context.Context, f File, file *picturefile.File, result *report.BatchFile) (t Task) {
	for _, size := range file.Sizes {
		t.Work += int64(size.X) * int64(size.Y)
	}
	encoding := b.Encoding
	encoding.Format, _ = picturefile.FormatOf(f.Output) // the plan has chosen a known one
	footprint := b.Footprint(file, encoding, b.Plan.ReferencePath(f) != "")
	options, refusal := b.Budget.Fit(b.Options, footprint)
	t.Memory = func(threads int) int64 {
		if b.Deep != nil {
			return b.Budget.Usable() // a volume's tiles take what there is, and all cores
		}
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
			for i, line := range report.Summaries(b.Plan.InputPath(f), restored, false) {
				if restored[i].Unchanged != "" {
					b.Console.Summarise(line)
				}
			}
		} else if ctx.Err() == nil {
			b.fail(result, err)
		}
	}
	return t
}

func (b *Batch) restore(ctx context.Context, f File, threads int, progress func(float64)) ([]report.Restoration, error) {
	in, out, reference := b.Plan.InputPath(f), b.Plan.OutputPath(f), b.Plan.ReferencePath(f)
	if err := job.MakeFolder(filepath.Dir(out)); err != nil {
		return nil, err
	}
	if err := job.CheckWritable(out); err != nil {
		return nil, err
	}
	if f.Format != "" && f.Format.Extension() == "" && b.Encoding.Format == "" {
		b.Console.WarnOnce(fmt.Sprintf("%s cannot be written, so such pictures are saved as %s; --format chooses another", f.Format, filepath.Ext(out)))
	}
	if f.Renamed {
		b.Console.Warn(in + ": its name clashes with another, so it is written as " + out)
	}
	if reference == "" && b.Plan.Reference != "" {
		b.Console.Warn(in + ": " + b.Plan.Reference + " has no picture of its name, so it gets no scores")
	}
	j := b.Job
	j.Options.Threads = threads
	pages, err := j.Restore(ctx, in, out, reference, progress)
	return job.Records(pages), err
}
