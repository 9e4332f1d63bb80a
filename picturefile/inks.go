package picturefile

import (
	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// Plates returns the inks of a CMYK picture if e can write them, and otherwise nil: a colour picture of cyan, magenta
// and yellow, and a grey one of black. A sample is the light that its ink lets through, so both look like any other picture.
//
// The Image of p is only their product. If that is changed by itself, the inks follow it as
// well as they can when they are written. It is better to change each plate, and call [Picture.SetPlates].
func (e Encoding) Plates(p *Picture) (colours, black raster.Rows) {
	if !e.keepsInks(p) {
		return nil, nil
	}
	return p.metadata.Inks.Colours, p.metadata.Inks.Black
}

// SetPlates replaces the inks of p, and its samples by their product.
func (p *Picture) SetPlates(colours, black raster.Rows) {
	p.metadata.Inks = &codec.Inks{Colours: colours, Black: black}
	p.Image, p.Rows = nil, *p.metadata.Inks
}

// keepsInks reports whether p has inks that lie under its samples, and that the file can hold.
func (e Encoding) keepsInks(p *Picture) bool {
	m, own := p.Samples(), p.metadata.Inks
	return own != nil && e.Format.fileType().holds&inks != 0 && e.depth(p) != Float && m.Channels() == 3 && (own.Bounds() == m.Bounds() || !p.view().Part.Empty())
}

// separation returns the four plates to write for a page.
func separation(page *codec.Page) codec.Separation {
	s := codec.Separation{Rows: page.Image, Inks: *page.Inks, Tolerance: halfLevel(page.Depth)}
	if page.Inks.Bounds() != page.Image.Bounds() {
		s.Corner = page.View.Part.Min
	}
	return s
}
