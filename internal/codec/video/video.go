// Package video holds the picture that the decoders of HEVC and AV1 give.
package video

import (
	"image"

	"github.com/deblur/deblur/internal/codec"
)

// A Picture holds luma and, unless it is grey, two colour differences.
type Picture struct {
	Planes []Plane
	// Visible is the part to show, in samples of luma.
	Visible image.Rectangle
	// Subsampling is the number of luma samples to one of colour.
	Subsampling image.Point
	// Signal is nil if the stream does not say what its samples mean.
	Signal *Signal
	Damage codec.Damage
}

// A Plane is one component.
type Plane struct {
	Pix                  []uint16
	Width, Height, Depth int
}

// NewPlane returns a plane of zeros.
func NewPlane(width, height, depth int) Plane {
	return Plane{make([]uint16, width*height), width, height, depth}
}

// Row returns the samples of row y.
func (p *Plane) Row(y int) []uint16 { return p.Pix[y*p.Width:][:p.Width] }

// A Signal has the code points of ITU-T H.273.
type Signal struct {
	Primaries, Transfer, Matrix int
	FullRange                   bool
}

// Unspecified is the code point that says nothing.
const Unspecified = 2
