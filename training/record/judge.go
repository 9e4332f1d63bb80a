package main

import (
	"context"
	"fmt"
	"image"
	"io"
	"path/filepath"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/search"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/restore"
)

// holdContest tries the recorded hypotheses, and writes their signs and true gains.
func holdContest(ctx context.Context, p *photo, file string) error {
	h, err := p.hearing(ctx, search.None)
	if err == nil {
		h.List, err = p.hypotheses()
	}
	if err != nil {
		return err
	}
	contests := make([][]rival, 1, 2)
	if contests[0], err = p.contest(ctx, h); err == nil && p.Kind == "layers" {
		// Under auto:local that model stands alone, and also beside a sharp subject.
		h.Kinds, h.List, contests = search.ByPart, []search.Hypothesis{{Kind: search.ByPart}}, contests[:2]
		contests[1], err = p.contest(ctx, h)
	}
	if err != nil {
		return err
	}
	return writeJSON(ctx, file, contests)
}

func (p *photo) contest(ctx context.Context, h *search.Hearing) ([]rival, error) {
	photo, wanted, contest := p.seen.Luma(), p.wanted.Luma(), make([]rival, len(h.List))
	err := h.TryAll(ctx, func(i int, patches []search.Patch) {
		result := planar.Stack{Pix: photo.Clone().Pix, Region: photo.Bounds()}
		for _, patch := range patches {
			addChange(result, patch)
		}
		contest[i].Gain = trueGain(photo, result.Plane(0), wanted, p.reach())
	})
	for i := range contest {
		contest[i].Signs = h.Signs(i)
	}
	return contest, err
}

// reach is how far a result may have moved.
func (p *photo) reach() int {
	if p.isGood() {
		return 0
	}
	return int(survey.Width(p.psf)/2) + 3
}

// addChange adds what a patch has gained to the picture at its own size.
func addChange(dst planar.Stack, patch search.Patch) {
	change := planar.Stack{Pix: patch.Finished.Clone().Pix, Region: patch.Finished.Bounds()}
	vec.Combine(change.Pix, 1, change.Pix, -1, patch.Photo.Pix)
	for scale := patch.Scale / 2; scale >= 1; scale /= 2 {
		var finer planar.Stack
		finer.Resize(image.Rectangle{Max: patch.Region.Size().Div(scale)}, 1)
		finer.Double(change)
		change = finer
	}
	for y := range change.Region.Dy() {
		row := dst.Row(0, patch.Region.Min.X, patch.Region.Min.Y+y)[:change.Region.Dx()]
		vec.Combine(row, 1, row, 1, change.Row(0, 0, y))
	}
}

// A verdict is what became of a photo with no options.
type verdict struct {
	Kind             string
	Unchanged        bool
	Confidence, Gain float64
}

func recordVerdict(ctx context.Context, p *photo, file string) error {
	prepared, err := restore.Prepare(ctx, p.seen, restore.Options{Threads: 1})
	if err != nil {
		return err
	}
	result, err := prepared.Restore(ctx, image.Rectangle{})
	if err != nil {
		return err
	}
	e := prepared.Estimate()
	return writeJSON(ctx, file, verdict{p.Kind, e.Refusal != "", e.Confidence, trueGain(p.seen.Luma(), result.Image.Luma(), p.wanted.Luma(), p.reach())})
}

// printVerdicts writes a table in Markdown.
func printVerdicts(w io.Writer, folder string) error {
	files, err := filepath.Glob(filepath.Join(folder, "*.json"))
	rows := []struct {
		name                 string
		least                float64
		count, better, worse int
		gains                float64
	}{{name: "over 90%", least: 0.9}, {name: "70 to 90%", least: 0.7}, {name: "50 to 70%", least: 0.5}, {name: "under 50%"}, {name: "left unchanged"}}
	for _, file := range files {
		v, err := readJSON[verdict](file)
		if err != nil {
			return err
		}
		i := 0
		for i < len(rows)-1 && (v.Unchanged || v.Confidence < rows[i].least) {
			i++
		}
		row := &rows[i]
		if row.count, row.gains = row.count+1, row.gains+v.Gain; v.Gain >= 1 {
			row.better++
		} else if v.Gain < -0.3 {
			row.worse++
		}
	}
	fmt.Fprint(w, "| Confidence | Photos | Gain 1 dB or more | Lose over 0.3 dB | Mean gain |\n|---|---|---|---|---|\n")
	for _, row := range rows {
		fmt.Fprintf(w, "| %s | %d | %d | %d | %.1f |\n", row.name, row.count, row.better, row.worse, row.gains/float64(max(row.count, 1)))
	}
	return err
}
