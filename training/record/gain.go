package main

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/raster"
)

// gain returns the decibels that a Wiener filter for estimate gains, at the best
// shift, on a scene with a typical spectrum that truth has blurred.
func gain(truth, estimate raster.Plane) float64 {
	const noise = 0.006
	side := fft.GoodWidth(max(64, 2*max(truth.Width, truth.Height, estimate.Width, estimate.Height)))
	plan := fft.NewPlan(side, side, 1)
	laplacian, blurs := plan.Laplacian(), plan.Kernel(truth, 0, 0)
	undoes := plan.Kernel(estimate, 0, 0)
	errorOf := func(filter func(place int, scene float64) complex128) (sum float64) {
		cross := plan.NewSpectrum()
		for i := range (side/2 + 1) * side {
			place, halves := plan.Index(i%side, i/side), 2.0
			if i/side%(side/2) == 0 {
				halves = 1
			}
			scene := math.Exp(-0.25*float64(laplacian[place])) / (float64(laplacian[place]) + 0.003)
			w := filter(place, scene)
			whole := w * complex128(blurs.At(place))
			sum += halves * (scene*(1+square(whole)) + noise/3*square(w))
			block := &cross[place/fft.Lanes]
			block.Re[place%fft.Lanes], block.Im[place%fft.Lanes] = float32(scene*real(whole)), float32(scene*imag(whole))
		}
		products := raster.NewPlane(side, side)
		plan.Inverse(products, cross)
		return sum - 2*peak(products)*float64(side*side)
	}
	before := errorOf(func(int, float64) complex128 { return 1 })
	after := errorOf(func(place int, scene float64) complex128 {
		k := complex128(undoes.At(place))
		return cmplx.Conj(k) / complex(square(k)+noise/scene, 0)
	})
	return 10 * math.Log10(max(before, 1e-9)/max(after, 1e-9))
}

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// peak returns the maximum of a square periodic plane, between its samples.
func peak(p raster.Plane) float64 {
	i, n := slices.Index(p.Pix, slices.Max(p.Pix)), p.Width
	at := func(dx, dy int) float64 { return float64(p.Row((i/n + dy + n) % n)[(i%n+dx+n)%n]) }
	rise := func(before, after float64) float64 {
		return (before - after) * (before - after) / (8*(2*at(0, 0)-before-after) + 1e-12)
	}
	return at(0, 0) + rise(at(-1, 0), at(1, 0)) + rise(at(0, -1), at(0, 1))
}

// atDepth returns a PSF at a depth of the pyramid.
func atDepth(psf blur.PSF, depth int) raster.Plane {
	return blind.Shrunk(psf, math.Pow(math.Sqrt2, float64(depth))).Plane()
}
