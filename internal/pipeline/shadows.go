package pipeline

import (
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// liftShadows removes the black marks that a PSF's errors leave beside lamps and glints.
//
// Those are so much brighter than their background that a small error in their trail takes away
// all of its light. But unless most of the surroundings are bright, the picture shows the background.
func (t *Tile) liftShadows() {
	const (
		cellSide = 4
		darkest  = 0.75 // the floor, as a share of the darkest cell nearby
		radii    = 1.5  // of the blur, within which that is sought
		// A lamp rises so far above the mean around it, for each level that its background falls below, and so far above that background.
		leastRatio, fullRatio, leastHeight, fullHeight = 0.6, 1, 0.3, 0.45
		flat, noFloor                                  = 0.01, -0.1
	)
	if min(t.input.Region.Dx(), t.input.Region.Dy()) < cellSide {
		return
	}
	reach := int(radii*radiusOf(t.Operator.Mean())/cellSide) + 1
	cellsOf := func(c int) raster.Plane { return planar.Halved(planar.Halved(t.input.Plane(c))) }
	green := cellsOf(t.input.Channels() / 2)
	glare, lowest, highest := planar.Pooled(green, 2*reach), extremesAround(green, reach, 1), extremesAround(green, 3*reach, -1)
	peaks := extremesAround(peaksOf(t.input.Plane(t.input.Channels()/2), cellSide), 3*reach, -1)
	for i, mean := range glare.Pix {
		// Print and twigs fall further below the mean than the light around them rises above it.
		rise, fall := highest.Pix[i]-mean, max(mean-lowest.Pix[i], 0)
		glare.Pix[i] = min(max(rise/(fall+flat)-leastRatio, 0)/(fullRatio-leastRatio), max(peaks.Pix[i]-lowest.Pix[i]-leastHeight, 0)/(fullHeight-leastHeight), 1)
	}
	if vec.Max(glare.Pix) == 0 || !t.Reader.Ablation.Keeps("repair: shadows") {
		return
	}
	for c := range t.input.Channels() {
		floors := extremesAround(cellsOf(c), reach, 1)
		for i, share := range glare.Pix {
			floors.Pix[i] = share*(darkest*floors.Pix[i]-noFloor) + noFloor
		}
		for y, floor := range t.keptRows(floors, cellSide) {
			x := t.scene.Row(c, t.kept.Min.X, y)[:len(floor)]
			vec.Larger(x, x, floor)
		}
	}
}

// peaksOf returns the greatest sample of each whole cell. A mean would miss half of a thin streak.
func peaksOf(p raster.Plane, side int) raster.Plane {
	peaks, columns := raster.NewPlane(p.Width/side, p.Height/side), make([]float32, p.Width)
	for y := range peaks.Height {
		copy(columns, p.Row(y*side))
		for i := 1; i < side; i++ {
			vec.Larger(columns, columns, p.Row(y*side+i))
		}
		for x := range peaks.Width {
			peaks.Pix[y*peaks.Width+x] = max(slices.Max(columns[x*side:][:side]), 0)
		}
	}
	return peaks
}

// extremesAround returns the least sample within reach of each, or for a sign of −1 the greatest.
func extremesAround(p raster.Plane, reach int, sign float32) raster.Plane {
	// widen sets each sample to the greatest among those that lie within reach, in steps of some length.
	widen := func(dst, src []float32, step int) {
		copy(dst, src)
		for d := step; d <= reach*step && d < len(src); d += step {
			vec.Larger(dst[d:], dst[d:], src)
			vec.Larger(dst[:len(dst)-d], dst, src[d:])
		}
	}
	result, across := raster.NewPlane(p.Width, p.Height), raster.NewPlane(p.Width, p.Height)
	vec.Combine(result.Pix, -sign, p.Pix, 0, p.Pix)
	for y := range p.Height {
		widen(across.Row(y), result.Row(y), 1)
	}
	widen(result.Pix, across.Pix, p.Width)
	vec.Combine(result.Pix, -sign, result.Pix, 0, result.Pix)
	return result
}
