package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html/template"
	"image"
	"io"
	"strings"

	"github.com/deblur/deblur/internal/app/screen"
	"github.com/deblur/deblur/raster"
)

// A View is what a contact sheet shows of a picture: all of it, and a square pixel for pixel.
type View struct {
	whole, square []byte // JPEG files
	Size          image.Point
	Square        image.Rectangle
}

// NewView shows a part of a picture, with the square around a subject, or else around the middle.
func NewView(display screen.Display, picture raster.Rows, part, subject image.Rectangle) *View {
	const (
		squareSide, wholeSide = 256, 384
		// The square must keep its grain, and the whole need only be recognised.
		squareQuality, wholeQuality = 95, 80
	)
	if !subject.Overlaps(part) {
		subject = part
	}
	size := image.Pt(min(squareSide, part.Dx()), min(squareSide, part.Dy()))
	corner, last := subject.Min.Add(subject.Max).Sub(size).Div(2), part.Max.Sub(size)
	square := image.Rectangle{Max: size}.Add(image.Pt(min(max(corner.X, part.Min.X), last.X), min(max(corner.Y, part.Min.Y), last.Y)))
	step := (max(part.Dx(), part.Dy()) + wholeSide - 1) / wholeSide
	return &View{
		display.JPEG(display.Pixels(picture, part, step), wholeQuality), display.JPEG(display.Pixels(picture, square, 1), squareQuality),
		part.Size(), square.Sub(part.Min),
	}
}

// WholeURL and SquareURL hold the two pictures.
func (v *View) WholeURL() template.URL  { return new(inliner).url("image/jpeg", v.whole, nil) }
func (v *View) SquareURL() template.URL { return new(inliner).url("image/jpeg", v.square, nil) }

// WriteHTML writes a self-contained contact sheet, with each burst by itself.
func (in Inspection) WriteHTML(w io.Writer) error {
	type section struct {
		Title, Merge string
		Files        []InspectedFile
	}
	sections := make([]section, in.Bursts()+1)
	for _, f := range in {
		s := &sections[cmp.Or(f.Burst, len(sections))-1]
		if s.Files = append(s.Files, f); f.Burst > 0 {
			s.Title, s.Merge = fmt.Sprint("Burst ", f.Burst), cmp.Or(s.Merge, f.Merge)
		} else if len(sections) > 1 {
			s.Title = "Other pictures"
		}
	}
	return writePage(w, "inspect.html", struct {
		Inspection
		Sections []section
	}{in, sections})
}

// A Pair is a file of a batch, before and after. Either view is nil if it cannot be shown, and Fault then says why.
type Pair struct {
	BatchFile
	Before, After *View
	Fault         string
}

// document returns what is known of the file's restoration, or nil.
func (f BatchFile) document() (d *Document) {
	if json.Unmarshal(f.Row, &d) != nil {
		return nil
	}
	return d
}

// Inspected returns the keys of the row that inspect has too.
func (f BatchFile) Inspected() (page InspectedPage) {
	_ = json.Unmarshal(f.Row, &page) // a file without a row has none
	return page
}

// IsUnchanged reports whether the result is known to be the input as it was.
func (f BatchFile) IsUnchanged() bool {
	return f.Row.decode().unchanged() && (f.Status == Done || f.OutputWas == "")
}

// Done says in plain words what became of the file, page by page.
func (p Pair) Done() []string {
	d := p.document()
	switch {
	case p.Status == Failed:
		return []string{p.Error}
	case d == nil && p.OutputWas == Edited:
		return []string{"The result has been edited, and is out of date."}
	case d == nil:
		return []string{"The result has no record of how it was made."}
	}
	pages := d.Pages
	if pages == nil {
		pages = []Restoration{d.Restoration}
	}
	var lines []string
	for _, line := range Summaries("", pages, false) {
		line = strings.TrimLeft(line, ",: ")
		lines = append(lines, strings.ToUpper(line[:1])+line[1:]+".")
	}
	if p.OutputWas == Edited && p.Status == Skipped {
		lines = append(lines, "The result has been edited since.")
	}
	return lines
}

// WritePairs writes a self-contained page that shows them, under a summary.
func WritePairs(w io.Writer, summary string, pairs []Pair) error {
	return writePage(w, "batch.html", struct {
		Summary string
		Pairs   []Pair
	}{summary, pairs})
}
