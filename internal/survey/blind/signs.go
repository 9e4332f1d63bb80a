package blind

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// Signs are what the judge knows of a kernel: what it makes of the picture less
// what no blur does, its own shape, and a little of the picture itself.
type Signs [pictureSigns + shapeSigns + 4]float64

const pictureSigns, shapeSigns = 13, 5

// A trial is what some kernels, and lastly no blur, make of one region.
type trial struct {
	tallies []tally
	shapes  [][shapeSigns]float64
	noise   float64 // as in cartoon
}

// reachOf returns the size that holds any of some kernels.
func reachOf(kernels []raster.Plane) (reach image.Point) {
	for _, k := range kernels {
		extent := support(k).Size()
		reach = image.Pt(max(reach.X, extent.X), max(reach.Y, extent.Y))
	}
	return reach
}

func try(l *level, region image.Rectangle, kernels []raster.Plane, threads int) trial {
	kernels = append(slices.Clone(kernels), point())
	reach, cartoons := reachOf(kernels), make([]*cartoon, parallel.Threads(threads))
	cartoons[0] = newCartoon(l, region, reach, false)
	seen, spectrum := slices.Clone(cartoons[0].y.Pix), newTexture(cartoons[0])
	t := trial{make([]tally, len(kernels)), make([][shapeSigns]float64, len(kernels)), cartoons[0].noise}
	parallel.For(threads, len(kernels), func(worker, i int) {
		if cartoons[worker] == nil {
			cartoons[worker] = newCartoon(l, region, reach, false)
		}
		copy(cartoons[worker].y.Pix, seen)
		t.tallies[i], t.shapes[i] = newTally(cartoons[worker], kernels[i], spectrum, l.black), shapeOf(kernels[i])
	})
	return t
}

// signsOn tries kernels on the same regions of a level.
func signsOn(l *level, kernels []raster.Plane, threads int) []Signs {
	var trials []trial
	for _, region := range l.regions(reachOf(kernels), 120_000) {
		trials = append(trials, try(l, region, kernels, threads))
	}
	return signsOf(trials)
}

// signsOf sums up the trials of several regions.
func signsOf(trials []trial) []Signs {
	count, share := len(trials[0].tallies), 1/float64(len(trials))
	tallies, shapes, noise := make([]tally, count), make([][shapeSigns]float64, count), 0.0
	for _, t := range trials {
		for i := range count {
			tallies[i].add(t.tallies[i])
			floats.AddScaled(shapes[i][:], share, t.shapes[i][:])
		}
		noise += share * t.noise
	}
	signs, plain := make([]Signs, count-1), tallies[count-1].signs()
	for i := range signs {
		own := tallies[i].signs()
		floats.Sub(own[:], plain[:])
		copy(signs[i][:], slices.Concat(own[:], shapes[i][:], []float64{plain[1], plain[2], plain[6], math.Log(noise + 1e-5)}))
	}
	return signs
}

// shapeOf tells how large, even and thin a kernel is.
func shapeOf(k raster.Plane) [shapeSigns]float64 {
	energy := func(k raster.Plane) float64 { return math.Log(vec.Dot(k.Pix, k.Pix)) }
	soft := soften(k, 0, 0)
	softer := convolve(soft, []float32{0.1, 0.25, 0.3, 0.25, 0.1}, []float32{0.1, 0.25, 0.3, 0.25, 0.1})
	_, _, xx, yy, _ := moments(soft)
	return [...]float64{energy(k), math.Log(float64(vec.Max(k.Pix))) - energy(k), energy(soft) - energy(k), energy(softer) - energy(soft), math.Log(xx+yy) / 2}
}
