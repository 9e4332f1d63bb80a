// Package patch removes white noise by filtering similar patches together.
//
// Both of its filters group a patch with the most similar ones nearby, filter
// the group, and average all the estimates of each pixel. [Filter.Threshold]
// needs only the noisy picture. [Filter.Ridge] does better, given a pilot: an
// earlier estimate from which it learns what each group holds.
//
// A picture is one plane of brightness, then none or two of colour difference.
package patch

import (
	"context"

	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/raster"
)

const (
	side = kernel.PatchSide // of a patch
	area = side * side

	cellSide   = kernel.CellSide   // also the step between the patches that start groups
	windowSide = kernel.WindowSide // of the square in which matches are sought
	candidates = windowSide * windowSide

	thresholdGroup = 16 // the patches in a group
	ridgeGroup     = kernel.GroupSize
)

type (
	block = [area]float32
	gram  = [ridgeGroup * ridgeGroup]float32
)

// A Pass is one run of a filter over a picture.
type Pass struct {
	Noisy []raster.Plane
	// Noise holds the standard deviation in each plane. It must be positive.
	Noise []float32
	// Guide is the plane in which patches are compared.
	Guide raster.Plane
	// Phase moves the grid of groups. Passes with different phases make different errors.
	Phase int
	// Sparse forms a quarter as many groups. Colour is always filtered so.
	Sparse bool
}

// A Filter holds work space. The zero value is ready. It is not safe for
// concurrent use.
type Filter struct {
	canvas
	matcher

	noisy, pilot, sums, weights [3][]float32 // on the canvas, in units of the noise
	scratch                     *scratch
}

// A scratch is a multiple of 64 bytes in every part, so that all are aligned.
type scratch struct {
	group, other [ridgeGroup * area]float32
	gram, part   gram
	mean         block
	pilotMeans   [3]block
}

// run calls filter with each group of a pass and the range of channels to
// filter, then averages what it has added into dst.
func (f *Filter) run(ctx context.Context, dst []raster.Plane, p Pass, pilot []raster.Plane, size int, filter func(corners []int32, first, end int)) error {
	if f.scratch == nil {
		f.scratch = new(scratch)
	}
	f.canvas = newCanvas(p.Guide.Width, p.Guide.Height, p.Phase)
	for c, plane := range p.Noisy {
		f.paint(&f.noisy[c], plane, 1/p.Noise[c])
		if pilot != nil {
			f.paint(&f.pilot[c], pilot[c], 1/p.Noise[c])
		}
		f.blank(&f.sums[c])
		f.blank(&f.weights[c])
	}
	f.paint(&f.guide, p.Guide, 1/p.Noise[0])
	err := f.match(ctx, size, p.Sparse, func(corners []int32, sparse bool) {
		filter(corners, 0, 1)
		if sparse && len(p.Noisy) > 1 {
			filter(corners, 1, len(p.Noisy))
		}
	})
	if err != nil {
		return err
	}
	for c, plane := range dst {
		f.average(plane, f.sums[c], f.weights[c], f.guide, p.Noise[c])
	}
	return nil
}

// contribute adds base + group to the estimates of channel c.
func (f *Filter) contribute(c int, corners []int32, group []float32, base *block, weight float32) {
	scatter(f.sums[c], group, f.stride, corners, base, weight)
	for _, corner := range corners {
		f.weights[c][corner] += weight
	}
}
