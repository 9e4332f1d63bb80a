package network

import (
	"math"

	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/kernel/vec"
)

const group = kernel.ConvolutionOutputs

// A featureMap holds all channels of a pixel together. It has a border of one pixel,
// and room to the right for a convolution to overrun twice its step.
type featureMap struct {
	pix                             []float32
	width, height, channels, stride int
}

// resize leaves zeros in the border, and anything within it.
func (m *featureMap) resize(width, height, channels int) {
	stride := (width + 2 + 2*kernel.ConvolutionPixels) * channels
	*m = featureMap{vec.Resize(m.pix, (height+2)*stride), width, height, channels, stride}
	clear(m.pix[:stride])
	clear(m.pix[(height+1)*stride:])
	for y := range height {
		clear(m.from(-1, y)[:channels])
		m.clearRight(y)
	}
}

// from returns the samples from a pixel onwards.
func (m *featureMap) from(x, y int) []float32 { return m.pix[(y+1)*m.stride+(x+1)*m.channels:] }

func (m *featureMap) clearRight(y int) { clear(m.from(m.width, y)[:m.stride-(m.width+1)*m.channels]) }

// filters are the weights of a convolution as PyTorch has them: by output, input, row and column.
type filters struct {
	taps                  []float32
	outputs, inputs, side int
}

// A layer has its weights by group of outputs, row, column, input and output.
type layer struct {
	weights      []float32
	groups, side int
}

// packed returns the layer of every step-th output from first, padded to whole groups.
func (f filters) packed(first, step int) layer {
	outputs, area := f.outputs/step, f.side*f.side
	l := layer{groups: (outputs + group - 1) / group, side: f.side}
	l.weights = make([]float32, l.groups*area*f.inputs*group)
	for o := range outputs {
		for i, tap := range f.taps[(first+o*step)*f.inputs*area:][:f.inputs*area] {
			l.weights[((o/group*area+i%area)*f.inputs+i/area)*group+o%group] = tap
		}
	}
	return l
}

// An ending is what becomes of the sums of a convolution.
type ending int

const (
	stored ending = iota
	rectified
	added // to what is there
)

// row computes one row of outputs, which lie step pixels apart from (x, y) of dst. The
// first window has its corner at from, a part of src, and the next ones are srcStep pixels on.
func (l *layer) row(dst *featureMap, x, y, step int, src *featureMap, from []float32, srcStep int, end ending) {
	c := kernel.Convolution{
		Pixels: dst.width / step, DstStep: step * dst.channels, SrcStep: srcStep * src.channels,
		Rows: l.side, RowStep: src.stride, Run: l.side * src.channels, Floor: -math.MaxFloat32, Add: end == added,
	}
	if end == rectified {
		c.Floor = 0
	}
	for g := range l.groups {
		convolve(dst.from(x, y)[g*group:], from, l.weights[g*c.Rows*c.Run*group:], &c)
	}
	dst.clearRight(y)
}

// convolve defines what kernel.Table.Convolve computes, and runs that if there is one.
func convolve(dst, src, weights []float32, c *kernel.Convolution) {
	if fast := kernel.Active.Convolve; fast != nil {
		fast(dst, src, weights, c)
		return
	}
	// A rectifier leaves most inputs at zero, so each pixel first lists those that count.
	var terms [mostTerms]term
	for pixel := range c.Pixels {
		n := 0
		for row := range c.Rows {
			for i, v := range src[pixel*c.SrcStep+row*c.RowStep:][:c.Run] {
				terms[n] = term{v, int32((row*c.Run + i) * group)}
				if math.Float32bits(v) != 0 {
					n++
				}
			}
		}
		for half := 0; half < group; half += 8 {
			out := dst[pixel*c.DstStep+half:][:8]
			for i, sum := range sumOfTerms(terms[:n], weights[half:]) {
				if c.Add {
					sum += out[i]
				}
				out[i] = max(sum, c.Floor)
			}
		}
	}
}

const mostTerms = 3 * 3 * 96

// A term is an input and the place of its weights.
type term struct {
	value float32
	at    int32
}

func sumOfTerms(terms []term, weights []float32) [8]float32 {
	var a, b, c, d, e, f, g, h float32
	for _, t := range terms {
		w, v := (*[8]float32)(weights[t.at:t.at+8]), t.value
		a, b, c, d, e, f, g, h = a+v*w[0], b+v*w[1], c+v*w[2], d+v*w[3], e+v*w[4], f+v*w[5], g+v*w[6], h+v*w[7]
	}
	return [8]float32{a, b, c, d, e, f, g, h}
}
