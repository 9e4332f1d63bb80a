package noise

import (
	"math/bits"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// SwatchSide is the side of a Swatch.
const SwatchSide = 16

// bands hold a power for each octave of a swatch's DCT, from the finest.
type bands [4]float64

// A Swatch describes a square of a picture.
type Swatch struct {
	// Blank is the share of its pixels that lack their noise, being clipped or missing.
	Blank float64
	tone  float64
	// The power of brightness and of colour, each in two interleaved halves of the
	// coefficients. Noise leaves those independent, and detail does not.
	power [2][2]bands
}

// NewSwatch describes the square with a corner at (x, y) of one plane of brightness and none or two of colour.
func NewSwatch(planes []raster.Plane, x, y int) (s Swatch) {
	for c, plane := range planes {
		coefficients := transformed(plane, x, y)
		if c == 0 {
			s.tone = float64(coefficients[0]) / SwatchSide
		}
		for i, v := range coefficients[1:] {
			row, column := (i+1)/SwatchSide, (i+1)%SwatchSide
			octave, half := len(bands{})-bits.Len(uint(max(row, column))), (row+column)%2
			s.power[min(c, 1)][half][octave] += float64(v) * float64(v) / (halfCounts[half][octave] * float64(min(c+1, 2)))
		}
	}
	return s
}

var halfCounts = [2]bands{{96, 24, 6, 1}, {96, 24, 6, 2}}

// swatchCosines is the matrix of the orthonormal DCT, and swatchRows the offsets of a square's rows.
var swatchCosines, swatchRows = func() (basis [SwatchSide][SwatchSide]float32, rows [SwatchSide]int32) {
	for k := range basis {
		for i := range basis[k] {
			basis[k][i] = float32(cosine(k, i, SwatchSide))
		}
		rows[k] = int32(k * SwatchSide)
	}
	return basis, rows
}()

// transformed returns the DCT of a square, transposed.
func transformed(p raster.Plane, x, y int) (square [SwatchSide * SwatchSide]float32) {
	for j := range SwatchSide {
		copy(square[j*SwatchSide:], p.Row(y + j)[x:][:SwatchSide])
	}
	for range 2 {
		samples := square
		for k := range SwatchSide {
			var row [SwatchSide]float32
			vec.Taps(row[:], samples[:], swatchRows[:], swatchCosines[k][:])
			for i, v := range row {
				square[i*SwatchSide+k] = v
			}
		}
	}
	return square
}
