package planar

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

// ToOpponent turns red, green and blue into brightness and colour differences. It leaves grey alone.
func (s Stack) ToOpponent() { s.Mix(&toOpponent) }

// FromOpponent undoes ToOpponent, and is its adjoint.
func (s Stack) FromOpponent() { s.Mix(&fromOpponent) }

// Mix multiplies the colour of every pixel by a matrix. It leaves grey alone.
func (s Stack) Mix(matrix *[3][3]float32) {
	if s.Channels() == 3 {
		vec.Mix(s.Plane(0).Pix, s.Plane(1).Pix, s.Plane(2).Pix, matrix)
	}
}
