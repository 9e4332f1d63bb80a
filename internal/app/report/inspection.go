package report

import (
	"fmt"
	"strings"

	"github.com/deblur/deblur/restore"
)

// An InspectedPage says what is wrong with one. Its keys mean what they do in a Restoration.
type InspectedPage struct {
	*Diagnosis
	Noise       Number  `json:"noise"`
	NoiseCounts float64 `json:"noise_counts,omitempty"`
	Unchanged   string  `json:"unchanged,omitempty"`
	Damage      string  `json:"damage,omitempty"`
}

// NewInspectedPage converts an inspection.
func NewInspectedPage(i restore.Inspection) InspectedPage {
	page := InspectedPage{Diagnosis: NewDiagnosis(i), Noise: Number(i.Noise)}
	if page.Treatment == Leave {
		page.Unchanged = i.Refusal
	}
	return page
}

// NoiseFigure shows a level of noise, or an instrument's own number if there is one.
func NoiseFigure(level Number, counts float64) string {
	if counts > 0 {
		return fmt.Sprintf("%.3g counts", counts)
	}
	return fmt.Sprintf("%.1f", level)
}

// Figures lists those of the diagnosis but for the sharpness.
func (p InspectedPage) Figures() string {
	return fmt.Sprintf("Noise %s · Blur: %s", NoiseFigure(p.Noise, p.NoiseCounts), p.Blur())
}

// An InspectedFile is a row of inspect. It has an Error, or else the figures of its first page.
type InspectedFile struct {
	Input string `json:"input"`
	Error string `json:"error,omitempty"`
	*InspectedPage
	// Burst counts from 1, and is 0 for a picture that is in none.
	Burst int  `json:"burst,omitempty"`
	Best  bool `json:"best,omitempty"`
	// Merge is the command that makes one picture of the burst. Only its best frame has it.
	Merge string          `json:"merge,omitempty"`
	Pages []InspectedPage `json:"pages,omitempty"` // if it has several

	View *View `json:"-"`
}

// NewInspectedFile describes a file of one or more pages.
func NewInspectedFile(input string, pages []InspectedPage) InspectedFile {
	f := InspectedFile{Input: input, InspectedPage: new(pages[0])}
	if len(pages) > 1 {
		var diagnoses []*Diagnosis
		for _, page := range pages {
			diagnoses = append(diagnoses, page.Diagnosis)
		}
		f.Diagnosis, f.Pages = ofFile(diagnoses), pages
	}
	return f
}

// An Inspection accounts for every file that inspect was given.
type Inspection []InspectedFile

// Failures counts the files that have an error.
func (in Inspection) Failures() (n int) {
	for _, f := range in {
		if f.Error != "" {
			n++
		}
	}
	return n
}

// Bursts returns their number.
func (in Inspection) Bursts() (n int) {
	for _, f := range in {
		n = max(n, f.Burst)
	}
	return n
}

// Merges returns the command for each burst, in order.
func (in Inspection) Merges() []string {
	commands := make([]string, in.Bursts())
	for _, f := range in {
		if f.Best {
			commands[f.Burst-1] = f.Merge
		}
	}
	return commands
}

// Table returns a row for each file. CSV always has the same columns, and people see that of bursts only if there are any.
func (in Inspection) Table() Table {
	table := Table{Columns: []Column{
		{"File", "input"}, {"Sharpness", "sharpness"}, {"Noise", "noise"}, {Title: "Blur"}, {Key: "symptom"}, {Key: "symptom_width"}, {Key: "subject"},
		{Title: "Burst"}, {Key: "burst"}, {Key: "best"}, {Key: "treatment"}, {Title: "Restore would"}, {Key: "restore_would"},
		{Key: "unchanged"}, {Key: "pages"}, {Key: "damage"}, {Key: "error"},
	}}
	if in.Bursts() == 0 {
		table = table.hiding("Burst")
	}
	for _, f := range in {
		var none Cell
		if f.Error != "" {
			table.Rows = append(table.Rows, []Cell{
				textCell(f.Input), blank, blank, none, none, blank, none, none, blank, none, none, textCell("fail: " + f.Cause()), none, none, blank, none, textCell(f.Error),
			})
			continue
		}
		place, burst, best := none, blank, none
		if f.Burst > 0 {
			place, burst, best = textCell(fmt.Sprint(f.Burst)), countCell(f.Burst), textCell(fmt.Sprint(f.Best))
		}
		if f.Best {
			place.Text += ", best"
		}
		table.Rows = append(table.Rows, []Cell{
			textCell(f.Input), numberCell("%.0f", f.Sharpness), Cell{NoiseFigure(f.Noise, f.NoiseCounts), true, float64(f.Noise)},
			textCell(f.Blur()), textCell(string(f.Symptom)), numberCell("%g", f.SymptomWidth), textCell(f.Subject),
			place, burst, best, textCell(string(f.Treatment)), textCell(f.Would), textCell(f.Would),
			textCell(f.Unchanged), countCell(max(len(f.Pages), 1)), textCell(f.Warning()), none,
		})
	}
	return table
}

// Cause is the Error without the name of the file.
func (f InspectedFile) Cause() string { return strings.TrimPrefix(f.Error, f.Input+": ") }

// Warning returns the first that a page looks damaged, or "".
func (f InspectedFile) Warning() string {
	for _, page := range f.Pages {
		if page.Damage != "" {
			return page.Damage
		}
	}
	return f.Damage
}

// Heading sums up the files in a sentence.
func (in Inspection) Heading() string {
	var count treatments
	for _, f := range in {
		if f.Error == "" {
			count.add(f.Treatment)
		}
	}
	heading := "Looked at " + Counted(len(in), "file")
	if n := in.Bursts(); n > 0 {
		heading += ", and found " + Counted(n, "burst")
	}
	if in.Failures() < len(in) {
		heading += ". With no flags, restore would " + count.inWords("picture")
	}
	return heading + "."
}

// Footing explains the figures.
func (Inspection) Footing() string {
	return "Sharpness is that of the subject, from 0 to 100. Noise is in grey levels of 255. " +
		"Where restore tries to sharpen, it does so only if it finds a blur that it can trust."
}
