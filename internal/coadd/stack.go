package coadd

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
)

// A Stack is the weighted mean of frames that have about one blur. It holds no frame, so they may be any number.
type Stack struct {
	*Base
	Settings

	sum, weights planar.Stack // on the finer grid
	// cellWeights and cellSquares are the sums of the frames' weights and of their squares.
	cellWeights, cellSquares planar.Stack
	squares                  planar.Stack // of the luma, in the first pass over a sky
	guide                    *guide       // nil in the first pass
	workers                  []stacker
}

// Settings say how to stack.
type Settings struct {
	// Scale is how many times finer the grid of the sum is.
	Scale int
	// Sky says that the base has no more say than any frame: what only a few show is a trail or a ray, also in the base. That needs a second pass.
	Sky bool
	// Selectivity, unless it is 0, is the power of a frame's sharpness by which a second pass weighs it. In a sky that is
	// the same all over, so that all stars stay alike. Otherwise each place has its own.
	Selectivity float64
}

// A stacker is the memory of one worker.
type stacker struct {
	view
	comparer
	seen, target, weights planar.Stack
}

// A Part says how much one frame has counted in the focus.
type Part struct {
	// Weight is its mean weight, where the base has about 1. Agreed is the share of the focus in which it counted.
	Weight, Agreed float64
	// Repeats says that it has the very pixels of the base, and so was not added.
	Repeats bool
}

// NewStack returns an empty one.
func NewStack(base *Base, s Settings) *Stack {
	stack := &Stack{Base: base, Settings: s, workers: make([]stacker, parallel.Threads(base.Threads))}
	cells := cellsOf(base.Bounds, cellSide)
	stack.sum.Resize(times(base.Bounds, s.Scale), base.Channels)
	stack.weights.Resize(stack.sum.Region, 1)
	stack.cellWeights.Resize(cells, 1)
	if stack.cellSquares.Resize(cells, 1); s.Sky {
		stack.squares.Resize(stack.sum.Region, 1)
	}
	return stack
}

// StackMemory returns the bytes that a stack takes for a base of some size, at most.
func StackMemory(size image.Point, channels int, s Settings, threads int) int64 {
	planes := channels + 4 // with the weights and the guide
	tile := min(size.X, tileCells*cellSide) * min(size.Y, tileCells*cellSide) * (5*channels + 8) * parallel.Threads(threads)
	return 4 * int64(s.Scale*s.Scale) * (int64(size.X)*int64(size.Y)*int64(planes) + int64(tile))
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

const (
	// A tile has so many cells a side, and is compared with so many more around it.
	tileCells, rimCells = 96, 4
)

func (s *Stack) side() int { return cellSide * s.Scale }

func (s *Stack) tiles() []image.Rectangle { return planar.Pieces(s.cellWeights.Region, tileCells) }

// slack returns the share of the detail in which frames may differ from the base, by their compression,
// their aliasing and the air, and the share in which their mean may.
func (s *Stack) slack() (each, mean float64) {
	if s.Selectivity > 0 || s.Scale > 1 {
		return 0.3, 0.2
	}
	return 0.03, 0.01
}

// Add adds a frame. The base itself is added only to a sky.
func (s *Stack) Add(ctx context.Context, f Frame) (Part, error) {
	weigh, repeats, err := s.weigherFor(ctx, &f)
	if err != nil || repeats {
		return Part{Repeats: repeats}, err
	}
	tiles := s.tiles()
	parts, focus := make([]Part, len(tiles)), cellsOf(s.Focus, cellSide)
	err = each(ctx, s.workers, len(tiles), func(w *stacker, i int) {
		w.read(&w.seen, times(tiles[i].Inset(-rimCells), s.side()), &f, s.Scale)
		if !slices.ContainsFunc(w.seen.Pix, isKnown) {
			return
		}
		w.weights.Resize(w.seen.Region, 1)
		vec.Fill(w.weights.Pix, 1)
		if s.Scale > 1 {
			w.Nearness(w.weights.Pix)
		}
		agreed, weights := weigh(w)
		for cell, known := range knownCells(w.seen, tiles[i], s.side()) {
			weight := known * weights.Row(0, cell.X, cell.Y)[0]
			s.cellWeights.Row(0, cell.X, cell.Y)[0] += weight
			s.cellSquares.Row(0, cell.X, cell.Y)[0] += weight * weight
			if cell.In(focus) {
				parts[i].Weight, parts[i].Agreed = parts[i].Weight+float64(weight), parts[i].Agreed+float64(known*agreed.Row(0, cell.X, cell.Y)[0])
			}
		}
		s.accumulate(w, weights, times(tiles[i], s.side()))
	})
	var all Part
	for _, p := range parts {
		area := float64(focus.Dx() * focus.Dy())
		all.Weight, all.Agreed = all.Weight+p.Weight/area, all.Agreed+p.Agreed/area
	}
	return all, err
}

func isKnown(v float32) bool { return v == v }

// knownCells yields those of a tile, with 1 if a frame shows their middle and 0 if not.
func knownCells(seen planar.Stack, tile image.Rectangle, side int) func(func(image.Point, float32) bool) {
	return func(yield func(image.Point, float32) bool) {
		for i := range tile.Dx() * tile.Dy() {
			cell := tile.Min.Add(image.Pt(i%tile.Dx(), i/tile.Dx()))
			if !yield(cell, float32(count(isKnown(seen.Row(0, cell.X*side+side/2-1, cell.Y*side+side/2-1)[0])))) {
				return
			}
		}
	}
}

// accumulate adds a region of what a worker has seen, times the weights of its pixels and those of their cells.
func (s *Stack) accumulate(w *stacker, cells planar.Stack, region image.Rectangle) {
	stretched := &w.luma
	stretched.Match(w.weights)
	stretched.Stretch(cells, s.side())
	vec.Mul(w.weights.Pix, w.weights.Pix, stretched.Pix)
	for i := range vec.Large(w.seen.Pix, infinity) {
		w.seen.Pix[i], w.weights.Pix[i%len(w.weights.Pix)] = 0, 0
	}
	region = region.Intersect(s.sum.Region)
	if len(s.squares.Pix) > 0 {
		w.luma.SetLuma(w.seen)
		vec.Mul(w.luma.Pix, w.luma.Pix, w.luma.Pix)
		addProducts(s.squares, w.luma, w.weights, region)
	}
	addProducts(s.sum, w.seen, w.weights, region)
	for y := region.Min.Y; y < region.Max.Y; y++ {
		row := s.weights.Row(0, region.Min.X, y)[:region.Dx()]
		vec.Combine(row, 1, row, 1, w.weights.Row(0, region.Min.X, y))
	}
}

// addProducts adds a region of src, times weights, to dst. It spoils src.
func addProducts(dst, src, weights planar.Stack, r image.Rectangle) {
	for c := range dst.Channels() {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			sums, terms := dst.Row(c, r.Min.X, y)[:r.Dx()], src.Row(c, r.Min.X, y)[:r.Dx()]
			vec.Mul(terms, terms, weights.Row(0, r.Min.X, y))
			vec.Combine(sums, 1, sums, 1, terms)
		}
	}
}

