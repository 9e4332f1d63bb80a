package blind

import (
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// shapeOf tells how large, even and thin a kernel is, and how like one clean line.
func shapeOf(k raster.Plane) [shapeFeatures]float64 {
	energy := func(k raster.Plane) float64 { return math.Log(vec.Dot(k.Pix, k.Pix)) }
	bell := []float32{0.1, 0.25, 0.3, 0.25, 0.1}
	soft := soften(k, 0, 0)
	softer := convolve(soft, bell, bell)
	_, _, xx, yy, _ := moments(soft)
	var haze, largest float32
	typical := float32(vec.Dot(soft.Pix, soft.Pix))
	for _, tap := range soft.Pix {
		if tap < typical/3 {
			haze += tap
		}
	}
	for _, mass := range islands(soft.Pix, neighbours(soft.Width, 0), typical/4) {
		largest = max(largest, mass)
	}
	return [...]float64{
		energy(k), math.Log(float64(vec.Max(k.Pix))) - energy(k), energy(soft) - energy(k), energy(softer) - energy(soft),
		math.Log(xx+yy) / 2, float64(haze), float64(largest), coherence(convolve(soft, []float32{0, 1, 0}, []float32{0, 1, 0})),
	}
}

// coherence returns how much the slopes of p agree in direction locally: 1 along a straight line, and 0 on a spot.
func coherence(p raster.Plane) float64 {
	var tensor [3]raster.Plane
	for i := range tensor {
		tensor[i] = raster.NewPlane(p.Width, p.Height)
	}
	for i := p.Width; i < len(p.Pix)-p.Width; i++ {
		dx, dy := p.Pix[i+1]-p.Pix[i-1], p.Pix[i+p.Width]-p.Pix[i-p.Width]
		tensor[0].Pix[i], tensor[1].Pix[i], tensor[2].Pix[i] = dx*dx+dy*dy, dx*dx-dy*dy, 2*dx*dy
	}
	box := []float32{1, 1, 1, 1, 1}
	cosines, sines := convolve(tensor[1], box, box), convolve(tensor[2], box, box)
	var agreeing float64
	for i, cosine := range cosines.Pix {
		agreeing += math.Sqrt(float64(cosine*cosine + sines.Pix[i]*sines.Pix[i]))
	}
	return agreeing / (25 * vec.Sum(tensor[0].Pix))
}

// Shape returns what the ranker is told of a PSF's own: how even and thin it is, how much of it is haze or lies apart, and how like a line it is.
func Shape(psf blur.PSF) []float64 {
	s := shapeOf(psf.Plane())
	// Each is centred and scaled as the ranker was trained to see it.
	return []float64{s[0]/2 + 2, s[1] - 0.5, 2 * s[2], 2 * s[3], 4 * s[5], 4 * (1 - s[6]), 2*s[7] - 1}
}

// ShapeLength is that of a Shape.
const ShapeLength = 7
