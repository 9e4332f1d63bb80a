package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/merge"
	"github.com/deblur/deblur/picturefile"
)

// A Merger is a job that makes one picture of several frames.
type Merger struct {
	Job
	Files merge.Files
	// Base and Enlarge are as in merge.Options.
	Base    string
	Enlarge int
}

// MergeTo merges the frames and writes the picture.
func (j Merger) MergeTo(ctx context.Context, out string, progress func(float64)) (done report.Merge, err error) {
	encoding, err := j.encodingFor(out)
	if err == nil {
		err = j.guardFrames(out)
	}
	if err != nil {
		return done, err
	}
	picture, done, err := j.Merge(ctx, j.Files, progress)
	if err != nil {
		return done, err
	}
	encoding.Format = cmp.Or(encoding.Format, picturefile.TIFF) // which holds any picture
	// A mean has finer steps than its frames, and those who measure it want them.
	if _, may := asFloats(encoding); may && (picture.IsMeasurement() || done.Method == merge.Stars && picture.Depth > 8 && !picture.IsRaw()) {
		picture.Widen(true)
	}
	for _, warning := range slices.Concat(picture.Warnings, encoding.Losses(picture), picture.Outdated()) {
		if warning != picture.Damage {
			j.Listener.WarnOnce(out + ": " + warning)
		}
	}
	return done, WriteFile(ctx, out, func(w io.Writer) error { return encoding.Write(w, picture) })
}

// guardFrames refuses an output that is one of the frames, also within a folder.
func (j Merger) guardFrames(out string) error {
	if slices.Contains(j.Files.Paths, Stream) {
		return Misuse(errors.New("frames are read more than once, so they cannot come from standard input; save them as files"))
	}
	paths, err := j.Files.List()
	if i := slices.IndexFunc(paths, func(path string) bool { return replaces(out, path, nil) }); i >= 0 {
		return Misuse(About(out, errors.New("it is one of the frames; name another output, outside their folder")))
	}
	return aboutFrames(err)
}

func aboutFrames(err error) error {
	if named, ok := errors.AsType[*merge.FileError](err); ok {
		return About(named.Name, named.Err)
	}
	if errors.Is(err, merge.ErrNoSuchBase) {
		return Misuse(fmt.Errorf("--base: %w", err))
	}
	return err
}

// Merge merges some frames.
func (j Merger) Merge(ctx context.Context, frames merge.Sequence, progress func(float64)) (*picturefile.Picture, report.Merge, error) {
	options, start := merge.Options{Options: j.Options, Base: j.Base, Enlarge: j.Enlarge}, time.Now()
	options.MemoryLimit, options.Progress = max(j.Budget.Usable(), 1), progress
	result, err := merge.Frames(ctx, frames, options)
	if err != nil {
		return nil, report.Merge{}, aboutFrames(j.Budget.explain(err, options.Options))
	}
	for _, warning := range result.Warnings {
		j.Listener.WarnOnce(warning)
	}
	j.Options.Blur, j.PSFName = result.Blur, cmp.Or(j.PSFName, report.NameOfMergedBlur(result))
	record := j.Record(result.Prepared, result.Restoration, time.Since(start).Seconds())
	if result.Picture.IsMeasurement() {
		record.NoiseCounts = inCounts(record.Noise, result.Picture)
	}
	return result.Picture, report.NewMerge(result, max(j.Enlarge, 1), record), nil
}
