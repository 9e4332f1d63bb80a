package blind

import (
	"image"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// Signs are what the scout knows of a kernel: what it makes of the picture less
// what no blur does, its own shape, a little of the picture itself, how many starts led to it, and the tracer's doubt.
type Signs [pictureSigns + shapeSigns + 5 + 3]float64

const pictureSigns, shapeSigns = 15, 8

// of completes the signs with what a candidate knows of itself.
func (s Signs) of(c candidate) Signs {
	copy(s[len(s)-3:], []float64{float64(min(bits.OnesCount32(c.starts.spots), 3)), float64(min(bits.OnesCount32(c.starts.streaks), 3)), c.doubt/4 + 2})
	return s
}

// A trial is what some kernels, and lastly no blur, make of one region.
type trial struct {
	tallies []tally
	shapes  [][shapeSigns]float64
	noise   float64 // as in cartoon
	clipped float64 // as a share of the pixels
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
	places := soundPlaces(cartoons[0], reach.Div(4))
	clipped := float64(len(cartoons[0].clipped)) / float64(region.Dx()*region.Dy())
	t := trial{make([]tally, len(kernels)), make([][shapeSigns]float64, len(kernels)), cartoons[0].noise, clipped}
	parallel.For(threads, len(kernels), func(worker, i int) {
		if cartoons[worker] == nil {
			cartoons[worker] = newCartoon(l, region, reach, false)
		}
		copy(cartoons[worker].y.Pix, seen)
		t.tallies[i], t.shapes[i] = newTally(cartoons[worker], places, kernels[i], spectrum, l.black), shapeOf(kernels[i])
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
	tallies, shapes := make([]tally, count), make([][shapeSigns]float64, count)
	var noise, clipped float64
	for _, t := range trials {
		for i := range count {
			tallies[i].add(t.tallies[i])
			floats.AddScaled(shapes[i][:], share, t.shapes[i][:])
		}
		noise, clipped = noise+share*t.noise, clipped+share*t.clipped
	}
	signs, plain := make([]Signs, count-1), tallies[count-1].signs()
	for i := range signs {
		own := tallies[i].signs()
		floats.Sub(own[:], plain[:])
		copy(signs[i][:], slices.Concat(own[:], shapes[i][:], []float64{plain[1], plain[2], plain[6], math.Log(noise + 1e-5), math.Sqrt(clipped)}))
	}
	return signs
}
