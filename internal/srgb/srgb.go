// Package srgb converts between sRGB samples and linear light, by the transfer
// function of IEC 61966-2-1.
//
// The function is continued above 1 and mirrored below 0, so that nothing is
// clipped. 0, 1, infinities and NaN stay as they are, and so does alpha.
package srgb

import (
	"math"
	"sync"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// ToLinear decodes the samples of m in place.
func ToLinear(m *raster.Image) { decoding().apply(m) }

// FromLinear encodes the samples of m in place. It undoes ToLinear to well
// within a 16-bit level.
func FromLinear(m *raster.Image) { encoding().apply(m) }

// Decode is ToLinear for some samples.
func Decode(samples []float32) { decoding().applyRow(samples) }

// Encode is FromLinear for some samples.
func Encode(samples []float32) { encoding().applyRow(samples) }

var (
	decoding = sync.OnceValue(func() *curve {
		return newCurve(0.04045, 1/12.92, func(v float64) float64 { return math.Pow((v+0.055)/1.055, 2.4) })
	})
	encoding = sync.OnceValue(func() *curve {
		return newCurve(0.04045/12.92, 12.92, func(v float64) float64 { return 1.055*math.Pow(v, 1/2.4) - 0.055 })
	})
)

// A curve is a straight line up to its knee, and a power law from there on.
type curve struct {
	knee, slope float32
	power       func(float64) float64
	// table samples power up to 1, because math.Pow would take seconds on a
	// photo. Its index is the leading bits of a float32, which spaces the
	// knots more closely where the curve bends more.
	table []float32
}

const (
	firstKnot = 0x3b000000 // the bits of 2⁻⁹, which is below both knees
	lastKnot  = 0x3f800000 // the bits of 1
	knotStep  = 1 << 13    // 1024 knots an octave
)

func newCurve(knee, slope float32, power func(float64) float64) *curve {
	c := &curve{knee: knee, slope: slope, power: power}
	for bits := uint32(firstKnot); bits <= lastKnot; bits += knotStep {
		c.table = append(c.table, float32(power(float64(math.Float32frombits(bits)))))
	}
	return c
}

func (c *curve) apply(m *raster.Image) {
	for _, p := range m.Planes {
		parallel.For(0, p.Height, func(_, y int) { c.applyRow(p.Row(y)) })
	}
}

func (c *curve) applyRow(row []float32) {
	knee, table := c.knee, c.table
	for x, v := range row {
		const signBit = 1 << 31
		sign := math.Float32bits(v) & signBit
		switch size := math.Float32frombits(math.Float32bits(v) &^ signBit); {
		case size > knee && size < 1:
			at := math.Float32bits(size) - firstKnot
			low, high := table[at/knotStep], table[at/knotStep+1]
			row[x] = math.Float32frombits(sign | math.Float32bits(low+(high-low)*float32(at%knotStep)*(1.0/knotStep)))
		case size <= knee:
			row[x] = v * c.slope
		case size != 1:
			row[x] = float32(math.Copysign(c.power(math.Abs(float64(v))), float64(v)))
		}
	}
}
