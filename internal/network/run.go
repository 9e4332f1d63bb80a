package network

import (
	"context"
	"image"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
)

// An Input is what a model is shown of a region of a picture.
type Input struct {
	Region image.Rectangle
	// Planes hold the samples of the region. One that is nil or missing is zero, as the colour of grey is.
	Planes [][]float32
	// Maps, if not nil, sets the values of the block that has the sample at an index. They are zero before.
	Maps func(values []float32, index int)
}

// Show returns the Input of pictures of one region, each of which takes three planes.
func Show(pictures ...planar.Stack) Input {
	in := Input{Region: pictures[0].Region, Planes: make([][]float32, 3*len(pictures))}
	for i, picture := range pictures {
		for c, plane := range picture.Planes() {
			in.Planes[3*i+c] = plane.Pix
		}
	}
	return in
}

// A Runner holds work space. The zero value is ready. It is not safe for concurrent use.
type Runner struct {
	Threads int // they do not change the result
	// Doubts holds, after Correct with a model that has a fourth output, the square of the error that it expects in brightness.
	Doubts planar.Stack

	*pass // only during a call
}

// borrow gives the runner a pass, until the function that it returns is called.
func (r *Runner) borrow() (giveBack func()) {
	r.pass = sparePasses.Get().(*pass)
	return func() {
		sparePasses.Put(r.pass)
		r.pass = nil
	}
}

// A larger region is done in pieces, each with a margin of the model's reach.
const pieceSide = 768

// WorkingMemory returns the bytes that a Runner takes for a region of a size.
func (s Shape) WorkingMemory(size image.Point) int64 {
	side := func(n int) int { return (min(n, pieceSide+2*s.Reach) + 2*s.Cell()) / s.Block }
	floats := func(level, channels int) int {
		stride, rows := mapSize(side(size.X)>>level, side(size.Y)>>level, channels)
		return stride * rows
	}
	total := floats(0, max(s.inputs(), s.Widths[0], s.outputs()))
	for level, width := range s.Widths {
		total += floats(level, width)
	}
	return 4 * int64(total)
}

// Correct sets dst, which must not be a part of the input, to the first planes plus the mean answer of some views.
// The model's output must have the size of its input.
func (r *Runner) Correct(ctx context.Context, m *Model, dst planar.Stack, in Input, views ...View) error {
	defer r.borrow()()
	for c, plane := range dst.Planes() {
		copy(plane.Pix, in.Planes[c])
	}
	if m.Outputs > 3 {
		r.Doubts.Resize(in.Region, 1)
		clear(r.Doubts.Pix)
	}
	side := pieceSide
	if whole := max(in.Region.Dx(), in.Region.Dy()); whole <= pieceSide+2*m.Reach {
		side = max(whole, 1) // which takes no more memory than a piece with its margins
	}
	for _, piece := range planar.Pieces(in.Region, side) {
		for _, view := range views {
			g := newGrid(piece.Inset(-m.Reach).Intersect(in.Region), m.Cell(), view, in.Region)
			if err := r.run(ctx, m, g, in); err != nil {
				return err
			}
			r.add(m.Shape, g, dst, piece, 1/float32(len(views)))
		}
	}
	return nil
}

// Answer runs a model whose Spread is 1 on all of the input at once, and visits the outputs. Their
// places are those of the picture divided by the model's Stride.
func (r *Runner) Answer(ctx context.Context, m *Model, in Input, visit func(place image.Point, outputs []float32)) error {
	defer r.borrow()()
	g := newGrid(in.Region, m.Cell(), 0, in.Region)
	if err := r.run(ctx, m, g, in); err != nil {
		return err
	}
	origin := image.Pt(g.across.places[0], g.down.places[0]).Div(m.Stride())
	for y := range r.ends.height {
		for x := range r.ends.width {
			visit(origin.Add(image.Pt(x, y)), r.ends.from(x, y)[:m.Outputs])
		}
	}
	return nil
}

