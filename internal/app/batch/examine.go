package batch

import (
	"context"
	"errors"
	"io/fs"
	"reflect"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/picturefile"
)

// A finding is what comparing a file and its output with their record has shown.
type finding struct {
	File
	original, reference, output fingerprint // as they are now, if they had to be known
	state                       report.OutputState
	// change says why the recorded result is not the one that is asked for, if it is not.
	change string
	header *picturefile.File // the closed input, if it is to be restored
}

// examine finds out whether f is to be restored.
func (b *Batch) examine(ctx context.Context, f File) (found finding, err error) {
	found.File = f
	in, out := b.Plan.InputPath(f), b.Plan.OutputPath(f)
	if f.Err != nil {
		return found, job.About(in, f.Err)
	}
	if err := b.Files.GuardUnnamed(out); err != nil {
		return found, err
	}
	existing, err := b.Plan.existing(f)
	if err != nil {
		return found, job.About(out, err)
	}
	if existing != nil && f.record == nil {
		if found.state = report.Unrecorded; !b.Files.Force {
			return found, nil
		}
	}
	if err := b.identifyInputs(ctx, &found); err != nil {
		return found, err
	}
	switch {
	case existing == nil:
	case f.record == nil:
		found.output.SHA256, err = digestOf(ctx, out)
	default:
		if err = b.compare(ctx, &found, existing); err == nil && found.state != report.Outdated && !b.Files.Force {
			return found, nil
		}
	}
	if err != nil {
		return found, err
	}
	err = job.WithPicture(in, b.MaxPixels, func(file *picturefile.File) error {
		found.header = file
		return nil
	})
	return found, err
}

// identifyInputs comes before the restoration. An input that changes during it
// then differs from its record, and is restored again by the next run.
func (b *Batch) identifyInputs(ctx context.Context, f *finding) (err error) {
	if f.record != nil {
		f.original, f.reference = f.record.Original, f.record.Reference
	}
	in, twin := b.Plan.InputPath(f.File), b.Plan.ReferencePath(f.File)
	if f.original, err = f.original.update(ctx, in, inputStamp(in)); err != nil || twin == "" {
		f.reference = fingerprint{}
		return err
	}
	f.reference, err = f.reference.update(ctx, twin, inputStamp(twin))
	return err
}

// compare gives the finding the state of an output that exists and has a record.
func (b *Batch) compare(ctx context.Context, f *finding, existing fs.FileInfo) (err error) {
	r, out := f.record, b.Plan.OutputPath(f.File)
	otherPicture := f.original.SHA256 != r.Original.SHA256
	if otherPicture && r.InputFolder != b.Plan.inputFolder && !b.Files.Force {
		return job.About(out, errors.New("it was made from a different picture of that name, in another INDIR; name another OUTDIR, or give --force to replace it"))
	}
	switch flags := r.Settings.differences(b.Settings); {
	case otherPicture:
		f.change = "the input has changed"
	case flags != nil:
		f.change = "the flags differ in " + strings.Join(flags, " and ")
	case b.Plan.Reference != "" && f.reference.SHA256 != r.Reference.SHA256:
		f.change = "the reference is new or has changed"
	}
	known := r.Result
	if f.change != "" || r.Replaces != "" || b.Files.Force {
		known.Stamp = ""
	}
	if f.output, err = known.update(ctx, out, outputStamp(existing)); err != nil {
		return err
	}
	switch f.output.SHA256 {
	case r.Result.SHA256:
	case r.Replaces:
		f.change = "an earlier run was stopped"
	default:
		f.state = report.Edited
		return nil
	}
	if f.change != "" {
		f.state = report.Outdated
	}
	return nil
}

// skip returns the report on a file whose output is left as it is.
func (b *Batch) skip(f finding) report.BatchFile {
	result, out := report.BatchFile{Input: f.Input, Output: f.Output, Status: report.Skipped, OutputWas: f.state}, b.Plan.OutputPath(f.File)
	switch {
	case f.record == nil:
		if b.Plan.ledger.damaged[recordName(f.Output)] {
			b.Console.Warn(out + ": its record is damaged, so it is kept unchecked; remove the picture to have it made again")
		}
	case f.change != "":
		b.Console.Warn(out + ": it has been edited, so it is kept, though " + f.change + "; move it away to have it made again")
	default:
		result.MadeBy, result.Row = f.record.Program, f.record.Row
	}
	return result
}

// restamp records the new dates and places of files that were only touched, copied or
// moved, so that the next run need not read them again.
func (b *Batch) restamp(ctx context.Context, f finding) {
	if f.record == nil || f.header != nil || f.change != "" {
		return
	}
	old, r := *f.record, *f.record
	r.InputFolder, r.Input, r.Output, r.Original, r.Replaces = b.Plan.inputFolder, fileName(f.Input), fileName(f.Output), f.original, ""
	if f.reference.SHA256 != "" {
		r.Reference = f.reference
	}
	if f.state != report.Edited {
		r.Result = f.output
	}
	if !reflect.DeepEqual(r, old) {
		_ = b.Plan.ledger.write(ctx, r) // the old record is still true
	}
}
