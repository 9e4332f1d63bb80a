package report

import (
	"fmt"
	"slices"
	"strings"
)

// A Status says what became of a file in a batch.
type Status string

// The statuses. A file is skipped if its output exists.
const (
	Done    Status = "done"
	Skipped Status = "skipped"
	Failed  Status = "failed"
)

// A BatchFile is a file of a batch as JSON shows it. Its names are relative to
// the batch's folders.
type BatchFile struct {
	Input     string `json:"input"`
	Output    string `json:"output,omitempty"` // unless it failed
	Status    Status `json:"status"`
	Error     string `json:"error,omitempty"`
	*Document        // if it is done
}

// damage returns the first warning that a page looks damaged, or "".
func (f BatchFile) damage() string {
	if f.Document == nil {
		return ""
	}
	if i := slices.IndexFunc(f.Pages, func(p Restoration) bool { return p.Damage != "" }); i >= 0 {
		return f.Pages[i].Damage
	}
	return f.Damage
}

// A Batch accounts for every file of a batch.
type Batch []BatchFile

// Count returns the number of files with a status.
func (b Batch) Count(status Status) (n int) {
	for _, f := range b {
		if f.Status == status {
			n++
		}
	}
	return n
}

// MeanPSNR averages over the n files that have scores.
func (b Batch) MeanPSNR() (before, after float64, n int) {
	for _, f := range b {
		if f.Document != nil && f.Scores != nil {
			before, after, n = before+float64(f.Before.PSNR), after+float64(f.PSNR), n+1
		}
	}
	return before / float64(n), after / float64(n), n
}

// Table returns a row for each file, which describes its first page. The
// columns are always the same, so that the tables of shards can be joined.
func (b Batch) Table() Table {
	var table Table
	for _, key := range []string{
		"input", "output", "status", "error", "pages", "psf", "beta", "reg", "lambda", "noise", "iterations", "objective", "stop", "seconds",
		"psnr", "rmse", "relative_error", "ssim", "before_psnr", "before_rmse", "before_relative_error", "before_ssim", "damage",
	} {
		table.Columns = append(table.Columns, Column{Key: key})
	}
	for _, f := range b {
		row := []Cell{textCell(f.Input), textCell(f.Output), textCell(string(f.Status)), textCell(f.Error)}
		if f.Document != nil {
			row = append(row, countCell(max(len(f.Pages), 1)), textCell(f.PSF), textCell(f.Beta), textCell(f.Reg),
				numberCell("%g", f.Lambda), numberCell("%g", f.Noise), countCell(f.Iterations), numberCell("%g", f.Objective),
				textCell(f.Stop), numberCell("%g", f.Seconds))
			row = slices.Concat(row, scoreCells(f.Scores), scoreCells(f.Before))
		}
		table.Rows = append(table.Rows, slices.Concat(row, slices.Repeat([]Cell{blank}, len(table.Columns)-len(row)-1), []Cell{textCell(f.damage())}))
	}
	return table
}

func scoreCells(s *Scores) []Cell {
	if s == nil {
		return nil
	}
	return []Cell{numberCell("%g", s.PSNR), numberCell("%g", s.RMSE), numberCell("%g", s.RelativeError), numberCell("%g", s.SSIM)}
}

// Describe says in one line what became of the files, and how many others there were.
func (b Batch) Describe(others int) string {
	parts := []string{"restored " + Counted(b.Count(Done), "file")}
	unchanged, damaged := 0, 0
	for _, f := range b {
		if f.damage() != "" {
			damaged++
		}
		if f.Document != nil && f.Unchanged != "" && !slices.ContainsFunc(f.Pages, func(p Restoration) bool { return p.Unchanged == "" }) {
			unchanged++
		}
	}
	if unchanged > 0 {
		parts = []string{"restored " + Counted(b.Count(Done)-unchanged, "file"), fmt.Sprintf("wrote %d unchanged", unchanged)}
	}
	if damaged > 0 {
		parts = append(parts, fmt.Sprint(damaged, " looked damaged"))
	}
	if n := b.Count(Skipped); n > 0 {
		parts = append(parts, fmt.Sprintf("skipped %d already done (--force redoes them)", n))
	}
	if n := b.Count(Failed); n > 0 {
		parts = append(parts, fmt.Sprint(n, " failed"))
	}
	if others > 0 {
		parts = append(parts, "passed over "+Counted(others, "other file"))
	}
	line := strings.Join(parts, ", ")
	if before, after, n := b.MeanPSNR(); n > 0 {
		line += fmt.Sprintf("; mean PSNR of %s %.2f → %.2f dB", Counted(n, "file"), before, after)
	}
	return line
}
