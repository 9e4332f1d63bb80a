package blind

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// alternateCartoons improves k by turns with cartoons of the level that keep
// ever more of its edges.
func alternateCartoons(ctx context.Context, l level, k raster.Plane, finest bool, threads int) error {
	var cartoons []*cartoon
	var pixels float64
	for _, region := range l.regions(k) {
		cartoons, pixels = append(cartoons, newCartoon(l, region, k.Bounds().Max)), pixels+float64(region.Dx()*region.Dy())
	}
	// The prices of an edge are in units of the picture's variance.
	rounds, first, last := 6, 0.1, 0.025
	if finest {
		rounds, first, last = 16, 0.025, 0.0025
	}
	q := newQuadratic(k)
	for round := range rounds {
		if err := ctx.Err(); err != nil {
			return err
		}
		price := max(first*math.Pow(last/first, float64(round)/float64(rounds-1))*l.variance, 4*l.noise*l.noise)
		kernel := cartoons[0].plan.Kernel(k, k.Width/2, k.Height/2)
		transfer := kernel.Power()
		parallel.For(threads, len(cartoons), func(_, i int) {
			cartoons[i].sharpen(kernel, transfer, float32(price), float32(sureEdge*l.variance))
			cartoons[i].correlate()
		})
		q.reset()
		for _, c := range cartoons {
			q.add(c.work, c.pull)
		}
		// Without the second term, noise breaks a thin path into dots.
		q.penalise(0.025*q.diagonal(), 2*pixels*l.noise*l.noise)
		q.minimise(k)
		clean(k)
	}
	return nil
}

// sureEdge is the square of a step that is an edge at any price, in units of the picture's variance.
const sureEdge = 3.5

// A cartoon is a sharp estimate x of one region, flat but for its strong edges.
// All its planes cover a periodic grid.
type cartoon struct {
	plan      *fft.Plan
	laplacian []float32
	gains     []float32
	spectrum  fft.Spectrum

	// y is the picture. Where known is 0, in the padding and at flaws, it is
	// whatever the latest x and kernel predict.
	y, x, pull, work raster.Plane
	known            []float32
	down             []float32 // the kept differences to the row above
}

func newCartoon(l level, region image.Rectangle, kernelSize image.Point) *cartoon {
	const slack = 12 // lets the opposite edges of the region meet gently
	c := &cartoon{plan: fft.NewPlan(region.Dx()+kernelSize.X+slack, region.Dy()+kernelSize.Y+slack, 1)}
	width, height := c.plan.Width, c.plan.Height
	for _, p := range []*raster.Plane{&c.y, &c.x, &c.pull, &c.work} {
		*p = raster.NewPlane(width, height)
	}
	c.laplacian, c.spectrum = c.plan.Laplacian(), c.plan.NewSpectrum()
	c.gains, c.known, c.down = make([]float32, len(c.laplacian)), make([]float32, width*height), make([]float32, width)
	for y := range region.Dy() {
		start, row := (region.Min.Y+y)*l.Width+region.Min.X, c.y.Row(y)
		copy(row, l.Pix[start:][:region.Dx()])
		for x := range region.Dx() {
			if l.isSound(start + x) {
				c.known[y*width+x] = 1
			}
		}
		for x := region.Dx(); x < width; x++ {
			t := float32(x-region.Dx()+1) / float32(width-region.Dx()+1)
			row[x] = (1-t)*row[region.Dx()-1] + t*row[0]
		}
	}
	for y := region.Dy(); y < height; y++ {
		t := float32(y-region.Dy()+1) / float32(height-region.Dy()+1)
		vec.Combine(c.y.Row(y), 1-t, c.y.Row(region.Dy()-1), t, c.y.Row(0))
	}
	return c
}

// sharpen nearly minimises ‖k∗x − y‖² + price·(the number of pixels at which x
// has a gradient), by the half-quadratic splitting of Xu, Zheng and Jia (2013).
// unit is the square of a step so large that it is surely an edge.
func (c *cartoon) sharpen(kernel fft.Spectrum, transfer []float32, price, unit float32) {
	copy(c.x.Pix, c.y.Pix)
	c.plan.Correlate(c.pull, c.y, kernel)
	for round, coupling := 1, price/unit; coupling < 30; round, coupling = round+1, 2*coupling {
		c.keepEdges(price / coupling)
		vec.Combine(c.work.Pix, coupling, c.work.Pix, 1, c.pull.Pix)
		for i, t := range transfer {
			c.gains[i] = 1 / (t + coupling*c.laplacian[i])
		}
		if c.plan.Filter(c.x, c.work, c.gains); round == 2 || round == 5 {
			c.predict(kernel)
			c.plan.Correlate(c.pull, c.y, kernel)
		}
	}
	c.predict(kernel)
}

// keepEdges sets work to Dᵀ·g, where g is the gradient D·x at the pixels where
// its square is above least, and zero elsewhere.
func (c *cartoon) keepEdges(least float32) {
	edge := func(here, right, below float32) (dx, dy float32) {
		if dx, dy = right-here, below-here; dx*dx+dy*dy > least {
			return dx, dy
		}
		return 0, 0
	}
	last := c.x.Width - 1
	for y := -1; y < c.x.Height; y++ { // the first turn only fills down
		row, below := c.x.Row((y+c.x.Height)%c.x.Height), c.x.Row((y+1)%c.x.Height)
		dst, down := c.work.Row(max(y, 0)), c.down
		wrapped, wrappedDown := edge(row[last], row[0], below[last])
		left := wrapped
		for x, here := range row[:last] {
			dx, dy := edge(here, row[x+1], below[x])
			dst[x], left, down[x] = left-dx+down[x]-dy, dx, dy
		}
		dst[last], down[last] = left-wrapped+down[last]-wrappedDown, wrappedDown
	}
}

// predict sets the unknown part of y to k∗x.
func (c *cartoon) predict(kernel fft.Spectrum) {
	c.plan.Convolve(c.work, c.x, kernel)
	vec.Combine(c.y.Pix, 1, c.y.Pix, -1, c.work.Pix)
	vec.Mul(c.y.Pix, c.y.Pix, c.known)
	vec.Combine(c.y.Pix, 1, c.y.Pix, 1, c.work.Pix)
}

// correlate sets work and pull to the correlations of the gradient of x with
// itself and with that of y. Their origin is at the corner.
func (c *cartoon) correlate() {
	c.plan.Filter(c.work, c.x, c.laplacian)
	c.plan.Forward(c.spectrum, c.work)
	c.plan.Correlate(c.work, c.x, c.spectrum)
	c.plan.Correlate(c.pull, c.y, c.spectrum)
}
