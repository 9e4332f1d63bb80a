// Package tone takes the samples of a photo to light and its square root, and back.
package tone

import (
	"math"
	"sort"
	"sync"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/srgb"
)

// Pedestal is the light of black. It stands for a sensor's own noise, and for the
// flare that a camera's tone curve takes out of the shadows.
const Pedestal = 0.005

// Least is the least light whose root is taken.
const Least = 1e-5

// A Curve is the way in which a camera turned light into samples: a power with an
// exponent of 1/Gamma, and then an S that steepens the middle tones by half of Contrast.
type Curve struct {
	Gamma    float64 `json:"gamma"`
	Contrast float64 `json:"contrast"`
}

var (
	// None is the curve of a picture whose blur mixed the samples themselves.
	None = Curve{Gamma: 1}
	// SRGB is that of IEC 61966-2-1.
	SRGB = Curve{Gamma: 2.4}
	// Mild lies between those two, so a kernel that is sought under it is never far wrong.
	Mild = Curve{Gamma: 1.7}
	// Family holds the curves among which a search chooses. Those of cameras lie among them.
	Family = []Curve{None, Mild, SRGB, {Gamma: 2.4, Contrast: 0.55}}
)

// Valid reports whether the curve rises everywhere, and is one that a camera could have.
func (c Curve) Valid() bool {
	return c.Gamma >= 1 && c.Gamma <= 4 && c.Contrast >= 0 && c.Contrast <= 0.9
}

// sample returns that of some light, which may be above white. The offset is that of sRGB, and bounds the slope at black.
func (c Curve) sample(light float64) float64 {
	const offset = 0.055
	black := math.Pow(offset/(1+offset), c.Gamma)
	v := (1+offset)*math.Pow(black+light*(1-black), 1/c.Gamma) - offset
	return v + c.Contrast*v*max(1-v, 0)*(2*v-1)
}

// A table samples a rising function from 0 to some end. It is continued in a straight line, and mirrored below 0.
type table struct {
	lines *[knots]struct{ value, slope float32 } // from each knot to the next
	scale float32
}

const knots = 4096

func newTable(end float64, f func(float64) float64) table {
	t, value := table{new([knots]struct{ value, slope float32 }), float32(knots / end)}, float32(f(0))
	for i := range t.lines {
		next := float32(f(end * float64(i+1) / knots))
		t.lines[i].value, t.lines[i].slope, value = value, next-value, next
	}
	return t
}

// at takes a number that is not negative.
func (t table) at(x float32) float32 {
	place := x * t.scale
	i := min(uint32(int32(place)), knots-1) // which also bounds what a conversion makes of NaN
	return t.lines[i].value + t.lines[i].slope*(place-float32(int32(i)))
}

// tables hold the light of a sample, and the sample of the root of a light.
type tables struct{ decoding, encoding table }

var known sync.Map

func (c Curve) tables() tables {
	if t, ok := known.Load(c); ok {
		return t.(tables)
	}
	encoding := newTable(2, func(root float64) float64 { return c.sample(root * root) })
	t := tables{encoding: encoding, decoding: newTable(1, func(v float64) float64 {
		const steps = 1 << 22
		root := float64(sort.Search(steps, func(i int) bool { return float64(encoding.at(float32(i)/steps)) >= v })) / steps
		return root * root
	})}
	known.Store(c, t)
	return t
}

// Decode takes samples to light.
func (c Curve) Decode(samples []float32) {
	switch c {
	case None:
	case SRGB:
		srgb.Decode(samples)
	default:
		t := c.tables().decoding
		for i, v := range samples {
			if v < 0 {
				samples[i] = -t.at(-v)
			} else {
				samples[i] = t.at(v)
			}
		}
	}
}

// Encode undoes Decode.
func (c Curve) Encode(light []float32) {
	switch c {
	case None:
	case SRGB:
		srgb.Encode(light)
	default:
		t := c.tables().encoding
		for i, v := range light {
			if v < 0 {
				light[i] = -t.at(float32(math.Sqrt(float64(-v))))
			} else {
				light[i] = t.at(float32(math.Sqrt(float64(v))))
			}
		}
	}
}

// ToLight decodes samples, and adds the Pedestal.
func (c Curve) ToLight(samples []float32) {
	c.Decode(samples)
	vec.Shift(samples, Pedestal)
}

// ToRoots is ToLight followed by the square root.
func (c Curve) ToRoots(samples []float32) {
	c.ToLight(samples)
	vec.Root(samples, Least)
}

// FromRoots undoes ToRoots.
func (c Curve) FromRoots(roots []float32) {
	vec.Mul(roots, roots, roots)
	vec.Shift(roots, -Pedestal)
	c.Encode(roots)
}