// A weigher returns for each cell of what a worker has seen how far it agrees, and its weight. It may also change the weights of the pixels.
type weigher func(w *stacker) (agreed, weights planar.Stack)

// weigherFor fits the exposure of a frame, and measures its noise and its sharpness on some samples.
func (s *Stack) weigherFor(ctx context.Context, f *Frame) (_ weigher, repeats bool, err error) {
	const mostPrecision = 4 // times that of the base. More is likelier a smoothed frame than a better one.
	regions := s.samples()
	seen, target := make([]planar.Stack, len(regions)), make([]planar.Stack, len(regions))
	if err = each(ctx, s.workers, len(regions), func(w *stacker, i int) {
		w.read(&seen[i], regions[i], f, 1)
		w.read(&target[i], regions[i], &s.Frame, 1)
	}); err != nil {
		return nil, false, err
	}
	s.expose(f, seen, target)
	samples := make([]comparison, len(regions))
	if err = each(ctx, s.workers, len(regions), func(w *stacker, i int) {
		f.exposure.apply(seen[i], 1)
		samples[i] = w.compare(seen[i], target[i], cellSide)
	}); err != nil {
		return nil, false, err
	}
	grain := f.Grain * f.exposure.gain(f.Channels)
	precision := min((s.Grain*s.Grain+tiny)/(grain*grain+tiny), mostPrecision)
	slack, _ := s.slack()
	tolerance, sharpness := s.newTolerance(samples, s.Noise*s.Noise*(1+1/precision), slack), s.sharpnessOf(seen)
	return func(w *stacker) (agreed, weights planar.Stack) {
		if s.Sky {
			agreed = s.rejectTrails(w, precision, grain)
		} else {
			w.read(&w.target, w.seen.Region, &s.Frame, s.Scale)
			agreed = tolerance.agreement(w.compare(w.seen, w.target, s.side()))
		}
		weights = s.luck(w.seen, sharpness, grain)
		vec.Product(weights.Pix, float32(precision), weights.Pix, agreed.Pix)
		return agreed, weights
	}, !f.Warp.IsIdentity() && s.isRepeat(samples), nil
}

// isRepeat reports whether a frame differs from the base by far less than the noise of that.
func (s *Stack) isRepeat(samples []comparison) bool {
	const share = 0.01 // of its variance
	var sum, cells float64
	for _, c := range samples {
		sum, cells = sum+vec.Sum(c.fine.Pix), cells+float64(len(c.fine.Pix))
	}
	return sum <= share*cells*math.Pow(s.Grain, 2)
}
