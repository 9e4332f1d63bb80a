package restore

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// Colour is solved for as brightness and two colour differences, because the
// differences are far smoother than brightness and can be penalised more. The
// change of basis is orthonormal, so it leaves the data term and white noise
// as they are.
var (
	toOpponent = [3][3]float32{
		{1 / sqrt3, 1 / sqrt3, 1 / sqrt3},
		{1 / math.Sqrt2, 0, -1 / math.Sqrt2},
		{1 / sqrt6, -2 / sqrt6, 1 / sqrt6},
	}
	fromOpponent = [3][3]float32{
		{1 / sqrt3, 1 / math.Sqrt2, 1 / sqrt6},
		{1 / sqrt3, 0, -2 / sqrt6},
		{1 / sqrt3, -1 / math.Sqrt2, 1 / sqrt6},
	}
)

const (
	sqrt3 = 1.7320508075688772
	sqrt6 = math.Sqrt2 * sqrt3
)

// mixChannels applies a change of basis to three channels that lie end to end.
func mixChannels(samples []float32, basis *[3][3]float32) {
	n := len(samples) / 3
	vec.Mix(samples[:n], samples[n:2*n], samples[2*n:], basis)
}
