package imagefile

import (
	"image"
	"io"
	"regexp"

	"github.com/deblur/deblur/internal/tiff"
)

func (f *File) openTIFF(r *io.SectionReader) error {
	pages, err := tiff.Read(r)
	for _, p := range pages {
		f.Sizes = append(f.Sizes, image.Pt(p.Width, p.Height))
	}
	f.decode = func(i int) (*Page, error) {
		stored := pages[i]
		m, depth, err := stored.Decode()
		if err != nil {
			return nil, err
		}
		page := &Page{Image: m, Depth: depth, profile: stored.Directory[tiff.ICCProfile].Data, resolution: resolutionOf(stored.Directory)}
		if descriptive := stored.Descriptive(); len(descriptive) > 0 {
			page.exif = descriptive.EXIF()
		}
		page.settle(stored.Int(tiff.Orientation, 1))
		return page, nil
	}
	return err
}

// layoutDescription matches the descriptions in which OME and tifffile repeat
// the size and type of the samples.
var layoutDescription = regexp.MustCompile(`^\{"shape"|<OME\b`)

// tiffFields returns the metadata of a page that is written at the given depth.
func (p *Page) tiffFields(depth int) tiff.Directory {
	d := tiff.ParseEXIF(p.currentEXIF()).Descriptive()
	if changed := p.Image.Bounds().Size() != p.storedSize || depth != p.storedDepth; changed && layoutDescription.Match(d[tiff.Description].Data) {
		delete(d, tiff.Description)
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
