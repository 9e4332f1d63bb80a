package network

import (
	"github.com/deblur/deblur/internal/kernel"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
)

// A winograd layer finds 4×4 outputs of 3×3 filters with 36 products in place of 144 (Lavin
// and Gray 2016). Inputs and filters are taken as polynomials, and multiplied at
// the points 0, ±1, ±2 and ∞ in each direction. It has a matrix for each pair of points.
type winograd [points * points]matrix

const tileSide, points = 4, 6

func newWinograd(f filters, in precision) *winograd {
	// Each point's factors on three taps, divided by its distances from the other points.
	factors := [points][3]float32{{1. / 4, 0, 0}, {-1. / 6, -1. / 6, -1. / 6}, {-1. / 6, 1. / 6, -1. / 6}, {1. / 24, 1. / 12, 1. / 6}, {1. / 24, -1. / 12, 1. / 6}, {0, 0, 1}}
	evaluate := func(dst, taps []float32, length, point int) {
		for i, g := 0, factors[point]; i*length < len(dst); i++ {
			three := taps[3*i*length:]
			vec.Mix3(dst[i*length:][:length], three, three[length:], three[2*length:], g[0], g[1], g[2])
		}
	}
	l, inputs, taps := new(winograd), roundUp(f.inputs, group), f.rows(0, 1)
	line, rows := make([]float32, len(taps)/3), make([]float32, len(taps)/9)
	for i := range points {
		evaluate(line, taps, 3*inputs, i)
		for j := range points {
			evaluate(rows, line, inputs, j)
			l[i*points+j] = in(rows, inputs)
		}
	}
	return l
}

// apply takes the tiles in reading order, so that the batches of a narrow map are full too.
func (l *winograd) apply(p *pass, dst, src *featureMap, end kernel.Ending) {
	across := roundUp(dst.width, tileSide) / tileSide
	tiles := across * roundUp(dst.height, tileSide) / tileSide
	parallel.For(p.threads, roundUp(tiles, batchSize)/batchSize, func(worker, batch int) {
		strips := make([]strip, 0, batchSize)
		for i, last := batch*batchSize, min((batch+1)*batchSize, tiles); i < last; i += strips[len(strips)-1].tiles {
			strips = append(strips, strip{i % across * tileSide, i / across * tileSide, i % batchSize, min(across-i%across, last-i)})
		}
		l.batch(p.benches[worker], dst, src, strips, end)
	})
	for y := range roundUp(dst.height, tileSide) {
		dst.clearOverrun(y)
	}
}

// A strip is some tiles side by side from (x, y), with the number of the first in their batch.
type strip struct{ x, y, first, tiles int }

func (l *winograd) batch(w *workbench, dst, src *featureMap, strips []strip, end kernel.Ending) {
	in, out, last := src.channels, dst.channels, strips[len(strips)-1]
	tiles := last.first + last.tiles
	// The odd group keeps the six rows apart in the cache.
	six := func(s *[]float32, length int) (step int) {
		*s = aligned(*s, points*(length+group))
		return length + group
	}
	row, sum := six(&w.rows, batchSize*points*in), six(&w.sums, batchSize*tileSide*out)
	input, product := six(&w.inputs, batchSize*in), six(&w.products, batchSize*out)
	start := func(strip int) int { return (strips[strip].first*tileSide + 2*strip) * in } // in each of w.rows

	for n, s := range strips {
		w.comb = kernel.Comb{Runs: 1, Run: (s.tiles*tileSide + 2) * in, DstRow: row, SrcRow: src.stride}
		toWinograd(w.rows[start(n):], src.from(s.x-1, s.y-1), &w.comb)
	}
	w.product = kernel.Convolution{Pixels: tiles, DstStep: out, SrcStep: in, Rows: 1, Run: in, Groups: out / group, Ending: stored}
	for i := range points {
		for n, s := range strips {
			w.comb = kernel.Comb{Runs: s.tiles, Run: in, DstStep: in, SrcStep: tileSide * in, DstRow: input, SrcRow: in}
			toWinograd(w.inputs[s.first*in:], w.rows[i*row+start(n):], &w.comb)
		}
		for j := range points {
			l[i*points+j].multiply(w, w.products[j*product:], w.inputs[j*input:], &w.product)
		}
		w.comb = kernel.Comb{Runs: tiles, Run: out, DstStep: tileSide * out, SrcStep: out, DstRow: out, SrcRow: product}
		fromWinograd(w.sums[i*sum:], w.products, &w.comb, stored)
	}
	for _, s := range strips {
		w.comb = kernel.Comb{Runs: 1, Run: s.tiles * tileSide * out, DstRow: dst.stride, SrcRow: sum}
		fromWinograd(dst.from(s.x, s.y), w.sums[s.first*tileSide*out:], &w.comb, end)
	}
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
