package sample

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/raster"
)

// Path returns so many poses of a hand-held camera along one axis. They have mean 0 and span 1.
func Path(random *rand.Rand, poses int) []float64 {
	path, turns := make([]float64, poses), 0.3+1.2*random.Float64()
	drift := random.NormFloat64()
	for harmonic := 1.0; harmonic <= 4; harmonic++ {
		size, phase := random.NormFloat64()/(harmonic*harmonic), 2*math.Pi*random.Float64()
		for i := range path {
			t := float64(i) / float64(poses)
			path[i] += size*math.Sin(phase+1.3*math.Pi*turns*harmonic*t) + drift*t/2
		}
	}
	floats.AddConst(-floats.Sum(path)/float64(poses), path)
	floats.Scale(1/(floats.Max(path)-floats.Min(path)), path)
	return path
}

// Shake returns the PSF of a random path that spans so many pixels.
func Shake(random *rand.Rand, extent float64) blur.PSF {
	const poses = 400
	across, down := Path(random, poses), Path(random, poses)
	floats.Scale(0.2+0.8*random.Float64(), down)
	if random.IntN(2) == 0 {
		across, down = down, across
	}
	k := raster.NewPlane(2*int(extent)+5, 2*int(extent)+5)
	for i := range poses {
		Splat(k, extent*across[i], extent*down[i], 1)
	}
	psf, _ := blur.FromImage(&raster.Image{Planes: []raster.Plane{k}}) // its sum is positive
	return psf.Trim()
}

// Splat shares a weight among the four samples around an offset from the centre of p.
func Splat(p raster.Plane, right, down float64, weight float32) {
	x, y := right+float64(p.Width/2), down+float64(p.Height/2)
	u, v, at := float32(x-math.Floor(x)), float32(y-math.Floor(y)), p.Pix[int(y)*p.Width+int(x):]
	at[0], at[1] = at[0]+weight*(1-u)*(1-v), at[1]+weight*u*(1-v)
	at[p.Width], at[p.Width+1] = at[p.Width]+weight*(1-u)*v, at[p.Width+1]+weight*u*v
}
