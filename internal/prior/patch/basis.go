package patch

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A basis is the matrix of a transform along one side of a patch, and its transpose.
type basis = [2][side][side]float32

var (
	toCosines, fromCosines   = bases(cosines(side))
	toWavelets, fromWavelets = bases(wavelets(side, splineLowPass))

	// The transforms across the patches of a group.
	toHaar   = flatten(wavelets(thresholdGroup, []float64{1, 1}))
	fromHaar = flatten(wavelets(thresholdGroup, []float64{1, 1}).T())
)

// splineLowPass is the analysis filter of the biorthogonal spline wavelet 1.5.
var splineLowPass = []float64{3, -3, -22, 22, 128, 128, 22, -22, -3, 3}

// cosines returns the orthonormal DCT-II.
func cosines(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	m.Apply(func(k, i int, _ float64) float64 { return math.Cos(math.Pi * float64(k*(2*i+1)) / float64(2*n)) }, m)
	return unitRows(m)
}

// wavelets returns the full periodic wavelet transform with the given low-pass
// filter and Haar's high-pass filter.
func wavelets(n int, lowPass []float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	for ; n > 1; n /= 2 {
		level := mat.NewDense(n, n, nil)
		for i := range n / 2 {
			for j, tap := range lowPass {
				at := (2*i + j + 1 - len(lowPass)/2 + n*len(lowPass)) % n
				level.Set(i, at, level.At(i, at)+tap)
			}
			level.Set(n/2+i, 2*i, 1)
			level.Set(n/2+i, 2*i+1, -1)
		}
		coarse := m.Slice(0, n, 0, m.RawMatrix().Cols).(*mat.Dense)
		coarse.Mul(level, mat.DenseCopyOf(coarse))
	}
	return unitRows(m)
}

// unitRows scales m so that it gives every coefficient the variance of white noise.
func unitRows(m *mat.Dense) *mat.Dense {
	for i := range m.RawMatrix().Rows {
		row := m.RowView(i).(*mat.VecDense)
		row.ScaleVec(1/row.Norm(2), row)
	}
	return m
}

func bases(m *mat.Dense) (forward, inverse *basis) {
	var undo mat.Dense
	_ = undo.Inverse(m) // the transforms above are well conditioned
	forward, inverse = new(basis), new(basis)
	for i := range area {
		y, x := i/side, i%side
		forward[0][y][x], forward[1][y][x] = float32(m.At(y, x)), float32(m.At(x, y))
		inverse[0][y][x], inverse[1][y][x] = float32(undo.At(y, x)), float32(undo.At(x, y))
	}
	return forward, inverse
}

func flatten(m mat.Matrix) (elements []float32) {
	for _, v := range mat.DenseCopyOf(m).RawMatrix().Data {
		elements = append(elements, float32(v))
	}
	return elements
}
