package tiff

import (
	"bytes"
	"io"
	"maps"
	"strings"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// NewEncoder returns the function that writes the pages of a file to w.
func NewEncoder(w io.Writer, options codec.Options) func(*codec.Page) error {
	var writer *Writer
	var s statement
	return func(page *codec.Page) error {
		if writer == nil {
			s, writer = state(page, options), NewWriter(w, options.Pages, options.MostBytes)
			if writer.contiguous = s.contiguous; s.apart {
				writer.pages *= 3
			}
		}
		d, numbers := fieldsOf(page), numbersFor(page.Depth, page.Numbers)
		if err := s.describe(d, page); err != nil {
			return err
		}
		m := page.Image
		if convert, calibrates := imageJOf(page).conversion(page); calibrates {
			m = calibrated{m, page.Gain, convert}
		}
		if inks, ok := m.(codec.Separation); ok {
			inks.Coverage = true
			m = inks
		}
		if !s.apart {
			return writer.Write(m, page.Depth, numbers, d)
		}
		delete(d, ICCProfile) // it is one of colour
		for colour := range 3 {
			if err := writer.Write(channelOf{m, colour}, page.Depth, numbers, d); err != nil {
				return err
			}
			d = Directory{XResolution: d[XResolution], YResolution: d[YResolution], ResolutionUnit: d[ResolutionUnit]}
		}
		return nil
	}
}

// channelOf is one channel of a picture without alpha.
type channelOf struct {
	raster.Rows
	channel int
}

func (channelOf) Channels() int                        { return 1 }
func (m channelOf) ReadRow(dst []float32, _, x, y int) { m.Rows.ReadRow(dst, m.channel, x, y) }

// numbersFor returns those in which a TIFF holds samples that were stored in some way. They are zero for up to 16 bits.
func numbersFor(depth int, stored codec.Numbers) codec.Numbers {
	switch {
	case depth < 32:
		return codec.Numbers{}
	case stored.Zero == 0 && stored.Scale == 1 && stored.Blank == nil && (!stored.Float || stored.Bits == 64):
		stored.Signed = stored.Signed && !stored.Float
		return stored
	}
	return codec.Numbers{Bits: 32, Float: true, Scale: 1}
}

// Losses returns a warning for each thing of page that a TIFF cannot hold.
func Losses(page *codec.Page) (warnings []string) {
	if ParseEXIF(page.EXIF).hasMakerNote() {
		warnings = append(warnings, "the camera's maker note is left out, as moving it would corrupt it; write a .jpg or .png to keep it")
	}
	if c, ok := imageJOf(page).calibration(page.StoredDepth); ok && !c.known() && page.Depth != page.StoredDepth {
		warnings = append(warnings, "ImageJ's calibration is left out, as its curve cannot be changed for another depth; leave out --depth to keep it")
	}
	return warnings
}

// fieldsOf returns the metadata of a page, but for its layout.
func fieldsOf(p *codec.Page) Directory {
	d := ParseEXIF(p.EXIF).Descriptive()
	var lines []string
	for _, comment := range d.descriptions() {
		if isComment(comment) {
			lines = append(lines, strings.TrimRight(string(comment), " "))
		}
	}
	for _, text := range p.Texts {
		lines = append(lines, text.String())
	}
	d.setDescriptions([]byte(strings.TrimSpace(strings.Join(lines, "\n"))))
	// A tag of several lines is no name: ScanImage keeps its settings there.
	if p.Software != "" && !bytes.Contains(d[software].Data, []byte("\n")) {
		d[software] = Text([]byte(p.Software))
	}
	if p.Image.Channels() == 1 && !p.Image.HasAlpha() {
		maps.Copy(d, lookupFields(p.Lookup, p.Depth, p.Depth != p.StoredDepth))
	}
	for tag, f := range map[Tag]Field{ICCProfile: Bytes(p.Profile), xmpPacket: {kind: typeByte, Data: p.XMP}, iptcRecords: Bytes(p.IPTC)} {
		if len(f.Data) > 0 {
			d[tag] = f
		}
	}
	if d.setResolution(codec.Resolution{X: 1, Y: 1, Unit: codec.NoUnit}); p.Resolution.Known() {
		d.setResolution(p.Resolution)
	}
	return d
}

func (d Directory) setResolution(r codec.Resolution) {
	d[XResolution], d[YResolution], d[ResolutionUnit] = Rational(r.X), Rational(r.Y), Shorts(r.Unit)
}

func lookupFields(l codec.Lookup, depth int, rescaled bool) Directory {
	const imageJTable = 6 << 8 // bytes, which ImageJ spreads over the range of display at any depth
	d := Directory{}
	if l.Inverted {
		d[photometric] = Shorts(whiteIsZero)
	}
	if l.Table != nil && (!rescaled || len(l.Table) == imageJTable) {
		d[colorMap] = Field{kind: typeShort, Data: l.Table}
		if depth <= 16 && len(l.Table) == 6<<depth {
			d[photometric] = Shorts(palette)
		}
	}
	return d
}
