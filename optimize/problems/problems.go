// Package problems holds standard test problems for unconstrained minimisation:
// 44 from the CUTEst collection, at the sizes of Faramarzi and Amini (2020),
// and the heat conduction problem of Alhawarat et al. (2024).
//
// Constants such as 3.14159265 are those of the collection.
package problems

import (
	"fmt"
	"slices"
	"strings"
)

// A Problem is an optimize.Objective with its customary starting point. Only
// All and Resize make valid ones.
type Problem struct {
	Name string
	Size int

	block int                          // the size is a multiple of this; 0 if it is fixed
	start func(i, n int) float64       // i counts from 1 to n
	f     func(x, g []float64) float64 // adds the gradient to g
}

// Start returns a new copy of the starting point.
func (p Problem) Start() []float64 {
	x := make([]float64, p.Size)
	for i := range x {
		x[i] = p.start(i+1, p.Size)
	}
	return x
}

// The sizes that Resize takes.
const minSize, maxSize = 2, 2_000_000

// Resize returns the problem with n variables, if it scales to that.
func (p Problem) Resize(n int) (Problem, error) {
	switch {
	case n == p.Size:
	case p.block == 0:
		return p, fmt.Errorf("%s has %d variables, and does not scale", p.Name, p.Size)
	case n < minSize || n > maxSize:
		return p, fmt.Errorf("%s takes from %d to %d variables, not %d", p.Name, minSize, maxSize, n)
	case n%p.block != 0:
		return p, fmt.Errorf("%s takes a multiple of %d variables, not %d", p.Name, p.block, n)
	}
	p.Size = n
	return p, nil
}

// Evaluate implements optimize.Objective.
func (p Problem) Evaluate(x, grad []float64) float64 {
	clear(grad)
	return p.f(x, grad)
}

// All returns the CUTEst problems in alphabetical order, and then HEAT.
func All() []Problem {
	all := slices.Concat(small, scalable)
	slices.SortFunc(all, func(a, b Problem) int { return strings.Compare(a.Name, b.Name) })
	return append(all, Problem{"HEAT", 4, 0, cycle(0), heat})
}

// cycle returns a start that repeats values.
func cycle(values ...float64) func(i, n int) float64 {
	return func(i, _ int) float64 { return values[(i-1)%len(values)] }
}

// square returns weight·r² and adds its gradient to g, given the leading
// partial derivatives of r.
func square(g []float64, weight, r float64, partials ...float64) float64 {
	for i, partial := range partials {
		g[i] += 2 * weight * r * partial
	}
	return weight * r * r
}

// heat is the squared residual of four temperatures in a heated plate.
func heat(x, g []float64) (f float64) {
	for i, row := range [4][4]float64{{-8, 2, 2, 0}, {4, -8, 0, 2}, {2, 0, -6, 2}, {0, 2, 4, -6}} {
		r := 20 - 1.5*x[i] + x[i]*x[i]/20
		for j, coefficient := range row {
			r += coefficient * x[j]
		}
		row[i] += x[i]/10 - 1.5
		f += square(g, 1, r, row[:]...)
	}
	return f
}
