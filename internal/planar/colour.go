package planar

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
)

// A Matrix maps one triple of channels to another.
type Matrix [3][3]float32

// Transposed returns the adjoint of m.
func (m Matrix) Transposed() (t Matrix) {
	for i := range 9 {
		t[i/3][i%3] = m[i%3][i/3]
	}
	return t
}

// Mix multiplies the colour of every pixel by m. It leaves grey alone.
func (s Stack) Mix(m Matrix) {
	if s.Channels() == 3 {
		vec.Mix(s.Plane(0).Pix, s.Plane(1).Pix, s.Plane(2).Pix, (*[3][3]float32)(&m))
	}
}

// A Basis describes colour as brightness and two differences, which are far smoother
// and can be penalised more. Its brightness is √3 times a grey, so that grey keeps its length.
//
// The zero Basis is the opponent one. That is orthonormal, and so leaves white noise as it is.
type Basis struct{ to, from Matrix }

var opponent = Matrix{
	{1 / sqrt3, 1 / sqrt3, 1 / sqrt3},
	{1 / math.Sqrt2, 0, -1 / math.Sqrt2},
	{1 / sqrt6, -2 / sqrt6, 1 / sqrt6},
}

const (
	sqrt3 = 1.7320508075688772
	sqrt6 = math.Sqrt2 * sqrt3
)

// The shares of red, green and blue in the luma of a JPEG.
const LumaRed, LumaGreen, LumaBlue = 0.299, 0.587, 0.114

// YCbCr returns the basis of a JPEG, with Cb and Cr multiplied by chroma.
func YCbCr(chroma float32) Basis {
	const r, g, b = LumaRed, LumaGreen, LumaBlue
	blue, red := chroma/(2*(1-b)), chroma/(2*(1-r))
	return Basis{
		to:   Matrix{{sqrt3 * r, sqrt3 * g, sqrt3 * b}, {-r * blue, -g * blue, (1 - b) * blue}, {(1 - r) * red, -g * red, -b * red}},
		from: Matrix{{1 / sqrt3, 0, 1 / red}, {1 / sqrt3, -b / g / blue, -r / g / red}, {1 / sqrt3, 1 / blue, 0}},
	}
}

// To returns the matrix that takes red, green and blue to the basis.
func (b Basis) To() Matrix {
	if b == (Basis{}) {
		return opponent
	}
	return b.to
}

// From returns the inverse of To.
func (b Basis) From() Matrix {
	if b == (Basis{}) {
		return opponent.Transposed()
	}
	return b.from
}

// Rebase takes s from one basis to another.
func (s Stack) Rebase(from, to Basis) {
	if from != to {
		s.Mix(from.From())
		s.Mix(to.To())
	}
}

// ToOpponent takes s from red, green and blue to the opponent basis.
func (s Stack) ToOpponent() { s.Mix(opponent) }

// FromOpponent undoes ToOpponent, and is its adjoint.
func (s Stack) FromOpponent() { s.Mix(opponent.Transposed()) }

// SetLuma makes s the brightness of a picture, as a JPEG has it.
func (s *Stack) SetLuma(picture Stack) {
	if picture.Channels() == 1 {
		s.Set(picture)
		return
	}
	s.Resize(picture.Region, 1)
	vec.Mix3(s.Pix, picture.Plane(0).Pix, picture.Plane(1).Pix, picture.Plane(2).Pix, LumaRed, LumaGreen, LumaBlue)
}

// Balanced returns the basis for channels that are first multiplied by some gains.
func (b Basis) Balanced(gains [3]float32) Basis {
	b = Basis{b.To(), b.From()}
	for i := range 9 {
		b.to[i/3][i%3] *= gains[i%3]
		b.from[i/3][i%3] /= gains[i/3]
	}
	return b
}
