package blind

import (
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/raster"
)

// promise returns the decibels that undoing a kernel would gain on a typical scene, as the kernel ranker predicts them.
func (s Features) promise() float64 {
	const scale = 4 // as in training
	return scale * float64(network.Apply(network.KernelRanker(), s.shown())[0])
}

func (s Features) shown() []float64 { return append(s[:], 1) }

// A Recorder watches a search, to gather examples for the kernel refiner and the kernel ranker.
type Recorder struct {
	// Starts returns more kernels to try at a depth. Each level is √2 times smaller than the one before.
	Starts func(depth int) []raster.Plane
	Round  func(depth int, r Round)
	Record func(depth int, k raster.Plane, features []float64)
}
