// Package inspect diagnoses files and folders of pictures, and changes none.
package inspect

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/deblur/deblur/burst"
	"github.com/deblur/deblur/internal/app/batch"
	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/app/screen"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/picturefile"
	"github.com/deblur/deblur/restore"
)

// An Inspector says how to inspect.
type Inspector struct {
	job.Job
	Console    batch.Console
	WantsViews bool // for a contact sheet
}

// Run returns a row for each picture that the paths name or hold. It fails only if ctx ends.
func (in Inspector) Run(ctx context.Context, paths []string) (report.Inspection, error) {
	files, cores := in.list(ctx, paths), parallel.Threads(in.Options.Threads)
	rows, frames, tasks := make(report.Inspection, len(files)), make([]burst.Frame, len(files)), make([]batch.Task, len(files))
	in.Console.Start("inspecting")
	defer in.Console.Finish()
	parallel.For(cores, len(files), func(_, i int) {
		if ctx.Err() == nil {
			tasks[i] = batch.Reading(in.Job, func(threads int) { rows[i], frames[i] = in.inspect(ctx, files[i], threads) }, files[i].Input)
		}
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	scheduler := batch.Scheduler{Cores: cores, Memory: in.Budget.Usable(), Progress: func(_ int, done float64) { in.Console.Progress(done) }}
	if err := scheduler.Run(ctx, tasks); err != nil {
		return nil, err
	}
	markBursts(rows, frames)
	return rows, nil
}

// list puts its pictures in the place of each folder, and names no file twice.
func (in Inspector) list(ctx context.Context, paths []string) (files []batch.File) {
	seen := map[string]bool{}
	for _, path := range paths {
		found := []batch.File{{Input: path}}
		if job.IsFolder(path) {
			var err error
			var videos int
			if found, videos, err = batch.List(ctx, path); err != nil {
				found = []batch.File{{Input: path, Err: err}}
			} else if videos > 0 {
				in.Console.Warn(path + ": " + batch.LeftOut(videos))
			} else if len(found) == 0 {
				in.Console.Warn(path + ": it holds no pictures")
			}
		}
		for _, f := range found {
			if name := absolute(f.Input); !seen[name] {
				seen[name], files = true, append(files, f)
			}
		}
	}
	return files
}

// absolute is one name for the usual spellings of a path.
func absolute(path string) string {
	if name, err := filepath.Abs(path); err == nil && path != job.Stream {
		return name
	}
	return path
}

func (in Inspector) inspect(ctx context.Context, f batch.File, threads int) (row report.InspectedFile, frame burst.Frame) {
	var view *report.View
	err := job.About(f.Input, f.Err)
	if in.Options.Threads = threads; err == nil {
		row, err = in.Inspect(ctx, f.Input, func(page *picturefile.Picture, inspection restore.Inspection) {
			picture := page.Samples()
			if frame = (burst.Frame{Look: burst.LookOf(picture), Taken: page.Taken(), Sharpness: inspection.Sharpness}); in.WantsViews {
				view = report.NewView(screen.For(page), picture, picture.Bounds(), inspection.Subject)
			}
		})
	}
	if err != nil {
		if ctx.Err() == nil {
			in.Console.Line("deblur: " + err.Error())
		}
		return report.InspectedFile{Input: f.Input, Error: err.Error()}, frame
	}
	row.View = view
	return row, frame
}

// markBursts seeks them folder by folder, so that a restored copy is no frame beside its original. A file of several pages is in none.
func markBursts(rows report.Inspection, frames []burst.Frame) {
	var folders []string
	members := map[string][]int{}
	for i, row := range rows {
		if folder := filepath.Dir(absolute(row.Input)); row.Error == "" && row.Pages == nil {
			if members[folder] = append(members[folder], i); len(members[folder]) == 1 {
				folders = append(folders, folder)
			}
		}
	}
	number := 0
	for _, folder := range folders {
		var own []burst.Frame
		for _, i := range members[folder] {
			own = append(own, frames[i])
		}
		for _, b := range burst.Group(own) {
			number++
			var paths []string
			for _, frame := range b.Frames {
				row := &rows[members[folder][frame]]
				row.Burst, row.Best = number, frame == b.Best
				paths = append(paths, row.Input)
			}
			best := &rows[members[folder][b.Best]]
			best.Merge = mergeCommand(best.Input, paths)
		}
	}
}

// mergeCommand names its output after the best frame. That goes into the working folder, under a name that no file has.
func mergeCommand(best string, frames []string) string {
	extension := ".tif" // which holds any picture
	if _, err := picturefile.FormatOf(best); err == nil {
		extension = filepath.Ext(best)
	}
	stem := strings.TrimSuffix(filepath.Base(best), filepath.Ext(best)) + "-merged"
	out := stem + extension
	for n := 2; exists(out); n++ {
		out = fmt.Sprint(stem, "-", n, extension)
	}
	words := []string{"deblur", "merge", "--output"}
	for _, path := range append([]string{out}, frames...) {
		words = append(words, report.AsFile(path))
	}
	return report.CommandLine(words)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
