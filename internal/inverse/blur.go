package inverse

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// A Blur is a model of how a scene became a picture. It never changes. [Uniform] and [Varying] are its kinds.
type Blur interface {
	// Check returns the reason, if any, why the blur cannot form a frame.
	Check(blur.Frame) error
	// Operator returns the blur's matrix, for one window of the frame after another.
	Operator(frame blur.Frame, threads int) Movable
	// At returns the PSF of a point, and Mean one that has the reach of all.
	At(image.Point) blur.PSF
	Mean() blur.PSF
	// Nodes returns the PSFs of which all others are mixtures.
	Nodes() []blur.PSF
}

// Varies reports whether a blur differs over the frame.
func Varies(b Blur) bool { return len(b.Nodes()) > 1 }

// Reach returns the size that holds any PSF of a blur.
func Reach(b Blur) image.Point {
	mean := b.Mean()
	return image.Pt(mean.Width(), mean.Height())
}

// Samples returns the PSFs at the middles of side×side parts of a region, row by row.
func Samples(b Blur, r image.Rectangle, side int) (psfs []raster.Plane) {
	for i := range side * side {
		at := image.Pt(r.Dx()*(2*(i%side)+1), r.Dy()*(2*(i/side)+1)).Div(2 * side)
		psfs = append(psfs, b.At(r.Min.Add(at)).Plane())
	}
	return psfs
}
