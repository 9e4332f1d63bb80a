package main

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// offset returns by how much, up to some reach, a result lies to the right of the truth and below it.
// A kernel that lacks a part of its path moves the picture, which is no fault.
func offset(result, truth raster.Plane, reach int) (right, down float64) {
	slopes := func(p raster.Plane) raster.Plane {
		mean, detail := planar.Pooled(p, 4), p.Clone()
		for i := range detail.Pix {
			detail.Pix[i] = min(p.Pix[i], 1) - min(mean.Pix[i], 1)
		}
		return detail
	}
	plan := fft.NewPlan(truth.Width+reach+1, truth.Height+reach+1, 1)
	products := raster.NewPlane(plan.Width, plan.Height)
	plan.Correlate(products, slopes(result), plan.Kernel(slopes(truth), 0, 0))
	at := func(p image.Point) float64 {
		p = p.Mod(products.Bounds())
		return float64(products.Row(p.Y)[p.X])
	}
	var best image.Point
	for i, side := 0, 2*reach+1; i < side*side; i++ {
		if p := image.Pt(i%side-reach, i/side-reach); at(p) > at(best) {
			best = p
		}
	}
	vertex := func(step image.Point) float64 {
		before, after := at(best.Sub(step)), at(best.Add(step))
		return min(max((after-before)/(2*(2*at(best)-before-after)+1e-12), -0.5), 0.5)
	}
	return float64(best.X) + vertex(image.Pt(1, 0)), float64(best.Y) + vertex(image.Pt(0, 1))
}

// moved returns p moved by Lanczos's filter, with its edges repeated.
func moved(p raster.Plane, right, down float64) raster.Plane {
	const lobes = 3
	for axis, by := range []float64{right, down} {
		var taps [2 * lobes]float32
		var sum float32
		first := int(math.Floor(-by)) - lobes + 1
		for j := range taps {
			t := math.Pi*(float64(first+j)+by) + 1e-9
			taps[j] = float32(math.Sin(t) * math.Sin(t/lobes) / (t * t))
			sum += taps[j]
		}
		next := raster.NewPlane(p.Width, p.Height)
		for y := range p.Height {
			for j, tap := range taps {
				from, row := p.Row(min(max(y+axis*(first+j), 0), p.Height-1)), next.Row(y)
				for x := range row {
					row[x] += tap / sum * from[min(max(x+(1-axis)*(first+j), 0), p.Width-1)]
				}
			}
		}
		p = next
	}
	return p
}

// trueGain returns by how many decibels a result is nearer to the truth than the photo is.
func trueGain(photo, result, truth raster.Plane, reach int) float64 {
	return 10 * math.Log10(squaredError(photo, truth, reach)/squaredError(result, truth, reach))
}

// squaredError returns that of a picture where it fits the truth best.
func squaredError(p, truth raster.Plane, reach int) float64 {
	const visible = 0.006 // an error below this level does not count
	rim := min(reach/2+4, min(truth.Width, truth.Height)/6)
	squares := func(p, truth raster.Plane) (sum float64) {
		inner := p.Bounds().Inset(rim)
		wanted := truth.Crop(inner).Pix
		for i, v := range p.Crop(inner).Pix {
			miss := float64(min(max(v, 0), 1) - min(max(wanted[i], 0), 1))
			sum += miss*miss + visible*visible
		}
		return sum
	}
	right, down := offset(p, truth, reach)
	return min(squares(p, truth), squares(p, moved(truth, right, down)))
}
