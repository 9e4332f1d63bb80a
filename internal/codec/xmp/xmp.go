// Package xmp edits packets of Adobe's Extensible Metadata Platform, and leaves the rest of their text as it is.
package xmp

import (
	"bytes"
	"cmp"
	"image"
	"math"
	"regexp"
	"strconv"
)

// named matches the simple properties of some names, as attributes or as elements.
func named(names string) string {
	return `\s(?:` + names + `)\s*=\s*(?:"[^"]*"|'[^']*')|<(?:` + names + `)>[^<]*</(?:` + names + `)>`
}

var (
	orientation = regexp.MustCompile(`(tiff:Orientation(?:\s*=\s*["']|>\s*))\d`)
	// These say that a gain map, a video, a thumbnail or more XMP is in the file, or give its old size.
	stale = regexp.MustCompile(`(?s)` + named(`hdrgm:\w+|G?Camera:(?:MotionPhoto|MicroVideo)\w*|tiff:Image(?:Width|Length)|exif:Pixel[XY]Dimension|xmpNote:HasExtendedXMP`) +
		`|<G?Container:Directory\b.*?</G?Container:Directory>|<xmp:Thumbnails\b.*?</xmp:Thumbnails>`)
	panorama = regexp.MustCompile(named(`GPano:\w+`))
	// A JPEG and a PNG start so in Base64.
	embeddedPicture = regexp.MustCompile(`([>"'])\s*(?:/9j/|iVBORw0KGgo)[^<"']*`)
)

// Upright returns a packet for an upright picture that has nothing else in its file.
func Upright(packet []byte) []byte {
	if len(packet) == 0 {
		return nil
	}
	return orientation.ReplaceAll(stale.ReplaceAll(packet, nil), []byte("${1}1"))
}

// Cropped returns a packet without the pictures in it, such as a phone's original and depth
// map, and without its place in a panorama. Those are of the whole.
func Cropped(packet []byte) []byte {
	return embeddedPicture.ReplaceAll(panorama.ReplaceAll(packet, nil), []byte("$1"))
}

// WrapsAround reports whether a packet says, in the terms of Google's Photo
// Sphere, that a picture of some size is equirectangular and spans 360°.
func WrapsAround(packet []byte, size image.Point) bool {
	const space, projection = "http://ns.google.com/photos/1.0/panorama/", "equirectangular"
	if !bytes.Contains(packet, []byte(projection)) {
		return false
	}
	values := map[string]string{}
	for _, p := range parse(packet).properties {
		if p.name.Space == space {
			values[p.name.Local] = p.value
		}
	}
	number := func(name string, otherwise int) float64 {
		v, _ := strconv.ParseFloat(values[name], 64) // 0 if there is none
		return cmp.Or(v, float64(otherwise))
	}
	width, height := number("CroppedAreaImageWidthPixels", size.X), number("CroppedAreaImageHeightPixels", size.Y)
	// An editor may have scaled the picture and kept the numbers. If it has changed its shape, they no longer hold.
	keepsShape := math.Abs(height*float64(size.X)/width-float64(size.Y)) <= 1
	return values["ProjectionType"] == projection && keepsShape && width == number("FullPanoWidthPixels", 2*int(height))
}
