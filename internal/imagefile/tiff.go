package imagefile

import (
	"image"
	"io"
	"regexp"

	"github.com/deblur/deblur/internal/codec/tiff"
)

func (f *File) openTIFF(r *io.SectionReader) error {
	pages, err := tiff.Read(r)
	for _, p := range pages {
		samples, depth := p.Samples()
		f.Sizes, f.samples, f.depth = append(f.Sizes, image.Pt(p.Width, p.Height)), max(f.samples, samples), max(f.depth, depth)
	}
	f.decode = func(i int) (*Page, error) { return decodeTIFF(pages[i]) }
	return err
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

func decodeTIFF(stored *tiff.Page) (*Page, error) {
	m, depth, err := stored.Decode()
	if err != nil {
		return nil, err
	}
	page := &Page{Image: m, Depth: depth, profile: stored.Directory[tiff.ICCProfile].Data}
	descriptive := stored.Descriptive()
	switch text := descriptive[tiff.Description].Data; {
	case tifffileLayout.Match(text) && !stored.Interleaved():
		delete(descriptive, tiff.Description)
	case tifffileLayout.Match(text) || imageJLayout.Match(text) || omeLayout.Match(text):
		delete(descriptive, tiff.Description)
		page.layout = truncatedMark.ReplaceAll(text, nil)
	}
	if len(descriptive) > 0 {
		page.exif = descriptive.EXIF()
	}
	page.settle(stored.Directory)
	return page, nil
}

// currentLayout returns what still holds of p.layout at the given depth.
func (p *Page) currentLayout(depth int) []byte {
	resized, rescaled := p.Image.Bounds().Size() != p.storedSize, depth != p.storedDepth
	switch imageJ := imageJLayout.Match(p.layout); {
	case imageJ && rescaled:
		return imageJLevels.ReplaceAll(p.layout, nil)
	case !imageJ && resized, rescaled && omeLayout.Match(p.layout):
		return nil
	}
	return p.layout
}

// tiffFields returns the metadata of a page that is written at the given depth.
func (p *Page) tiffFields(depth int) tiff.Directory {
	d := tiff.ParseEXIF(p.currentEXIF()).Descriptive()
	if layout := p.currentLayout(depth); layout != nil {
		d[tiff.Description] = tiff.Text(layout)
	}
	if p.profile != nil {
		d[tiff.ICCProfile] = tiff.Bytes(p.profile)
	}
	r := p.resolution
	if !r.known() {
		r = resolution{1, 1, noUnit}
	}
	d[tiff.XResolution], d[tiff.YResolution], d[tiff.ResolutionUnit] = tiff.Rational(r.x), tiff.Rational(r.y), tiff.Shorts(r.unit)
	return d
}
