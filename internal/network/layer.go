package network

import (
	"math"

	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/parallel"
)

// A layer is a convolution from one map to another.
type layer interface {
	apply(p *pass, dst, src *featureMap, end kernel.Ending)
}

var (
	stored    = kernel.Ending{Floor: -math.MaxFloat32}
	rectified = kernel.Ending{}
	added     = kernel.Ending{Floor: -math.MaxFloat32, Add: true}
)

// filters are the weights of a convolution as PyTorch has them: by output, input, row and column.
type filters struct {
	taps                  []float32
	outputs, inputs, side int
}

func (f filters) of(output int) []float32 {
	return f.taps[output*f.inputs*f.side*f.side:][:f.inputs*f.side*f.side]
}

// layer returns filters of side 3 as a layer that keeps the size, and others as one that moves in steps of their side.
func (f filters) layer() layer {
	if f.side == 3 {
		return newWinograd(f)
	}
	return f.direct(0, 1)
}

// A direct layer has its weights by group of outputs, row, column, input and output.
type direct struct {
	weights []float32
	side    int
}

// direct returns the layer of every step-th output from first.
func (f filters) direct(first, step int) direct {
	outputs, inputs, area := f.outputs/step, roundUp(f.inputs, group), f.side*f.side
	l := direct{aligned(nil, roundUp(outputs, group)*area*inputs), f.side}
	for o := range outputs {
		for i, tap := range f.of(first + o*step) {
			l.weights[((o/group*area+i%area)*inputs+i/area)*group+o%group] = tap
		}
	}
	return l
}

func (l direct) apply(p *pass, dst, src *featureMap, end kernel.Ending) {
	parallel.For(p.threads, dst.height, func(_, y int) { l.row(dst, 0, y, 1, src, l.side*y, end) })
}

// row computes outputs that lie step pixels apart from (x, y) of dst, from the windows whose top is a row of src.
func (l direct) row(dst *featureMap, x, y, step int, src *featureMap, top int, end kernel.Ending) {
	convolve(dst.from(x, y), src.from(0, top), l.weights, &kernel.Convolution{
		Pixels: dst.width / step, DstStep: step * dst.channels, SrcStep: l.side * src.channels,
		Rows: l.side, RowStep: src.stride, Run: l.side * src.channels, Groups: dst.channels / group, Ending: end,
	})
	dst.clearOverrun(y)
}

// An enlarging layer makes a 2×2 block of each pixel.
type enlarging [4]direct

func (f filters) enlarging() (block enlarging) {
	for pixel := range block {
		block[pixel] = f.direct(pixel, len(block))
	}
	return block
}

func (l enlarging) apply(p *pass, dst, src *featureMap, end kernel.Ending) {
	parallel.For(p.threads, dst.height, func(_, y int) {
		for x := range 2 {
			l[y%2*2+x].row(dst, x, y, 2, src, y/2, end)
		}
	})
}

// convolve defines what kernel.Table.Convolve computes, and runs that if there is one.
func convolve(dst, src, weights []float32, c *kernel.Convolution) {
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
