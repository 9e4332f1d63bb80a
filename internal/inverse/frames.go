package inverse

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// Frames is the operator that makes several pictures of one grey scene, each with a blur of its own. They lie
// one below the other, so a likelihood has a term for each. The likelihood must give no weight to their rims, which the blurs fill with black.
type Frames struct {
	// Region is that of the scene and of each picture, and Plan has a grid that holds it.
	Region image.Rectangle
	Plan   *fft.Plan
	// Kernels are the transforms of the blurs on that grid.
	Kernels []fft.Spectrum
	// Curvature is Σ w·|K|², where w is the usual weight of each picture.
	Curvature []float32

	work planar.Stack
}

func (f *Frames) Scene() image.Rectangle { return f.Region }

func (f *Frames) Window() image.Rectangle {
	return image.Rect(0, 0, f.Region.Dx(), len(f.Kernels)*f.Region.Dy())
}

// Picture returns one of those in a stack over the Window.
func (f *Frames) Picture(all planar.Stack, i int) raster.Plane {
	return planar.Stack{Pix: all.Pix, Region: f.Region}.Plane(i)
}

func (f *Frames) Apply(pictures, scene planar.Stack) {
	for i, kernel := range f.Kernels {
		f.Plan.Convolve(f.Picture(pictures, i), scene.Plane(0), kernel)
	}
}

func (f *Frames) Adjoint(scene, pictures planar.Stack) {
	f.work.Match(scene)
	clear(scene.Pix)
	for i, kernel := range f.Kernels {
		f.Plan.Correlate(f.work.Plane(0), f.Picture(pictures, i), kernel)
		vec.Combine(scene.Pix, 1, scene.Pix, 1, f.work.Pix)
	}
}

// Transfer is for a plan with the grid of Plan.
func (f *Frames) Transfer(*fft.Plan) []float32 { return f.Curvature }
