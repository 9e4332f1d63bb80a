package restore

import (
	"image"
	"math"
	"slices"
	"testing"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

func TestStarsKeepTheirFluxAndHaveNoDarkRings(t *testing.T) {
	t.Parallel()
	const sky, noise = 0.1, 0.5
	psf, scene := psfOf("gaussian:2"), mapped(raster.New(128, 128, 1), func(float32) float32 { return sky })
	place := func(i int) image.Point { return image.Pt(23+i%3*39, 25+i/3*37) }
	flux := func(i int) float64 { return 1 + 1.5*float64(i) }
	for i := range 9 {
		scene.Planes[0].Row(place(i).Y)[place(i).X] += float32(flux(i))
	}
	seen := must(Degrade(t.Context(), scene, Damage{PSF: psf, Noise: noise}))
	result := must(undo(t.Context(), seen, psf, Options{})).Image
	for i := range 9 {
		box := image.Rect(-9, -9, 10, 10).Add(place(i))
		star := result.Planes[0].Crop(box).Pix
		dip, light := 255*(sky-slices.Min(star)), vec.Sum(star)-sky*float64(len(star))
		rise := (slices.Max(star) - sky) / (slices.Max(seen.Planes[0].Crop(box).Pix) - sky)
		if dip > 6*noise || math.Abs(light/flux(i)-1) > 0.06 || rise < 2 {
			t.Errorf("star %d: dips %.1f levels, has %.2f of its flux, and rises %.1f times", i, dip, light/flux(i), rise)
		}
	}
}
