package volume

import (
	"cmp"
	"image"

	"github.com/deblur/deblur/internal/tile"
)

// bytesPerGridVoxel covers the solver's vectors, the prior and the transforms, and bytesPerWindowVoxel the data, their prediction and the tolls.
const bytesPerGridVoxel, bytesPerWindowVoxel = 48, 32

// mostGridVoxels is the size beyond which a tile gains little from its fewer overlaps.
const mostGridVoxels = 1 << 26

// A division cuts a stack into tiles of one size.
type division struct {
	counts, window, grid, margin Size
}

func (d division) bytes() int64 {
	return bytesPerGridVoxel*int64(d.grid.count()) + bytesPerWindowVoxel*int64(d.window.count())
}

// A geometry is what a PSF asks of tiles along each axis.
type geometry struct {
	// outside is how much of the grid must lie beyond the window, and margin how far from a cut the result is disturbed.
	outside, margin Size
	// widest, if not zero, bounds the width and height of a window.
	widest int
}

// geometryOf leaves enough outside that hardly any light wraps round from one face of the window
// to the other, and that the near field of each face has unknowns of its own.
func geometryOf(psf PSF) (g geometry) {
	const leastMargin = 6
	far, near := psf.reach(0.99), psf.reach(0.6)
	for axis := range far {
		g.outside[axis], g.margin[axis] = far[axis]+near[axis]+2, max(near[axis], min(far[axis], leastMargin))
	}
	return g
}

// seen returns the part of a plane that is solved for a crop. No neighbour shares the error at the edge of that, so it needs more room than a tile.
func (g geometry) seen(plane, crop image.Rectangle) image.Rectangle {
	room := image.Pt(3*g.margin[0], 3*g.margin[1])
	return image.Rectangle{crop.Min.Sub(room), crop.Max.Add(room)}.Intersect(plane)
}

// leastMemory returns the bytes of the smallest tiles for a stack of some size, or a crop of it.
func (g geometry) leastMemory(size Size, crop image.Rectangle) int64 {
	plane := image.Rect(0, 0, size[0], size[1])
	seen := g.seen(plane, cmp.Or(crop.Intersect(plane), plane))
	smallest, _ := g.divide(Size{seen.Dx(), seen.Dy(), size[2]}, 1)
	return smallest.bytes()
}

// divide returns the division of least work within a limit of bytes, or else the smallest.
func (g geometry) divide(size Size, limit int64) (best division, ok bool) {
	// Each axis has few ways to be cut that differ in their grid.
	var ways [3][]division
	for axis := range ways {
		overlap := 2 * g.margin[axis]
		for count := 1; count <= size[axis]; count++ {
			d := division{margin: g.margin}
			d.counts[axis], d.window[axis] = count, (size[axis]+(count-1)*overlap+count-1)/count
			if count > 1 && d.window[axis] < max(2*overlap, 8) {
				break
			}
			d.grid[axis] = d.window[axis] + g.outside[axis]
			if d.grid = goodSize(d.grid); count == 1 || d.grid[axis] < ways[axis][len(ways[axis])-1].grid[axis] {
				ways[axis] = append(ways[axis], d)
			}
		}
	}
	work := func(d division) int { return d.counts.count() * d.grid.count() }
	var smallest division
	for i := range len(ways[0]) * len(ways[1]) * len(ways[2]) {
		d := division{margin: g.margin}
		for axis, number := range (block{size: Size{len(ways[0]), len(ways[1]), len(ways[2])}}).place(i) {
			way := ways[axis][number]
			d.counts[axis], d.window[axis], d.grid[axis] = way.counts[axis], way.window[axis], way.grid[axis]
		}
		fits := (limit == 0 || d.bytes() <= limit) && d.grid.count() <= mostGridVoxels && (g.widest == 0 || max(d.window[0], d.window[1]) <= g.widest)
		if smallest = d; fits && (!ok || work(d) < work(best)) {
			best, ok = d, true
		}
	}
	if !ok {
		return smallest, limit == 0 || smallest.bytes() <= limit
	}
	return best, true
}

// spans returns those along an axis of a range, of which some part is wanted.
func (d division) spans(axis int, whole, wanted [2]int) []tile.Span {
	return tile.Cover(whole, wanted, d.counts[axis], d.window[axis], d.margin[axis])
}
