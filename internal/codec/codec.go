// Package codec holds what the packages for each file format share. They lie
// below it, and the table in package picturefile lists them.
package codec

import (
	"image"
	"slices"

	"github.com/deblur/deblur/raster"
)

// A Page is one picture of a file, with what travels with it.
type Page struct {
	Image *raster.Image
	Depth int // bits a sample: 8 to 16, or 32 for floats
	Metadata

	// Orientation, numbered as in EXIF, says how a decoded page is yet to be
	// turned. Zero leaves that to its EXIF block.
	Orientation int
	// Warnings say what decoding has changed.
	Warnings []string
}

// Metadata is all of a page but its samples, in forms that any format can take.
type Metadata struct {
	Profile    []byte // ICC
	EXIF       []byte // without EXIFPrefix
	Resolution Resolution
	Colour     map[string][]byte // other statements about colour, as PNG names and stores them
	Layout     []byte            // a TIFF's description of its stack

	// As read, to tell whether the layout still holds.
	StoredSize  image.Point
	StoredDepth int
}

// EXIFPrefix comes before the EXIF block in a JPEG, and by mistake in other files.
const EXIFPrefix = "Exif\x00\x00"

// Planes returns the channels of m, with alpha last if there is any.
func Planes(m *raster.Image) []raster.Plane {
	if m.HasAlpha() {
		return append(slices.Clone(m.Planes), m.Alpha)
	}
	return m.Planes
}
