package volume

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/planar"
)

// An operator is the inverse.Operator of a PSF. The scene fills a periodic grid, and the window lies at its origin.
// The rest of the grid is the outside, which the opposite faces of the window share.
type operator struct {
	plan         *fft.DeepPlan
	window, grid Size
	transfer     fft.Spectrum
}

// goodSize returns the least grid that holds a size.
func goodSize(s Size) Size {
	return Size{fft.GoodWidth(s[0]), fft.GoodHeight(s[1]), fft.GoodHeight(s[2])}
}

// newOperator wraps the PSF round the grid.
func newOperator(psf PSF, window, grid Size, threads int) *operator {
	a := &operator{plan: fft.NewDeepPlan(grid[0], grid[1], grid[2], threads), window: window, grid: grid}
	wrapped, centre, size := newBlock(grid), psf.centre(), psf.Size()
	wrap := func(axis, at int) int { return ((at-centre[axis])%grid[axis] + grid[axis]) % grid[axis] }
	for i := range size[1] * size[2] {
		y, z := i%size[1], i/size[1]
		dst := wrapped.row(wrap(1, y), wrap(2, z))
		for x, tap := range psf.row(y, z) {
			dst[wrap(0, x)] += tap
		}
	}
	a.transfer = a.plan.Forward(wrapped.planes())
	return a
}

func (a *operator) Window() image.Rectangle { return block{size: a.window}.flat().Region }
func (a *operator) Scene() image.Rectangle  { return block{size: a.grid}.flat().Region }

func (a *operator) Apply(stack, scene planar.Stack) {
	a.plan.Convolve(block{stack.Pix, a.window}.planes(), block{scene.Pix, a.grid}.planes(), a.transfer)
}

func (a *operator) Adjoint(scene, stack planar.Stack) {
	a.plan.Correlate(block{scene.Pix, a.grid}.planes(), block{stack.Pix, a.window}.planes(), a.transfer)
}
