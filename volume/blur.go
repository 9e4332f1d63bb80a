package volume

import (
	"cmp"
	"context"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// Blur writes what a microscope with a PSF makes of a stack to the same channel of dst, without noise.
// The boundary supplies the scene outside; Unknown counts as Reflect. Samples that are not finite count as dark.
func Blur(ctx context.Context, dst []raster.Canvas, s Stack, psf PSF, boundary blur.Boundary) error {
	if err := cmp.Or(s.validate(), psf.check()); err != nil {
		return err
	}
	if err := s.checkCanvases(dst, s.Planes[0].Bounds().Size()); err != nil {
		return err
	}
	size, grid := s.size(), psf.blurGrid(s.size())
	sharp, scene := newBlock(size), newBlock(grid)
	s.read(sharp, Size{})
	for i := range vec.Large(sharp.pix, 1e38) {
		sharp.pix[i] = 0
	}
	// source returns the place in the stack that stands for one of the grid, whose far end lies before the stack.
	source := func(axis, at int) int {
		if at >= (grid[axis]+size[axis])/2 {
			at -= grid[axis]
		}
		switch n := size[axis]; {
		case at >= 0 && at < n:
			return at
		case boundary == blur.Zero:
			return -1
		case boundary == blur.Periodic:
			return (at%n + n) % n
		default:
			at = max(at, -1-at) % (2 * n)
			return min(at, 2*n-1-at)
		}
	}
	for i := 0; i < grid[1]*grid[2] && ctx.Err() == nil; i++ {
		y, z, row := source(1, i%grid[1]), source(2, i/grid[1]), scene.row(i%grid[1], i/grid[1])
		for x := 0; x < len(row) && min(y, z) >= 0; x++ {
			if from := source(0, x); from >= 0 {
				row[x] = sharp.row(y, z)[from]
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	newOperator(psf, size, grid, 0).Apply(sharp.flat(), scene.flat())
	for i := range size[1] * size[2] {
		dst[i/size[1]].WriteRow(sharp.row(i%size[1], i/size[1]), s.Channel, 0, i%size[1])
	}
	return nil
}

func (p PSF) blurGrid(size Size) Size {
	return goodSize(Size{size[0] + p.taps.size[0], size[1] + p.taps.size[1], size[2] + p.taps.size[2]})
}

// BlurMemory returns the bytes that [Blur] takes for a stack of a size.
func (p PSF) BlurMemory(size Size) int64 {
	return 17*int64(p.blurGrid(size).count()) + 4*int64(size.count())
}
