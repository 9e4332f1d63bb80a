package heif

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"image"
	"io"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/codec"
)

// colourProperty looks at the picture, and then at its first tile.
func (it *item) colourProperty(kind string) (cursor, bool) {
	if c, ok := it.property("colr", kind); ok {
		return c, true
	}
	return it.firstTile().property("colr", kind)
}

// readMetadata names and passes over what cannot be read, as the picture is whole without it.
func (f *file) readMetadata(page *codec.Page) {
	for _, kind := range []string{"rICC", "prof"} {
		if c, ok := f.primary.colourProperty(kind); ok {
			page.Profile = slices.Clone(c.rest)
		}
	}
	parts := map[*item]bool{f.primary: true}
	for _, it := range f.items {
		for _, tile := range it.references["dimg"] {
			parts[tile] = true
		}
	}
	content := func(it *item, name string) []byte {
		data, ok := f.unpacked(it)
		if !ok {
			page.LeaveOut(name + ", which cannot be read,")
		}
		return data
	}
	for _, it := range f.inOrder() {
		describes := it.refersTo("cdsc", f.primary) || it.references["cdsc"] == nil
		switch {
		case it.kind == "Exif" && describes && page.EXIF == nil:
			c := cursor{content(it, "the EXIF"), new(bool)}
			c.take(uint64(c.number(4)))
			page.EXIF = bytes.TrimPrefix(c.rest, []byte(codec.EXIFPrefix))
		case it.contentType == "application/rdf+xml" && describes && page.XMP == nil:
			page.XMP = content(it, "the XMP")
		case strings.HasPrefix(it.contentType, "video/"):
			page.LeaveOut(codec.Video)
		case it.kind == "tmap" || strings.Contains(it.role(), "gainmap"):
			page.LeaveOut(codec.HDRGainMap)
		case it.isAlpha() && !it.isPicture():
			page.LeaveOut("alpha of an unknown type")
		case it.isAlpha():
		case it.role() != "":
			page.LeaveOut("a depth map or matte")
		case it.size() != image.Point{} && !parts[it] && !it.hidden && it.references["thmb"] == nil:
			page.LeaveOut("every picture but the main one")
		}
	}
	if f.hasVideo {
		page.LeaveOut(codec.Video)
	}
}

// unpacked returns the content of an item without its compression.
func (f *file) unpacked(it *item) (data []byte, ok bool) {
	packed, err := f.data(it)
	if err != nil || it.encoding == "" || it.encoding == "identity" {
		return packed, err == nil
	}
	// Writers disagree on which of the wrappers around Deflate each name means.
	var r io.Reader
	if r, err = gzip.NewReader(bytes.NewReader(packed)); err != nil {
		if r, err = zlib.NewReader(bytes.NewReader(packed)); err != nil {
			r = flate.NewReader(bytes.NewReader(packed))
		}
	}
	if data, err = io.ReadAll(io.LimitReader(r, maxBoxes)); err != nil || len(data) == maxBoxes {
		return nil, false
	}
	return data, true
}
