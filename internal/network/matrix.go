package network

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/kernel/vec"
)

// A matrix takes the windows of some pixels to their outputs.
type matrix interface {
	multiply(w *workbench, dst, src []float32, c *kernel.Convolution)
}

// A precision makes a matrix of the rows of weights of whole groups of outputs.
type precision func(rows []float32, inputs int) matrix

// An exactMatrix has its weights by group of outputs, input and output.
type exactMatrix []float32

func exact(rows []float32, inputs int) matrix {
	m := exactMatrix(aligned[float32](nil, len(rows)))
	for output := range len(rows) / inputs {
		column := m[output/group*group*inputs+output%group:]
		for i, weight := range rows[output*inputs:][:inputs] {
			column[i*group] = weight
		}
	}
	return m
}

// multiply defines what kernel.Table.Convolve computes, and runs that if there is one.
func (weights exactMatrix) multiply(_ *workbench, dst, src []float32, c *kernel.Convolution) {
	if fast := kernel.Active.Convolve; fast != nil {
		fast(dst, src, weights, c)
		return
	}
	const half = group / 2 // as many sums as there are registers for
	for first := 0; first < c.Groups*group; first += half {
		for pixel := range c.Pixels {
			var sums [half]float32
			for row := range c.Rows {
				addProducts(&sums, src[pixel*c.SrcStep+row*c.RowStep:][:c.Run], weights[first/group*c.GroupStep()+row*c.Run*group+first%group:])
			}
			for i, sum := range sums {
				end(&dst[pixel*c.DstStep+first+i], sum, c.Ending)
			}
		}
	}
}

func addProducts(sums *[8]float32, inputs, weights []float32) {
	a, b, c, d, e, f, g, h := sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]
	for i, v := range inputs {
		w := (*[8]float32)(weights[i*group:])
		a, b, c, d, e, f, g, h = a+v*w[0], b+v*w[1], c+v*w[2], d+v*w[3], e+v*w[4], f+v*w[5], g+v*w[6], h+v*w[7]
	}
	*sums = [8]float32{a, b, c, d, e, f, g, h}
}

func end(dst *float32, sum float32, e kernel.Ending) {
	if e.Add {
		sum += *dst
	}
	*dst = max(sum, e.Floor)
}

// A roundedMatrix multiplies 16-bit integers, of which a processor may do twice as many. Each window
// is scaled by its own Euclidean length, so there is nothing to calibrate, and the result still follows the
// gain of the input. It has its weights by group of outputs, pair of inputs, output and input.
type roundedMatrix struct {
	weights []int16
	unit    float32 // what a sum of 1 stands for, if the window had a length of 1
}

// The lengths of a rounded window, and of the longest row of weights. Their product leaves room for the
// rounding below 2³¹, so by the Cauchy–Schwarz inequality no sum overflows.
const windowLength, rowLength = 32700, 65000

func rounded(rows []float32, inputs int) matrix {
	var longest float64
	for row := range slices.Chunk(rows, inputs) {
		longest = max(longest, vec.Dot(row, row))
	}
	step := max(float32(math.Sqrt(longest))/rowLength, vec.Largest(rows)/windowLength, 1e-30)
	m := roundedMatrix{aligned[int16](nil, len(rows)), step / windowLength}
	whole, factors := make([]int16, inputs), slices.Repeat([]float32{1 / step}, inputs)
	for output := range len(rows) / inputs {
		vec.ToShorts(whole, rows[output*inputs:], factors)
		column := m.weights[output/group*group*inputs+output%group*2:]
		for i := 0; i < inputs; i += 2 {
			*(*[2]int16)(column[i*group:]) = [2]int16(whole[i:])
		}
	}
	return &m
}

func (m *roundedMatrix) multiply(w *workbench, dst, src []float32, c *kernel.Convolution) {
	inputs := c.Rows * c.Run
	w.whole = aligned(w.whole, batchSize*inputs)
	w.packed = kernel.Convolution{Pixels: c.Pixels, DstStep: c.DstStep, SrcStep: inputs / 2, Rows: 1, Run: inputs / 2, Groups: c.Groups, Ending: c.Ending}
	kernel.Active.RoundWindows(w.whole, w.units[:], src, c, windowLength, m.unit)
	kernel.Active.ConvolveRounded(dst, w.whole, m.weights, w.units[:], &w.packed)
}
