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

// batchSize is the most windows that a matrix is given at once. More would leave the cache, and fewer wait for the weights.
const batchSize = 2 * kernel.ConvolutionPixels

// A workbench holds a batch on its way through a layer.
type workbench struct {
	rows, inputs, products, sums []float32 // of Winograd's tiles
	whole                        []int16   // the rounded windows
	units                        [batchSize]float32
	// What the kernels are told would be allocated for each call, if it were not here.
	product, packed kernel.Convolution
	comb            kernel.Comb
}

// filters are the weights of a convolution as PyTorch has them: by output, input, row and column.
type filters struct {
	taps                  []float32
	outputs, inputs, side int
}

func (f filters) of(output int) []float32 {
	return f.taps[output*f.inputs*f.side*f.side:][:f.inputs*f.side*f.side]
}

// layer returns filters of side 3 as a layer that keeps the size, and others as one that moves in steps of their side.
func (f filters) layer(in precision) layer {
	if f.side == 3 {
		return newWinograd(f, in)
	}
	return direct{in(f.rows(0, 1), f.side*f.side*roundUp(f.inputs, group)), f.side}
}

// rows returns the weights of every step-th output from first, by row, column and input.
func (f filters) rows(first, step int) []float32 {
	outputs, inputs, area := f.outputs/step, roundUp(f.inputs, group), f.side*f.side
	rows := make([]float32, roundUp(outputs, group)*area*inputs)
	for o := range outputs {
		for place, taps := 0, f.of(first+o*step); place < area; place++ {
			for i, row := 0, rows[(o*area+place)*inputs:]; i < f.inputs; i++ {
				row[i] = taps[i*area+place]
			}
		}
	}
	return rows
}

// A direct layer has one product for each weight and pixel.
type direct struct {
	matrix
	side int
}

func (l direct) apply(p *pass, dst, src *featureMap, end kernel.Ending) {
	parallel.For(p.threads, dst.height, func(worker, y int) { l.row(p.benches[worker], dst, y, 1, src, l.side*y, end) })
}

// row computes one of dst, so many pixels from each of the windows whose top is a row of src.
func (l direct) row(w *workbench, dst *featureMap, y, pixels int, src *featureMap, top int, end kernel.Ending) {
	c, windows := &w.product, dst.width/pixels
	*c = kernel.Convolution{
		DstStep: pixels * dst.channels, SrcStep: l.side * src.channels,
		Rows: l.side, RowStep: src.stride, Run: l.side * src.channels, Groups: pixels * dst.channels / group, Ending: end,
	}
	for x := 0; x < windows; x += batchSize {
		c.Pixels = min(windows-x, batchSize)
		l.multiply(w, dst.from(x*pixels, y), src.from(x*l.side, top), c)
	}
	dst.clearOverrun(y)
}

// An enlarging layer makes a 2×2 block of each pixel. It has a direct one for each row of that.
type enlarging [2]direct

func (f filters) enlarging(in precision) (l enlarging) {
	for y := range l {
		l[y] = direct{in(append(f.rows(2*y, 4), f.rows(2*y+1, 4)...), roundUp(f.inputs, group)), 1}
	}
	return l
}

func (l enlarging) apply(p *pass, dst, src *featureMap, end kernel.Ending) {
	parallel.For(p.threads, dst.height, func(worker, y int) { l[y%2].row(p.benches[worker], dst, y, 2, src, y/2, end) })
}
