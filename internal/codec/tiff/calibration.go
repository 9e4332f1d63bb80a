package tiff

import (
	"fmt"
	"math"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// A calibration is ImageJ's function from a stored integer to a quantity, such as photons or optical density.
type calibration struct {
	curve int
	c     [5]float64
}

// curves are by ImageJ's numbers, of which the first four are polynomials. If the
// integers grow by some gain, each coefficient must be multiplied by a power of that.
var curves = map[int]struct {
	value  func(c [5]float64, x float64) float64
	powers func(c [5]float64) [5]float64
}{
	0: {polynomial, degrees}, 1: {polynomial, degrees}, 2: {polynomial, degrees}, 3: {polynomial, degrees},
	4: {func(c [5]float64, x float64) float64 { return c[0] * math.Exp(c[1]*x) }, func([5]float64) [5]float64 { return [5]float64{1: -1} }},
	5: {func(c [5]float64, x float64) float64 { return c[0] * math.Pow(max(x, 0), c[1]) }, func(c [5]float64) [5]float64 { return [5]float64{0: -c[1]} }},
	6: {func(c [5]float64, x float64) float64 { return c[0] * math.Log(c[1]*x) }, func([5]float64) [5]float64 { return [5]float64{1: -1} }},
	7: {rodbard, func([5]float64) [5]float64 { return [5]float64{2: 1} }},
}

func polynomial(c [5]float64, x float64) float64 { return c[0] + x*(c[1]+x*(c[2]+x*(c[3]+x*c[4]))) }
func degrees([5]float64) [5]float64              { return [5]float64{0, -1, -2, -3, -4} }

func rodbard(c [5]float64, x float64) float64 {
	return c[3] + (c[0]-c[3])/(1+math.Pow(max(x, 0)/c[2], c[1]))
}

var identity = calibration{c: [5]float64{1: 1}}

// calibration returns that of samples of some depth, and whether they have one. ImageJ needs its unit, and takes floats as they are.
func (p *properties) calibration(depth int) (c calibration, ok bool) {
	if p.index("vunit") < 0 || depth == 32 {
		return identity, p.index("vunit") >= 0
	}
	c.curve = int(p.number("cf", 0))
	for i := range c.c {
		c.c[i] = p.number(fmt.Sprint("c", i), 0)
	}
	return c, p.index("cf") >= 0
}

func (c calibration) known() bool { return curves[c.curve].value != nil }

// keepsNumbers reports whether a page is stored with the numbers that it had, and as integers or floats as it was.
func keepsNumbers(page *codec.Page) bool {
	return page.Gain == 1 && (page.Depth == 32) == (page.StoredDepth == 32)
}

// conversion returns what gives the number that a page is written with from the one that it was stored with. Beside
// floats ImageJ ignores a calibration, so they get the calibrated values, as they do when it converts a picture itself.
func (p *properties) conversion(page *codec.Page) (convert func(stored float64) float64, calibrates bool) {
	if c, ok := p.calibration(page.StoredDepth); ok && c.known() && page.Depth == 32 && page.StoredDepth != 32 && page.Image.Channels() == 1 {
		return func(stored float64) float64 { return curves[c.curve].value(c.c, stored) }, true
	}
	return func(stored float64) float64 { return page.Gain * stored }, false
}

// rescale has the calibration and the range of display follow the numbers of a page.
func (p *properties) rescale(page *codec.Page) {
	if keepsNumbers(page) {
		return
	}
	convert, calibrates := p.conversion(page)
	if p.index("min") >= 0 || p.index("max") >= 0 {
		one, other := convert(p.number("min", 0)), convert(p.number("max", 0))
		p.set("min", min(one, other))
		p.set("max", max(one, other))
	}
	c, ok := p.calibration(page.StoredDepth)
	switch gain := page.Gain; {
	case !ok || !c.known() || page.Depth == 32 && !calibrates:
		p.remove("cf", "c0", "c1", "c2", "c3", "c4", "vunit", "zeroclip")
	case calibrates || page.StoredDepth == 32:
		if calibrates {
			gain = 1
		}
		p.remove("c2", "c3", "c4", "zeroclip")
		p.set("cf", 0)
		p.set("c0", 0)
		p.set("c1", 1/gain)
	default:
		for i, power := range curves[c.curve].powers(c.c) {
			if key := fmt.Sprint("c", i); p.index(key) >= 0 {
				p.set(key, c.c[i]*math.Pow(gain, power))
			}
		}
	}
}

// calibrated is a grey picture of floats whose samples are converted as they are read.
type calibrated struct {
	raster.Rows
	gain    float64 // that they have had since they were stored
	convert func(stored float64) float64
}

func (m calibrated) ReadRow(dst []float32, channel, x, y int) {
	if m.Rows.ReadRow(dst, channel, x, y); channel == 0 {
		for i, v := range dst {
			dst[i] = float32(m.convert(float64(v) / m.gain))
		}
	}
}

// imageJOf returns the description that came with a page.
func imageJOf(page *codec.Page) *properties {
	if page.Layout == nil {
		return readProperties(nil)
	}
	return readProperties(page.Layout.ImageJ)
}
