package batch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/deblur/deblur/internal/app/job"
	"github.com/deblur/deblur/internal/app/report"
	"github.com/deblur/deblur/internal/atomicfile"
)

// deliver has produce write the output of f, and records it. The record reaches the
// disk before the output takes its name, so a kill leaves no output unaccounted for.
func (b *Batch) deliver(ctx context.Context, f finding, produce func(context.Context) (report.Row, error)) (report.Row, error) {
	out, sum := b.Plan.OutputPath(f.File), sha256.New()
	staging, staged := atomicfile.Stage(ctx, out, sum)
	defer staged.Discard()
	row, err := produce(staging)
	if err != nil {
		return nil, err
	}
	info, err := staged.Stat()
	if err != nil {
		return nil, job.About(out, err)
	}
	r := record{
		Version: recordVersion, Program: job.Program, Settings: b.Settings,
		InputFolder: b.Plan.inputFolder, Input: fileName(f.Input), Output: fileName(f.Output),
		Original: f.original, Reference: f.reference, Result: fingerprint{hexOf(sum), outputStamp(info)},
		Replaces: f.output.SHA256, Row: row,
	}
	if err := b.checkUntouched(ctx, f, r.Result.SHA256); err != nil {
		return nil, err
	}
	if f.state == report.Edited {
		if err := b.keepEdited(ctx, f.File); err != nil {
			return nil, err
		}
	}
	if err := b.Plan.ledger.write(ctx, r); err != nil {
		return nil, err
	}
	if err := staged.Commit(); err != nil {
		return nil, job.About(out, err)
	}
	if r.Replaces != "" {
		// If the earlier file comes back from now on, the user has put it there.
		r.Replaces = ""
		_ = b.Plan.ledger.write(ctx, r) // or else the next run does this
	}
	return row, nil
}

// checkUntouched refuses to replace what has been saved under the output's name since
// it was examined, which may be hours ago. Another run may have written the same result.
func (b *Batch) checkUntouched(ctx context.Context, f finding, result string) error {
	out := b.Plan.OutputPath(f.File)
	if existing, err := b.Plan.existing(f.File); existing == nil {
		return job.About(out, err)
	}
	now, err := digestOf(ctx, out)
	if err == nil && now != f.output.SHA256 && now != result {
		err = job.About(out, errors.New("something else wrote it while the batch ran, so it is kept; run again"))
	}
	return err
}

// keepEdited copies the output of f to a free name beside it.
func (b *Batch) keepEdited(ctx context.Context, f File) error {
	extension := path.Ext(f.Output)
	name := firstFree(strings.TrimSuffix(f.Output, extension)+".edited", extension, func(name string) bool {
		_, err := os.Lstat(join(b.Plan.Out, name))
		return err != nil && !b.Plan.taken[fold(name)]
	})
	out, kept := b.Plan.OutputPath(f), join(b.Plan.Out, name)
	err := job.WithStream(out, func(edited io.Reader) error {
		return job.WriteFile(ctx, kept, func(w io.Writer) error {
			_, err := io.Copy(w, edited)
			return err
		})
	})
	if err == nil {
		b.Console.Warn(fmt.Sprintf("%s: it had been edited, and the edited picture is now %s", out, kept))
	}
	return err
}
