package tiff

import (
	"image"
	"io"
	"regexp"

	"github.com/deblur/deblur/internal/codec"
)

// Open reads the directories of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	pages, err := Read(r)
	contents := codec.Contents{Decode: func(i int) (*codec.Page, error) { return decodeWithMetadata(pages[i]) }}
	for _, p := range pages {
		samples, depth := p.Samples()
		contents.Sizes = append(contents.Sizes, image.Pt(p.Width, p.Height))
		contents.Samples, contents.Depth = max(contents.Samples, samples), max(contents.Depth, depth)
	}
	return contents, err
}

// NewEncoder returns the function that writes the pages of a file to w.
func NewEncoder(w io.Writer, options codec.Options) func(*codec.Page) error {
	writer := NewWriter(w, options.Pages, options.MostBytes)
	return func(page *codec.Page) error { return writer.Write(page.Image, page.Depth, fieldsOf(page)) }
}

// Resolution returns the resolution that d states.
func (d Directory) Resolution() codec.Resolution {
	return codec.Resolution{X: d.Number(XResolution), Y: d.Number(YResolution), Unit: d.Int(ResolutionUnit, codec.Inch)}
}

// Programs describe the arrangement of a stack in its first page. The
// description is worth keeping, but misleads once the samples are stored
// in another way.
var (
	imageJLayout   = regexp.MustCompile(`^ImageJ=`)
	imageJLevels   = regexp.MustCompile(`(?m)^(min|max|cf|c\d|vunit)=.*\n`)
	omeLayout      = regexp.MustCompile(`<OME\b`)
	tifffileLayout = regexp.MustCompile(`^\{.*"shape": \[`)
	truncatedMark  = regexp.MustCompile(`, "truncated": true|"truncated": true, `)
)

func decodeWithMetadata(stored *Page) (*codec.Page, error) {
	m, depth, err := stored.Decode()
	if err != nil {
		return nil, err
	}
	page := &codec.Page{Image: m, Depth: depth, Orientation: stored.Orientation()}
	page.Profile, page.Resolution = stored.Directory[ICCProfile].Data, stored.Resolution()
	descriptive := stored.Descriptive()
	switch text := descriptive[Description].Data; {
	case tifffileLayout.Match(text) && !stored.Interleaved():
		delete(descriptive, Description)
	case tifffileLayout.Match(text) || imageJLayout.Match(text) || omeLayout.Match(text):
		delete(descriptive, Description)
		page.Layout = truncatedMark.ReplaceAll(text, nil)
	}
	if len(descriptive) > 0 {
		page.EXIF = descriptive.EXIF()
	}
	return page, nil
}

// currentLayout returns what still holds of p.Layout.
func currentLayout(p *codec.Page) []byte {
	resized, rescaled := p.Image.Bounds().Size() != p.StoredSize, p.Depth != p.StoredDepth
	switch imageJ := imageJLayout.Match(p.Layout); {
	case imageJ && rescaled:
		return imageJLevels.ReplaceAll(p.Layout, nil)
	case !imageJ && resized, rescaled && omeLayout.Match(p.Layout):
		return nil
	}
	return p.Layout
}

// fieldsOf returns the metadata of a page.
func fieldsOf(p *codec.Page) Directory {
	d := ParseEXIF(p.EXIF).Descriptive()
	if layout := currentLayout(p); layout != nil {
		d[Description] = Text(layout)
	}
	if p.Profile != nil {
		d[ICCProfile] = Bytes(p.Profile)
	}
	r := p.Resolution
	if !r.Known() {
		r = codec.Resolution{X: 1, Y: 1, Unit: codec.NoUnit}
	}
	d[XResolution], d[YResolution], d[ResolutionUnit] = Rational(r.X), Rational(r.Y), Shorts(r.Unit)
	return d
}
