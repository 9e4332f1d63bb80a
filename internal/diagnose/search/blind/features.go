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

// Features are what the kernel ranker knows of a kernel: what it makes of the picture less
// what no blur does, its own shape, a little of the picture itself, how many starts led to it, and the kernel refiner's doubt.
type Features [pictureFeatures + shapeFeatures + 5 + 3]float64

const pictureFeatures, shapeFeatures = 15, 8

// of completes the features with what a candidate knows of itself.
func (s Features) of(c candidate) Features {
	copy(s[len(s)-3:], []float64{float64(min(bits.OnesCount32(c.starts.points), 3)), float64(min(bits.OnesCount32(c.starts.streaks), 3)), c.doubt/4 + 2})
	return s
}

// A trial is what some kernels, and lastly no blur, make of one region.
type trial struct {
	tallies []tally
	shapes  [][shapeFeatures]float64
	noise   float64 // as in latent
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
	reach, latents := reachOf(kernels), make([]*latent, parallel.Threads(threads))
	latents[0] = newLatent(l, region, reach, false, 1)
	seen, spectrum := slices.Clone(latents[0].y.Pix), newTexture(latents[0])
	places := soundPlaces(latents[0], reach.Div(4))
	clipped := float64(len(latents[0].clipped)) / float64(region.Dx()*region.Dy())
	t := trial{make([]tally, len(kernels)), make([][shapeFeatures]float64, len(kernels)), latents[0].noise, clipped}
	parallel.For(threads, len(kernels), func(worker, i int) {
		if latents[worker] == nil {
			latents[worker] = newLatent(l, region, reach, false, 1)
		}
		copy(latents[worker].y.Pix, seen)
		t.tallies[i], t.shapes[i] = newTally(latents[worker], places, kernels[i], spectrum, l.black), shapeOf(kernels[i])
	})
	return t
}

// featuresOn tries kernels on the same regions of a level.
func featuresOn(l *level, kernels []raster.Plane, threads int) []Features {
	var trials []trial
	for _, region := range l.regions(reachOf(kernels), 120_000) {
		trials = append(trials, try(l, region, kernels, threads))
	}
	return featuresOf(trials)
}

// featuresOf sums up the trials of several regions.
func featuresOf(trials []trial) []Features {
	const leastNoise = 1e-5 // bounds the logarithm for a picture without noise
	count, share := len(trials[0].tallies), 1/float64(len(trials))
	tallies, shapes := make([]tally, count), make([][shapeFeatures]float64, count)
	var noise, clipped float64
	for _, t := range trials {
		for i := range count {
			tallies[i].add(t.tallies[i])
			floats.AddScaled(shapes[i][:], share, t.shapes[i][:])
		}
		noise, clipped = noise+share*t.noise, clipped+share*t.clipped
	}
	features, plain := make([]Features, count-1), tallies[count-1].features()
	for i := range features {
		own := tallies[i].features()
		floats.Sub(own[:], plain[:])
		copy(features[i][:], slices.Concat(own[:], shapes[i][:], []float64{plain[1], plain[2], plain[6], math.Log(noise + leastNoise), math.Sqrt(clipped)}))
	}
	return features
}
