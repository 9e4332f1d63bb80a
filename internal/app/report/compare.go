package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/metrics"
	"github.com/deblur/deblur/raster"
	"github.com/deblur/deblur/restore"
)

// A Comparison is a finished restore.Comparison with its setting.
type Comparison struct {
	Name      string // of the picture
	PSFName   string
	PSF       blur.PSF
	Planes    int    // of a volume, whose pictures are projections; 0 for a picture
	Setting   string // a sentence on how the input came about
	Input     *raster.Image
	Reference *raster.Image  // may be nil
	Before    metrics.Scores // of the input, if there is a reference
	Trials    []restore.Trial
}

// A RankedRestoration is a trial as JSON shows it. One that failed has rank 0,
// the stop "failed" and an error.
type RankedRestoration struct {
	Rank int `json:"rank"`
	Restoration
	Error string `json:"error,omitempty"`
}

// Records returns a record for each trial.
func (c *Comparison) Records() []RankedRestoration {
	records := make([]RankedRestoration, len(c.Trials))
	for i, t := range c.Trials {
		if t.Err != nil {
			unknown := Number(math.NaN())
			records[i] = RankedRestoration{Error: t.Err.Error(), Restoration: Restoration{
				PSF: c.PSFName, Beta: t.Rule.Name, Reg: t.Penalty.String(), RegOn: t.Penalty.Domain().String(),
				Lambda: unknown, Smoothing: unknown, Noise: unknown, Objective: unknown, Stop: "failed",
			}}
			continue
		}
		records[i] = RankedRestoration{Rank: t.Rank, Restoration: NewRestoration(c.PSFName, t.Rule.Name, t.Result, t.Duration.Seconds())}
		if c.Planes > 0 {
			records[i].SetVolume(Volume{Planes: c.Planes, Channel: 1, Time: 1})
		}
		if c.Reference != nil {
			records[i].Scores, records[i].Before = NewScores(t.Scores), NewScores(c.Before)
		}
	}
	return records
}

// rivals counts the trials that share the rank of t, including t.
func (c *Comparison) rivals(t restore.Trial) (n int) {
	for _, other := range c.Trials {
		if other.Rank == t.Rank && (c.Reference != nil || other.Penalty == t.Penalty) {
			n++
		}
	}
	return n
}

// label names a trial among the others.
func (c *Comparison) label(t restore.Trial) string {
	if slices.ContainsFunc(c.Trials, func(other restore.Trial) bool { return other.Penalty != t.Penalty }) {
		return t.Rule.Name + ", " + t.Penalty.String()
	}
	return t.Rule.Name
}

// Table returns the ranking.
func (c *Comparison) Table() Table {
	scored := func(title, key string) Column {
		if c.Reference == nil {
			return Column{}
		}
		return Column{title, key}
	}
	table := Table{Columns: []Column{
		{"rank", "rank"}, {"rule", "beta"}, {"penalty", "reg"}, {"", "reg_on"}, {"", "psf"}, {"", "noise"}, {"", "lambda"},
		scored("PSNR", "psnr"), scored("RMSE", "rmse"), scored("", "relative_error"), scored("SSIM", "ssim"),
		{"objective", "objective"}, {"iter", "iterations"}, {"f evals", "function_evaluations"}, {"g evals", "gradient_evaluations"},
		{"", "restarts"}, {"work", ""}, {"seconds", "seconds"}, {"stop", "stop"},
	}}
	records, most := c.Records(), 1
	for _, r := range records {
		most = max(most, r.Gradients)
	}
	for i, r := range records {
		row := slices.Repeat([]Cell{blank}, len(table.Columns))
		row[1], row[2], row[16], row[18] = textCell(r.Beta), textCell(r.Reg), textCell(""), textCell("failed: "+r.Error)
		if r.Error == "" {
			rank, s := countCell(r.Rank), r.Scores
			if c.rivals(c.Trials[i]) > 1 {
				rank.Text = "=" + rank.Text
			}
			if s == nil {
				s = &Scores{}
			}
			row = []Cell{
				rank, row[1], row[2], textCell(r.RegOn), textCell(r.PSF), numberCell("%.3g", r.Noise), numberCell("%.3g", r.Lambda),
				numberCell("%.2f", s.PSNR), numberCell("%.2f", s.RMSE), numberCell("%.4f", s.RelativeError), numberCell("%.4f", s.SSIM),
				numberCell("%#.6g", r.Objective), countCell(r.Iterations), countCell(r.Evaluations), countCell(r.Gradients),
				countCell(r.Restarts), bar(float64(r.Gradients) / float64(most)), numberCell("%.2f", r.Seconds), textCell(r.Stop),
			}
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// bar draws a share of ten characters, to an eighth of one.
func bar(share float64) Cell {
	eighths := max(int(80*share+0.5), 1)
	return Cell{Text: strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8], Value: share}
}

// Heading says what was compared.
func (c *Comparison) Heading() string {
	size := fmt.Sprintf("%d×%d", c.Input.Bounds().Dx(), c.Input.Bounds().Dy())
	if c.Planes > 0 {
		size += fmt.Sprint("×", c.Planes)
	}
	heading := fmt.Sprintf("%s, %s, psf %s, %s", c.Name, size, c.PSFName, c.Setting)
	if c.Reference != nil {
		heading += fmt.Sprintf(". The input scores %.2f dB", c.Before.PSNR)
	}
	return heading + "."
}

// Verdict says how to read the ranking.
func (c *Comparison) Verdict() string {
	verdict := "Ranked by PSNR; rows marked = are tied within 0.02 dB"
	if c.Reference == nil {
		verdict = "Ranked by objective, each penalty by itself; rows marked = are tied within 0.01%"
	}
	verdict += ", and are in order of work (gradient evaluations)."
	if first := c.Trials[0]; first.Err == nil && c.rivals(first) > 1 {
		last := c.Trials[c.rivals(first)-1]
		verdict += fmt.Sprintf(" %d rows tie for first place, with %d (%s) to %d (%s) iterations.", c.rivals(first),
			first.Result.Solve.Iterations, c.label(first), last.Result.Solve.Iterations, c.label(last))
	}
	return verdict
}
