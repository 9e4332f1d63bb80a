package tiff

import (
	"image"
	"io"
	"maps"
	"slices"
	"strings"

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
		held, peak := 4*samples, 4*(samples+p.samples)
		if p.isPlain() {
			held = samples * ((depth + 7) / 8)
			peak = held
		}
		contents.Held, contents.Peak = max(contents.Held, float64(held)), max(contents.Peak, float64(peak))
	}
	return contents, err
}

// NewEncoder returns the function that writes the pages of a file to w.
func NewEncoder(w io.Writer, options codec.Options) func(*codec.Page) error {
	writer := NewWriter(w, options.Pages, options.MostBytes)
	return func(page *codec.Page) error {
		return writer.Write(page.Image, page.Depth, storedNumbers(page), fieldsOf(page))
	}
}

// storedNumbers returns those of a page if a TIFF should hold them so, and otherwise the zero value.
func storedNumbers(p *codec.Page) codec.Numbers {
	if n := p.Numbers; p.Depth == 32 && n.Zero == 0 && n.Scale == 1 && n.Blank == nil && (!n.Float || n.Bits == 64) {
		return n
	}
	return codec.Numbers{}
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
	page.ImageJ = readImageJ(d, stored.file.order)
	page.ReadPhotoshop(d[photoshop].Data)
	if page.XMP = d[xmpPacket].Data; d[iptcRecords].Data != nil {
		page.IPTC = d[iptcRecords].Data
	}
	descriptive := d.Descriptive()
	if readLayout(page, stored, descriptive); len(descriptive) > 0 {
		page.EXIF = descriptive.EXIF()
	}
	if stored.interpretation == separated {
		page.Warn(codec.CMYKWarning)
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
	33628: "MetaMorph's record", 34412: "Zeiss's LSM record", 51123: "Micro-Manager's record", 52545: codec.Credentials,
}

func (d Directory) hasMakerNote() bool { return d[ExifDirectory].Sub[makerNote].Data != nil }

// Losses returns a warning for each thing of page that a TIFF cannot hold.
func Losses(page *codec.Page) (warnings []string) {
	d := ParseEXIF(page.EXIF)
	if d.hasMakerNote() {
		warnings = append(warnings, "the camera's maker note is left out, as moving it would corrupt it; write a .jpg or .png to keep it")
	}
	if page.Texts != nil && page.Layout != nil {
		warnings = append(warnings, "comments are left out")
	}
	return warnings
}

// fieldsOf returns the metadata of a page.
func fieldsOf(p *codec.Page) Directory {
	d := ParseEXIF(p.EXIF).Descriptive()
	resized, rescaled := p.Image.Bounds().Size() != p.StoredSize, p.Depth != p.StoredDepth
	if layout := currentLayout(p, resized, rescaled); layout != nil {
		d[Description] = Text(layout)
	} else if p.Texts != nil {
		lines := []string{strings.TrimRight(string(d[Description].Data), "\x00 ")}
		for _, text := range p.Texts {
			lines = append(lines, text.String())
		}
		d[Description] = Text([]byte(strings.TrimSpace(strings.Join(lines, "\n"))))
	}
	writeImageJ(d, p.ImageJ, resized, rescaled)
	if p.Image.Channels() == 1 && !p.Image.HasAlpha() {
		maps.Copy(d, lookupFields(p.Lookup, p.Depth, rescaled))
	}
	for tag, f := range map[Tag]Field{ICCProfile: Bytes(p.Profile), xmpPacket: {kind: typeByte, Data: p.XMP}, iptcRecords: Bytes(p.IPTC)} {
		if len(f.Data) > 0 {
			d[tag] = f
		}
	}
	r := p.Resolution
	if !r.Known() {
		r = codec.Resolution{X: 1, Y: 1, Unit: codec.NoUnit}
	}
	d[XResolution], d[YResolution], d[ResolutionUnit] = Rational(r.X), Rational(r.Y), Shorts(r.Unit)
	return d
}

func lookupFields(l codec.Lookup, depth int, rescaled bool) Directory {
	d := Directory{}
	if l.Inverted {
		d[photometric] = Shorts(whiteIsZero)
	}
	if l.Table != nil && !rescaled {
		d[colorMap] = Field{kind: typeShort, Data: l.Table}
		if depth <= 16 && len(l.Table) == 6<<depth {
			d[photometric] = Shorts(palette)
		}
	}
	return d
}