// Apply returns the outputs of a model of one level that has only maps, for one pixel.
func Apply(m *Model, maps []float64) []float32 {
	r := Runner{Threads: 1}
	defer r.borrow()()
	in := Input{Region: image.Rect(0, 0, 1, 1), Maps: func(values []float32, _ int) {
		for i := range values {
			values[i] = float32(maps[i])
		}
	}}
	_ = r.run(context.Background(), m, newGrid(in.Region, 1, 0, in.Region), in) // only a context can fail it
	return slices.Clone(r.ends.from(0, 0)[:m.Outputs])
}

func (r *Runner) run(ctx context.Context, m *Model, g grid, in Input) error {
	r.threads = r.Threads
	r.load(m.Shape, g, in)
	return r.forward(ctx, m)
}

// load fills the first map. Its border repeats its outer pixels.
func (r *Runner) load(s Shape, g grid, in Input) {
	m, area := &r.ends, s.Block*s.Block
	m.resize(len(g.across.places)/s.Block, len(g.down.places)/s.Block, s.inputs())
	// A level that the model ignores would still add to its rounding errors.
	levels := make([]float32, len(in.Planes))
	for c, plane := range in.Planes[:min(s.Blind, len(in.Planes))] {
		levels[c] = float32(vec.Sum(plane) / float64(max(len(plane), 1)))
	}
	parallel.For(r.threads, m.height, func(_, y int) {
		row, channels := m.from(0, y)[:m.width*m.channels], m.channels
		clear(row)
		for c, plane := range in.Planes {
			if plane != nil && s.Block == 2 { // as every model has it, and twice as fast
				upper, lower, level, columns := plane[g.down.offsets[2*y]:], plane[g.down.offsets[2*y+1]:], levels[c], g.across.offsets
				for at := 4 * c; len(columns) >= 2; at, columns = at+channels, columns[2:] {
					block, left, right := (*[4]float32)(row[at:]), columns[0], columns[1]
					block[0], block[1], block[2], block[3] = upper[left]-level, upper[right]-level, lower[left]-level, lower[right]-level
				}
				continue
			}
			for i := 0; i < area && plane != nil; i++ {
				line, level, at := plane[g.down.offsets[y*s.Block+i/s.Block]:], levels[c], c*area+i
				for x := i % s.Block; x < len(g.across.offsets); x, at = x+s.Block, at+channels {
					row[at] = line[g.across.offsets[x]] - level
				}
			}
		}
		for x := 0; x < m.width && in.Maps != nil; x++ {
			in.Maps(row[x*channels+s.Planes*area:][:s.Maps], g.down.offsets[y*s.Block]+g.across.offsets[x*s.Block])
		}
		copy(m.from(-1, y), row[:channels])
		copy(m.from(m.width, y), row[len(row)-channels:])
	})
	copy(m.from(-1, -1), m.from(-1, 0)[:m.stride])
	copy(m.from(-1, m.height), m.from(-1, m.height-1)[:m.stride])
}

// add adds a share of the last map to a piece of dst.
func (r *Runner) add(s Shape, g grid, dst planar.Stack, piece image.Rectangle, share float32) {
	spread := s.Spread
	top, bottom := g.down.within(piece)
	left, right := g.across.within(piece)
	sources := make([]int, right-left)
	for i := range sources {
		sources[i] = (left+i)/spread*r.ends.channels + (left+i)%spread
	}
	for y := top; y < bottom; y++ {
		for c := range dst.Channels() {
			line, outputs := dst.Plane(c).Pix[g.down.offsets[y]:], r.ends.from(0, y/spread)[(c*spread+y%spread)*spread:]
			for i, column := range g.across.offsets[left:right] {
				line[column] += share * outputs[sources[i]]
			}
		}
		if s.Outputs > 3 {
			line, outputs := r.Doubts.Pix[g.down.offsets[y]:], r.ends.from(0, y/spread)[(3*spread+y%spread)*spread:]
			for i, column := range g.across.offsets[left:right] {
				line[column] += share * outputs[sources[i]] * outputs[sources[i]]
			}
		}
	}
}
