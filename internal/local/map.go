// Package local undoes a spatially varying blur: a missed focus, a moving subject, soft corners.
//
// One network classifies the blur of each cell. Wiener filters for the likeliest blurs give hints, and a second
// network makes the picture from those. A large blur is a small one at a coarser scale, so both run on a pyramid.
package local

import (
	"cmp"
	"context"
	"image"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Map is a picture with the blur of its every part. It never changes.
type Map struct {
	picture Picture
	levels  []level
	// shares has for each cell of a level how far the next coarser level takes over.
	shares []raster.Plane
}

// Memory returns the bytes of the Map of a picture, and those that each thread takes to make it.
func Memory(size image.Point, channels int) (held, perThread int64) {
	const bytesPerCell = 11_000 // the features and the network's maps
	cells := newGrid(image.Pt(min(size.X, 60*CellSide), min(size.Y, 60*CellSide))).bounds.Size().Add(image.Pt(26, 6))
	return int64(size.X) * int64(size.Y) * int64(channels+1) / 3, int64(cells.X*cells.Y) * bytesPerCell
}

// NewMap finds the blur of a picture.
func NewMap(ctx context.Context, picture Picture, threads int) (*Map, error) {
	const pieceCells = 48
	m := &Map{picture: picture}
	type piece struct {
		depth int
		cells image.Rectangle
	}
	var pieces []piece
	for bounds := (image.Rectangle{Max: picture.Size}); len(m.levels) < mostLevels; bounds = halved(bounds) {
		depth, l := len(m.levels), level{bounds: bounds, cells: newGrid(bounds.Size())}
		if depth > 0 && min(bounds.Dx(), bounds.Dy()) < 2*windowSide-CellSide {
			break
		}
		if m.levels = append(m.levels, l); depth >= firstStored {
			l.stored.Resize(bounds, picture.Channels)
			parts, read := planar.Pieces(bounds, pieceCells*CellSide>>depth), make([]planar.Stack, parallel.Threads(threads))
			parallel.For(threads, len(parts), func(worker, i int) {
				m.read(&read[worker], depth, parts[i])
				l.stored.Copy(read[worker])
			})
			m.levels[depth] = l
		}
		for _, cells := range planar.Pieces(l.cells.bounds, pieceCells) {
			pieces = append(pieces, piece{depth, cells})
		}
	}
	classifiers, errs := make([]*classifier, parallel.Threads(threads)), make([]error, len(pieces))
	parallel.For(threads, len(pieces), func(worker, i int) {
		if classifiers[worker] == nil {
			classifiers[worker] = newClassifier()
		}
		if errs[i] = ctx.Err(); errs[i] == nil {
			errs[i] = classifiers[worker].measure(ctx, m, pieces[i].depth, pieces[i].cells)
		}
	})
	for depth := range m.levels {
		m.shares = append(m.shares, m.coarserShares(depth))
	}
	return m, cmp.Or(errs...)
}

// coarserShares asks both levels. The coarser sees a large blur whole, and the finer sees where it ends.
func (m *Map) coarserShares(depth int) raster.Plane {
	// These are chances that the blur is large. The ramp between them is straight, as a level with the least say would still have to be run.
	const unlikely, likely = 0.25, 0.55
	cells := m.levels[depth].cells
	if depth == len(m.levels)-1 {
		return cells.plane(func(*cell) float32 { return 0 })
	}
	shares := planar.Stretched(m.levels[depth+1].cells.plane(func(c *cell) float32 { return c.coarse }), 2, cells.bounds)
	for i, coarse := range shares.Pix {
		shares.Pix[i] = min(max((coarse*(1-cells.all[i].small)-unlikely)/(likely-unlikely), 0), 1)
	}
	return shares.Plane(0)
}

// Mean returns for each cell the expected value of a function of its blur.
func (m *Map) Mean(of func(Size) float64) (means raster.Plane) {
	for depth := len(m.levels) - 1; depth >= 0; depth-- {
		values, scale := make([]float32, len(catalogue)), float64(int(1)<<depth)
		for entry, size := range catalogue {
			values[entry] = float32(of(size.times(scale)))
		}
		values[larger] = float32(of(Size{Radius: 14 * scale}))
		own := m.levels[depth].cells.plane(func(c *cell) float32 {
			var sum, chances float32
			for _, s := range c.likeliest {
				sum, chances = sum+s.chance*values[s.entry], chances+s.chance
			}
			return sum / chances
		})
		if means.Pix != nil {
			for i, coarse := range planar.Stretched(means, 2, own.Bounds()).Pix {
				own.Pix[i] += m.shares[depth].Pix[i] * (coarse - own.Pix[i])
			}
		}
		means = own
	}
	return means
}

// Detail returns for each cell how much there is to see, at a scale on which blurred edges count too.
func (m *Map) Detail() raster.Plane {
	depth := min(1, len(m.levels)-1)
	return planar.Stretched(m.levels[depth].cells.plane(func(c *cell) float32 { return c.detail }), 1<<depth, m.levels[0].cells.bounds).Plane(0)
}
