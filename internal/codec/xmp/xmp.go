// Package xmp edits packets of Adobe's Extensible Metadata Platform.
package xmp

import (
	"bytes"
	"cmp"
	"image"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/deblur/deblur/internal/codec"
)

var (
	// These say that a gain map, a video, a thumbnail or more XMP is in the file, or give its old size.
	stale = regexp.MustCompile(`^(hdrgm:|G?Camera:(MotionPhoto|MicroVideo)|G?Container:Directory$|xmp:Thumbnails$|xmpNote:HasExtendedXMP$|tiff:Image(Width|Length)$|exif:Pixel[XY]Dimension$)`)
	// A JPEG and a PNG start so in Base64.
	embeddedPicture = regexp.MustCompile(`^\s*(/9j/|iVBORw0KGgo)`)
)

// Viewed returns a packet that is true of a view of its picture, in a file that holds nothing else. It also returns the
// people whom the view leaves out. A packet that cannot be read is nil if it may no longer be true.
func Viewed(text []byte, view codec.View) (edited []byte, gone codec.Names) {
	p := parse(text)
	switch {
	case len(text) == 0, p == nil && view.Moves():
		return nil, gone
	case p == nil:
		return text, gone
	}
	for _, property := range p.fields() {
		switch name := property.name(); {
		case stale.MatchString(name), strings.HasPrefix(name, "GPano:") && view.Cropped():
			property.remove()
		case name == "tiff:Orientation":
			property.set("1")
		}
	}
	for _, leaf := range p.leaves() {
		// A phone's original and depth map would show what has been cut away.
		if view.Cropped() && embeddedPicture.MatchString(leaf.text()) {
			leaf.set("")
		}
	}
	if view.Moves() {
		gone = p.moveRegions(view)
	}
	return p.bytes(), gone
}

// WithHistory adds what a program has done to the history that a packet keeps. The packet may be empty.
func WithHistory(text []byte, software string, events []string) []byte {
	p := parse(text)
	if p == nil || software == "" && events == nil {
		return text
	}
	history := p.property("xmpMM:History")
	list := history.element.NotNil().SelectElement("Seq")
	if list == nil {
		history.remove()
		list = p.describe("xmpMM").CreateElement("xmpMM:History").CreateElement("rdf:Seq")
	}
	event := list.CreateElement("rdf:li")
	if list.Space != "rdf" {
		declare(event, "rdf")
	}
	declare(list.Parent(), "stEvt") // ImageMagick 6 warns of a declaration on an item
	for _, field := range [][2]string{{"action", "edited"}, {"softwareAgent", software}, {"parameters", strings.Join(events, "; ")}} {
		if field[1] != "" {
			event.CreateAttr("stEvt:"+field[0], field[1])
		}
	}
	return p.bytes()
}

// Describes reports whether a packet has more than a history.
func Describes(text []byte) bool {
	p := parse(text)
	return p == nil || slices.ContainsFunc(p.fields(), func(property node) bool { return property.name() != "xmpMM:History" })
}

// HasGainMapSettings reports whether a packet is that of a gain map in Adobe's and Google's terms.
func HasGainMapSettings(text []byte) bool {
	p := parse(text)
	return p != nil && p.property("hdrgm:GainMapMax").element != nil
}

// WithGainMap has a packet say, as Ultra HDR does, that a gain map of so many bytes follows its JPEG.
func WithGainMap(text []byte, length int) []byte {
	p := cmp.Or(parse(text), parse(nil))
	description := p.describe("hdrgm", "Container", "Item")
	description.CreateAttr("hdrgm:Version", "1.0")
	list := description.CreateElement("Container:Directory").CreateElement("rdf:Seq")
	for _, role := range []string{"Primary", "GainMap"} {
		entry := list.CreateElement("rdf:li")
		entry.CreateAttr("rdf:parseType", "Resource")
		item := entry.CreateElement("Container:Item")
		item.CreateAttr("Item:Semantic", role)
		if item.CreateAttr("Item:Mime", "image/jpeg"); role == "GainMap" {
			item.CreateAttr("Item:Length", strconv.Itoa(length))
		}
	}
	return p.bytes()
}

// WrapsAround reports whether a packet says, in the terms of Google's Photo
// Sphere, that a picture of some size is equirectangular and spans 360°.
func WrapsAround(text []byte, size image.Point) bool {
	const projection = "equirectangular"
	if !bytes.Contains(text, []byte(projection)) {
		return false
	}
	p := cmp.Or(parse(text), parse(nil))
	number := func(name string, otherwise int) float64 {
		return cmp.Or(p.property("GPano:"+name).number(), float64(otherwise))
	}
	width, height := number("CroppedAreaImageWidthPixels", size.X), number("CroppedAreaImageHeightPixels", size.Y)
	// An editor may have scaled the picture and kept the numbers. If it has changed its shape, they no longer hold.
	keepsShape := math.Abs(height*float64(size.X)/width-float64(size.Y)) <= 1
	return p.property("GPano:ProjectionType").text() == projection && keepsShape && width == number("FullPanoWidthPixels", 2*int(height))
}
