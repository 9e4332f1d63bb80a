package network

import (
	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/parallel"
)

// A winograd layer finds 4×4 outputs of 3×3 filters with 36 products in place of 144 (Lavin
// and Gray 2016). Inputs and filters are taken as polynomials, and multiplied at
// the points 0, ±1, ±2 and ∞ in each direction. It has the weights of a 1×1 layer for each pair of points.
type winograd [points * points][]float32

const (
	tileSide, points = 4, 6
	batchTiles       = 2 * kernel.ConvolutionPixels // more would leave the cache, and fewer wait for the weights
)

func newWinograd(f filters) *winograd {
	evaluated := func(a, b, c float32) [points]float32 {
		return [points]float32{a / 4, (a + b + c) / -6, (a - b + c) / -6, (a + 2*b + 4*c) / 24, (a - 2*b + 4*c) / 24, c}
	}
	l, inputs := new(winograd), roundUp(f.inputs, group)
	for point := range l {
		l[point] = aligned(nil, roundUp(f.outputs, group)*inputs+group)
	}
	for first := 0; first < f.outputs; first += group {
		for input := range f.inputs {
			for o := first; o < min(first+group, f.outputs); o++ {
				t := f.of(o)[9*input:]
				left, middle, right := evaluated(t[0], t[3], t[6]), evaluated(t[1], t[4], t[7]), evaluated(t[2], t[5], t[8])
				for i := range points {
					for j, weight := range evaluated(left[i], middle[i], right[i]) {
						l[i*points+j][first*inputs+input*group+o-first] = weight
					}
				}
			}
		}
	}
	return l
}

// A workbench holds a batch of tiles on its way through a layer.
type workbench struct{ rows, inputs, products, sums []float32 }

func (l *winograd) apply(p *pass, dst, src *featureMap, end kernel.Ending) {
	tiles := roundUp(dst.width, tileSide) / tileSide
	parallel.For(p.threads, roundUp(dst.height, tileSide)/tileSide, func(worker, strip int) {
		for first := 0; first < tiles; first += batchTiles {
			l.batch(&p.benches[worker], dst, src, first*tileSide, strip*tileSide, min(batchTiles, tiles-first), end)
		}
		for y := range tileSide {
			dst.clearOverrun(strip*tileSide + y)
		}
	})
}

// batch computes some tiles side by side from (x, y).
func (l *winograd) batch(w *workbench, dst, src *featureMap, x, y, tiles int, end kernel.Ending) {
	in, out := src.channels, dst.channels
	// The odd group keeps the six rows apart in the cache.
	six := func(s *[]float32, length int) (step int) {
		*s = aligned(*s, points*(length+group))
		return length + group
	}
	row, sum := six(&w.rows, (batchTiles*tileSide+2)*in), six(&w.sums, batchTiles*tileSide*out)
	input, product := six(&w.inputs, batchTiles*in), six(&w.products, batchTiles*out)

	down := kernel.Comb{Runs: 1, Run: (tiles*tileSide + 2) * in, DstRow: row, SrcRow: src.stride}
	across := kernel.Comb{Runs: tiles, Run: in, DstStep: in, SrcStep: tileSide * in, DstRow: input, SrcRow: in}
	multiply := kernel.Convolution{Pixels: tiles, DstStep: out, SrcStep: in, Rows: 1, Run: in, Groups: out / group, Ending: stored}
	back := kernel.Comb{Runs: tiles, Run: out, DstStep: tileSide * out, SrcStep: out, DstRow: out, SrcRow: product}
	up := kernel.Comb{Runs: 1, Run: tiles * tileSide * out, DstRow: dst.stride, SrcRow: sum}

	toWinograd(w.rows, src.from(x-1, y-1), &down)
	for i := range points {
		toWinograd(w.inputs, w.rows[i*row:], &across)
		for j := range points {
			convolve(w.products[j*product:], w.inputs[j*input:], l[i*points+j], &multiply)
		}
		fromWinograd(w.sums[i*sum:], w.products, &back, stored)
	}
	fromWinograd(dst.from(x, y), w.sums, &up, end)
}

// toWinograd takes six rows of inputs to their values at the points.
func toWinograd(dst, src []float32, c *kernel.Comb) {
	if fast := kernel.Active.ToWinograd; fast != nil {
		fast(dst, src, c)
		return
	}
	for run := range c.Runs {
		for i := range c.Run {
			d0, d1, d2, d3, d4, d5 := sixOf(src[run*c.SrcStep+i:], c.SrcRow)
			to, r := dst[run*c.DstStep+i:], c.DstRow
			even, odd, a, b := d4-d2, d3-d1, d4-4*d2, d3-4*d1
			to[0], to[r], to[2*r], to[3*r], to[4*r], to[5*r] = even+4*(d0-d2), a+b, a-b, even+2*odd, even-2*odd, d5-d3-4*odd
		}
	}
}

// fromWinograd takes the products at the points to four rows of outputs.
func fromWinograd(dst, src []float32, c *kernel.Comb, e kernel.Ending) {
	if fast := kernel.Active.FromWinograd; fast != nil {
		fast(dst, src, c, e)
		return
	}
	for run := range c.Runs {
		for i := range c.Run {
			m0, m1, m2, m3, m4, m5 := sixOf(src[run*c.SrcStep+i:], c.SrcRow)
			even1, odd1, even2, odd2 := m1+m2, m1-m2, m3+m4, m3-m4
			for row, sum := range [tileSide]float32{m0 + even1 + even2, odd1 + 2*odd2, even1 + 4*even2, m5 + odd1 + 8*odd2} {
				end(&dst[run*c.DstStep+i+row*c.DstRow], sum, e)
			}
		}
	}
}

func sixOf(s []float32, step int) (a, b, c, d, e, f float32) {
	return s[0], s[step], s[2*step], s[3*step], s[4*step], s[5*step]
}
