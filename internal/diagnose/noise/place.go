package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A Place lies in a frame that reaches from −1 to 1 each way.
type Place struct{ X, Y float64 }

func (p Place) terms() [len(Surface{})]float64 {
	return [...]float64{1, p.X, p.Y, p.X * p.X, p.X * p.Y, p.Y * p.Y}
}

// A Surface says how the noise depends on the place, as it does after a flat field or a lens
// correction has lifted the corners. It holds the coefficients of a quadratic, less 1, so the zero Surface is even.
type Surface [6]float64

// Factor returns that on the noise at a place.
func (s *Surface) Factor(at Place) float64 {
	const least = 0.2 // a fit to the rest of the frame may dip anywhere
	terms := at.terms()
	return max(1+floats.Dot(s[:], terms[:]), least)
}

// fitSurface fits one to the excess of the readings in each part of the frame over what is expected there.
// It is even unless it clearly explains them: a busy part of a scene also raises its readings a little.
func fitSurface(readings []Reading, excess func([]Reading) float64) (s Surface) {
	const (
		side, leastInPart = 5, 8
		// A surface counts if it varies by so much in the logarithm, and by so many times what it leaves unexplained.
		visible, clearly = 0.15, 2
	)
	var parts [side * side][]Reading
	for _, r := range readings {
		column, row := min(int((r.X+1)/2*side), side-1), min(int((r.Y+1)/2*side), side-1)
		parts[row*side+column] = append(parts[row*side+column], r)
	}
	var rows, wanted, factors []float64
	var places []Place
	for _, part := range parts {
		if len(part) < leastInPart {
			continue
		}
		var middle Place
		for _, r := range part {
			middle = Place{middle.X + r.X/float64(len(part)), middle.Y + r.Y/float64(len(part))}
		}
		factor, terms := math.Exp(excess(part)), middle.terms()
		floats.Scale(1/factor, terms[:]) // errors are shares
		rows, wanted, factors, places = append(rows, terms[:]...), append(wanted, 1-1/factor), append(factors, factor), append(places, middle)
	}
	if len(places) < 3*len(s) || mat.NewVecDense(len(s), s[:]).SolveVec(mat.NewDense(len(places), len(s), rows), mat.NewVecDense(len(places), wanted)) != nil {
		return Surface{}
	}
	fitted, left := make([]float64, len(places)), make([]float64, len(places))
	for i, at := range places {
		fitted[i] = math.Log(s.Factor(at))
		left[i] = math.Log(factors[i]) - fitted[i]
	}
	if variation := stat.StdDev(fitted, nil); !(variation > max(visible, clearly*stat.StdDev(left, nil))) {
		return Surface{}
	}
	return s
}
