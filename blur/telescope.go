package blur

import (
	"fmt"
	"math"
	"sort"
)

// usualBeta is that of a telescope under an ordinary sky.
const usualBeta = 3

// moffat is the image of a star through the air, (1 + r²/α²)^−β, with some full width at half its height.
func moffat(width, beta float64) (shape, error) {
	if err := checkPositive("width", width); err != nil {
		return shape{}, err
	}
	if !(beta > 1 && beta <= 100) {
		return shape{}, fmt.Errorf("beta must be above 1 and at most 100, not %g", beta)
	}
	alpha := width / 2 / math.Sqrt(math.Exp2(1/beta)-1)
	// The frame holds all but 0.3% of the light, unless the wings are very heavy.
	side := 2*math.Ceil(min(alpha*math.Sqrt(math.Pow(0.003, 1/(1-beta))-1), 6*width)) + 1
	return newShape(side, side, func(x, y float64) float64 { return math.Pow(1+(x*x+y*y)/(alpha*alpha), -beta) })
}

// airy is the image of a star through a perfect round opening, of whose diameter a mirror hides some share.
func airy(width, obstruction float64) (shape, error) {
	if err := checkPositive("width", width); err != nil {
		return shape{}, err
	}
	if !(obstruction >= 0 && obstruction <= 0.9) {
		return shape{}, fmt.Errorf("the obstruction must be from 0 to 0.9, not %g", obstruction)
	}
	light := func(v float64) float64 {
		v = max(v, tiny)
		return math.Pow(2*(math.J1(v)-obstruction*math.J1(obstruction*v))/v/(1-obstruction*obstruction), 2)
	}
	const steps = 1 << 20
	half := float64(sort.Search(2*steps, func(i int) bool { return light(float64(i)/steps) < 0.5 })) / steps
	side := 2*math.Ceil(6*width) + 1
	return newShape(side, side, func(x, y float64) float64 { return light(2 * half * math.Hypot(x, y) / width) })
}
