package pipeline

import (
	"image"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// relightLamps gives the lamps in the refiner's result back the light that the refiner has taken from them.
//
// The solve gathers a lamp's trail into a point that is many times white. The refiner sees that clipped, and where it is not sure
// of the place it answers with a dim dot. A steady camera would have shown a white one, as its lens spreads such a point.
func (t *Tile) relightLamps() {
	const (
		glare = 0.85 // the deviation of the Gaussian that stands for the lens
		// A lamp is lit if the result is white over its middle, and dimmed if that is well below.
		dimmed, lit = 0.6, 0.85
		near        = 3 // how far the refiner may have moved it
	)
	if vec.Max(t.unclipped.Pix) <= 1 || !t.Reader.Ablation.Keeps("repair: lamps") {
		return
	}
	psf, _ := blur.Gaussian(glare, 0) // which is valid
	result, lens := t.refinement.Result, psf.Plane()
	shown := extremesAround(planar.Pooled(result.Plane(result.Channels()/2), 1), near, -1)
	floor, visible := raster.NewPlane(shown.Width, shown.Height), []float32{visibleLevel}
	t.Curve().Decode(visible)
	for c, light := range t.unclipped.Planes() {
		clear(floor.Pix)
		for i := range vec.Large(light.Pix, 1) {
			t.Curve().Decode(light.Pix[i : i+1]) // few are above white, which every curve keeps
			lost := max(light.Pix[i]-1, 0) * (1 - stats.Smoothstep(shown.Pix[i], dimmed, lit))
			around := lens.Bounds().Add(image.Pt(i%floor.Width-lens.Width/2, i/floor.Width-lens.Height/2))
			for y, within := 0, around.Intersect(floor.Bounds()); y < within.Dy() && lost > 0; y++ {
				row := floor.Row(within.Min.Y + y)[within.Min.X:within.Max.X]
				vec.Combine(row, 1, row, lost, lens.Row(within.Min.Y + y - around.Min.Y)[within.Min.X-around.Min.X:])
			}
		}
		for i := range vec.Large(floor.Pix, visible[0]) {
			t.Curve().Encode(floor.Pix[i : i+1])
			result.Plane(c).Pix[i] = max(result.Plane(c).Pix[i], min(floor.Pix[i], t.Reader.ClipLevel/validity.NearlyWhite))
		}
	}
}
