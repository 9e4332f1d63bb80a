package picturefile

import (
	"fmt"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/fits"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/codec/xmp"
	"github.com/deblur/deblur/raster"
)

// A part is a set of things that a page may have, and a format may hold.
type part int

const (
	alpha part = 1 << iota
	profile
	descriptions
	colourCodes
	stackLayout
	fitsHeader
	inks
	gainMap

	usualParts = alpha | profile | descriptions
)

var parts = []struct {
	part
	isIn          func(*codec.Page) bool
	name, keeping string
}{
	{profile, func(p *codec.Page) bool { return p.Profile != nil }, "a colour profile", ".png or .tif"},
	{descriptions, func(p *codec.Page) bool {
		return tiff.Describes(p.EXIF) || xmp.Describes(p.XMP) || len(p.IPTC) > 0 || slices.ContainsFunc(p.Texts, func(t codec.Text) bool { return t.Key != codec.Software })
	}, "EXIF, XMP, IPTC or comments", ".png or .tif"},
	{colourCodes, func(p *codec.Page) bool {
		const sRGB = "\x01\x0d\x00\x01"
		return p.Profile == nil && p.Colour["cICP"] != nil && string(p.Colour["cICP"]) != sRGB
	}, "the code of a wide or HDR colour space (cICP)", ".png"},
	{stackLayout, func(p *codec.Page) bool { return tiff.DescribesMeasurements(&p.Metadata) }, "the description or lookup table of ImageJ or OME", ".tif"},
	{gainMap, func(p *codec.Page) bool { return p.GainMap != nil }, "an HDR gain map", ".jpg"},
	{fitsHeader, fits.Describes, "a FITS header", ".fits"},
}

// hasSample reports whether a sample in a range of channels matches.
func hasSample(m raster.Rows, first, end int, matches func(float32) bool) bool {
	row := make([]float32, m.Bounds().Dx())
	for c := first; c < end; c++ {
		for y := range m.Bounds().Dy() {
			if m.ReadRow(row, c, 0, y); slices.ContainsFunc(row, matches) {
				return true
			}
		}
	}
	return false
}

// lossesOf returns a warning for each thing of a page, apart from its depth, that t cannot hold.
func (t fileType) lossesOf(page *codec.Page) (warnings []string) {
	if m := page.Image; t.holds&alpha == 0 && hasSample(m, m.Channels(), codec.Samples(m), func(opacity float32) bool { return opacity < 1 }) {
		fate := "it is left out"
		if t.Format == JPEG {
			fate = "the picture is laid on white"
		}
		warnings = append(warnings, fmt.Sprintf("%s has no transparency, so %s; write a .png or .tif to keep it", t.Format, fate))
	}
	for _, p := range parts {
		if t.holds&p.part == 0 && p.isIn(page) {
			warnings = append(warnings, fmt.Sprintf("%s cannot hold %s; write a %s to keep that", t.Format, p.name, p.keeping))
		}
	}
	if t.losses != nil {
		warnings = append(warnings, t.losses(page)...)
	}
	return warnings
}
