// Package codec holds what the packages for each file format share. They lie
// below it, and the table in package picturefile lists them.
package codec

import (
	"slices"

	"github.com/deblur/deblur/raster"
)

// A Page is one picture of a file, with what travels with it.
type Page struct {
	Image raster.Rows
	Depth int // bits a sample: 8 to 16, or 32 for floats
	Metadata

	// Sensor is nil unless the samples are what one has measured.
	Sensor *raster.Sensor
	// Orientation, numbered as in EXIF, says how a decoded page is yet to be
	// turned. Zero leaves that to its EXIF block.
	Orientation int
	// Warnings say what decoding has changed.
	Warnings []string
	// Damage is the one of them that names a sign of damage, or "".
	Damage string
}

// Samples returns the number of channels of m, with any alpha.
func Samples(m raster.Rows) int {
	if m.HasAlpha() {
		return m.Channels() + 1
	}
	return m.Channels()
}

// Planes returns the channels of m, with alpha last if there is any.
func Planes(m *raster.Image) []raster.Plane {
	if m.HasAlpha() {
		return append(slices.Clone(m.Planes), m.Alpha)
	}
	return m.Planes
}

// White returns the stored number that a sample of 1 stands for at some depth.
func White(depth int) float32 {
	if depth == 32 {
		return 1
	}
	return float32(int(1)<<depth - 1)
}
