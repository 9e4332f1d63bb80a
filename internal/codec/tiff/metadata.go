package tiff

import (
	"image"
	"io"
	"slices"

	"github.com/deblur/deblur/internal/codec"
)

// Open reads the directories of a file.
func Open(r *io.SectionReader) (codec.Contents, error) {
	pages, err := Read(r)
	if err != nil {
		return codec.Contents{}, err
	}
	pages = withColoursJoined(pages)
	layout, warnings := readLayout(pages)
	contents := codec.Contents{Layout: layout, Decode: func(i int) (*codec.Page, error) {
		page, err := decodeWithMetadata(pages[i])
		if err == nil {
			page.Warnings = append(page.Warnings, warnings...)
		}
		return page, err
	}}
	for _, p := range pages {
		samples, depth := p.Samples()
		contents.Sizes = append(contents.Sizes, image.Pt(p.Width, p.Height))
		contents.Samples, contents.Depth = max(contents.Samples, samples), max(contents.Depth, depth)
		held, peak := 4*samples, 4*(samples+p.samples)
		if p.isPlain() {
			held = samples * ((depth + 7) / 8)
			peak = held
		}
		contents.Held, contents.Peak = max(contents.Held, float64(held)), max(contents.Peak, float64(peak))
	}
	return contents, nil
}

// Resolution returns the resolution that d states.
func (d Directory) Resolution() codec.Resolution {
	return codec.Resolution{X: d.Number(XResolution), Y: d.Number(YResolution), Unit: d.Int(ResolutionUnit, codec.Inch)}
}

func decodeWithMetadata(stored *Page) (*codec.Page, error) {
	m, depth, err := stored.decodeRows()
	if err != nil {
		return nil, err
	}
	d := stored.Directory
	page := &codec.Page{Image: m, Depth: depth, Orientation: stored.Orientation()}
	page.Profile, page.Resolution, page.Numbers, page.Lookup = d[ICCProfile].Data, d.Resolution(), stored.numbers, stored.lookup
	if inks, ok := m.(codec.Inks); ok {
		page.Inks = &inks
	}
	page.ReadPhotoshop(d[photoshop].Data)
	if page.XMP = d[xmpPacket].Data; d[iptcRecords].Data != nil {
		page.IPTC = d[iptcRecords].Data
	}
	descriptive := d.Descriptive()
	comments := slices.DeleteFunc(d.descriptions(), func(text []byte) bool { return !isComment(text) })
	if descriptive.setDescriptions(comments...); len(descriptive) > 0 {
		page.EXIF = descriptive.EXIF()
	}
	if stored.interpretation == yCbCr {
		page.Subsampling = d.statedSubsampling()
	} else if d.Int(compression, 1) == jpegScheme {
		page.Subsampling = image.Pt(1, 1)
	}
	if err := stored.notes.report(page); err != nil {
		return nil, err
	}
	for tag, part := range leftOut {
		if d[tag].Data != nil {
			page.LeaveOut(part)
		}
	}
	if d.hasMakerNote() {
		page.LeaveOut("the camera's maker note")
	}
	slices.Sort(page.Warnings)
	return page, nil
}

// leftOut names what some fields hold.
var leftOut = map[Tag]string{
	subDirectories: "the pyramid of smaller copies", 33550: "GeoTIFF's georeferencing", 34264: "GeoTIFF's georeferencing", 37724: "Photoshop's stack of layers",
	33628: "MetaMorph's record", zeissRecord: "Zeiss's LSM record", 51123: "Micro-Manager's record", 52545: codec.Credentials,
}

func (d Directory) hasMakerNote() bool { return d[ExifDirectory].Sub[makerNote].Data != nil }
