package pipeline

import (
	"image"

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
			for i, least := range floor {
				if x[i] < least {
					x[i] = least
				}
			}
		}
	}
}

// peaksOf returns the greatest sample of each whole cell. A mean would miss half of a thin streak.
func peaksOf(p raster.Plane, side int) raster.Plane {
	peaks := raster.NewPlane(p.Width/side, p.Height/side)
	for y := range peaks.Height * side {
		row := peaks.Row(y / side)
		for x, v := range p.Row(y)[:peaks.Width*side] {
			row[x/side] = max(row[x/side], v)
		}
	}
	return peaks
}

// extremesAround returns the least sample within reach of each, or for a sign of −1 the greatest.
func extremesAround(p raster.Plane, reach int, sign float32) raster.Plane {
	for _, step := range []image.Point{{1, 0}, {0, 1}} {
		next := p.Clone()
		for distance := 1; distance <= reach; distance++ {
			d := step.Mul(distance)
			for y := range p.Height - d.Y {
				here, there, first, second := p.Row(y), p.Row(y+d.Y), next.Row(y), next.Row(y+d.Y)
				for x := range p.Width - d.X {
					first[x], second[x+d.X] = sign*min(sign*first[x], sign*there[x+d.X]), sign*min(sign*second[x+d.X], sign*here[x])
				}
			}
		}
		p = next
	}
	return p
}
