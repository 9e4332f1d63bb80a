package blind

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A latent is a sharp estimate x of one region, flat but for its strong edges.
// All its planes cover a periodic grid, with the region at its origin.
type latent struct {
	plan                       *fft.Plan
	size                       image.Point // of the region
	laplacian, gains, transfer []float32
	spectrum, kernel           fft.Spectrum

	// y is the picture. Where known is 0, in the padding and at flaws, it is what
	// the latest x and kernel predict, but no less than a clipped sample.
	y, known raster.Plane
	clipped  []clippedSample
	// scale is the square of the contrast around each pixel, and weights its inverse where y is known.
	scale, weights raster.Plane
	noise          float64 // the mean of its variance over scale

	paper       raster.Plane // the brightness of the background, if the scene is ink on it
	darkness    float32      // as level.paper returns it
	inkCoupling float32      // as a share of that of an edge

	x, correlated, work raster.Plane // correlated is Kᵀ·y
	dx, dy, above       []float32    // rows of differences
}

type clippedSample struct {
	index int
	value float32
}

// newLatents returns those of some regions. Threads that outnumber them share the transforms of each.
func newLatents(l *level, regions []image.Rectangle, reach image.Point, ink bool, threads int) []*latent {
	latents := make([]*latent, len(regions))
	parallel.For(threads, len(regions), func(_, i int) {
		latents[i] = newLatent(l, regions[i], reach, ink, parallel.Share(threads, len(regions)))
	})
	return latents
}

func newLatent(l *level, region image.Rectangle, reach image.Point, ink bool, threads int) *latent {
	const slack = 8 // lets the opposite edges of the region meet gently
	c := &latent{plan: fft.NewPlan(region.Dx()+reach.X+slack, region.Dy()+reach.Y+slack, threads), size: region.Size()}
	width, height := c.plan.Width, c.plan.Height
	for _, p := range []*raster.Plane{&c.y, &c.known, &c.scale, &c.weights, &c.x, &c.correlated, &c.work} {
		*p = raster.NewPlane(width, height)
	}
	c.laplacian, c.spectrum, c.kernel = c.plan.Laplacian(), c.plan.NewSpectrum(), c.plan.NewSpectrum()
	c.transfer = make([]float32, len(c.laplacian))
	c.gains, c.dx, c.dy, c.above = make([]float32, len(c.laplacian)), make([]float32, width+1), make([]float32, width), make([]float32, width)
	for y := range region.Dy() {
		start := (region.Min.Y+y)*l.Width + region.Min.X
		copy(c.y.Row(y), l.Pix[start:][:region.Dx()])
		for x := range region.Dx() {
			if l.isSound(start + x) {
				c.known.Pix[y*width+x] = 1
			} else if l.isClipped(start + x) {
				c.clipped = append(c.clipped, clippedSample{y*width + x, l.Pix[start+x]})
			}
		}
	}
	wrapRound(c.y, c.size)
	if ink {
		c.paper = raster.NewPlane(width, height)
		c.darkness = l.paper(c.paper, region)
		wrapRound(c.paper, c.size)
		// Between marks that stand out less, the ground has detail of its own.
		c.inkCoupling = float32(0.45 + stats.Smoothstep(l.inkiness(), clearPrint/2, 3*clearPrint/2))
	}
	c.noise = l.contrast(c.scale, region, max(reach.X, reach.Y))
	wrapRound(c.scale, c.size)
	vec.Reciprocals(c.weights.Pix, c.scale.Pix, c.scale.Pix, 0, 0)
	// A difference counts only if both its ends are known.
	n := len(c.weights.Pix) - width
	for _, step := range []int{0, 1, width} {
		vec.Mul(c.weights.Pix[:n], c.weights.Pix, c.known.Pix[step:])
	}
	clear(c.weights.Pix[n:])
	return c
}

// wrapRound fills p beyond a region at its origin with a fade from one edge to the opposite one.
func wrapRound(p raster.Plane, size image.Point) {
	for y := range size.Y {
		row := p.Row(y)
		for x := size.X; x < p.Width; x++ {
			t := float32(x-size.X+1) / float32(p.Width-size.X+1)
			row[x] = (1-t)*row[size.X-1] + t*row[0]
		}
	}
	for y := size.Y; y < p.Height; y++ {
		t := float32(y-size.Y+1) / float32(p.Height-size.Y+1)
		vec.Combine(p.Row(y), 1-t, p.Row(size.Y-1), t, p.Row(0))
	}
}

// sharpen nearly minimises ‖k∗x − y‖² + price·Σ scale over the pixels at which x
// has a gradient, by the half-quadratic splitting of Xu, Zheng and Jia (2013).
// It leaves k∗x in work, and returns the transform of k and its power, which are valid until the next call.
func (c *latent) sharpen(k raster.Plane, price float64) (kernel fft.Spectrum, transfer []float32) {
	const (
		// The square of a step that is kept from the start. Blur takes most of the contrast from thin strokes.
		sureInPhoto, sureInPrint = 20.0, 100.0
		// The coupling of x to its edges grows by a factor in each round.
		quickGrowth, slowGrowth, lastCoupling = 3.0, 2.0, 20
		leastPrice                            = 4   // in variances of the noise
		inkThreshold                          = 0.7 // as a share of that of an edge
	)
	kernel, transfer = c.kernel, c.transfer
	c.plan.KernelInto(kernel, k, k.Width/2, k.Height/2)
	kernel.PowerInto(transfer)
	sureEdge := sureInPhoto
	if c.paper.Pix != nil {
		sureEdge = sureInPrint
	}
	growth := quickGrowth
	if c.size.X*c.size.Y < smallRegion {
		growth = slowGrowth
	}
	price = max(price, leastPrice*c.noise)
	copy(c.x.Pix, c.y.Pix)
	c.plan.Correlate(c.correlated, c.y, kernel)
	for round, coupling := 1, price/sureEdge; coupling < lastCoupling; round, coupling = round+1, growth*coupling {
		c.keepEdges(float32(price / coupling))
		vec.Combine(c.work.Pix, float32(coupling), c.work.Pix, 1, c.correlated.Pix)
		var onInk float32
		if c.paper.Pix != nil {
			onInk = c.inkCoupling * float32(coupling)
			c.keepInk(inkThreshold*float32(price/coupling), onInk)
		}
		vec.Reciprocals(c.gains, transfer, c.laplacian, float32(coupling), onInk)
		c.plan.Filter(c.x, c.work, c.gains)
		if round == 2 {
			c.predict(kernel)
			c.plan.Correlate(c.correlated, c.y, kernel)
		}
	}
	c.predict(kernel)
	return kernel, transfer
}

// keepInk adds to work a multiple of x, in which all that does not clearly stand out from the paper has
// become paper. Counting inked pixels as well as edges is due to Pan, Hu, Su and Yang (2014).
func (c *latent) keepInk(least, weight float32) {
	for i, v := range c.x.Pix {
		if ink := c.darkness * (c.paper.Pix[i] - v); ink < 0 || ink*ink < least*c.scale.Pix[i] {
			v = c.paper.Pix[i]
		}
		c.work.Pix[i] += weight * max(v, 0)
	}
}

// keepEdges sets work to Dᵀ·g, where g is the gradient D·x at the pixels where
// its square is above least·scale, and zero elsewhere.
func (c *latent) keepEdges(least float32) {
	c.diverge(c.x, func(y int, row, below []float32) {
		vec.KeepEdges(c.dx[1:len(row)], c.dy[:len(row)-1], row, below[:len(row)-1], c.scale.Row(y)[:len(row)-1], least)
	})
}

// diverge sets work to Dᵀ·g, where gradients sets dx[1:] and dy to the g of a row of p.
// The last column has none, as it lies in the padding.
func (c *latent) diverge(p raster.Plane, gradients func(y int, row, below []float32)) {
	for y := -1; y < p.Height; y++ { // the first turn only fills above
		c.above, c.dy = c.dy, c.above
		at := (y + p.Height) % p.Height
		gradients(at, p.Row(at), p.Row((y+1)%p.Height))
		dst := c.work.Row(max(y, 0))
		vec.Mix3(dst, c.dx[:p.Width], c.dx[1:], c.above, 1, -1, 1)
		vec.Combine(dst, 1, dst, -1, c.dy)
	}
}

// predict sets work to k∗x, and the unknown part of y to that.
func (c *latent) predict(kernel fft.Spectrum) {
	c.plan.Convolve(c.work, c.x, kernel)
	vec.Combine(c.y.Pix, 1, c.y.Pix, -1, c.work.Pix)
	vec.Mul(c.y.Pix, c.y.Pix, c.known.Pix)
	vec.Combine(c.y.Pix, 1, c.y.Pix, 1, c.work.Pix)
	for _, s := range c.clipped {
		c.y.Pix[s.index] = max(c.y.Pix[s.index], s.value)
	}
}

// weighDifferences sets work to Dᵀ·W·D·p.
func (c *latent) weighDifferences(p raster.Plane) {
	c.diverge(p, func(y int, row, below []float32) {
		dx, dy := c.dx[1:len(row)], c.dy[:len(row)-1]
		vec.Combine(dx, 1, row[1:], -1, row)
		vec.Combine(dy, 1, below, -1, row)
		vec.Mul(dx, dx, c.weights.Row(y))
		vec.Mul(dy, dy, c.weights.Row(y))
	})
}

// expand follows sharpen. It gives the misfit ½ Σ weights·|∇(k∗x − y)|² as a
// function of k: its gradient, and the lags of a convolution that is close to its Hessian.
// Both have their origin at the corner, and are valid until the next call.
func (c *latent) expand() (lags, gradient raster.Plane) {
	vec.Combine(c.correlated.Pix, 1, c.work.Pix, -1, c.y.Pix)
	c.weighDifferences(c.correlated)
	c.plan.Forward(c.spectrum, c.x)
	c.plan.Correlate(c.correlated, c.work, c.spectrum)
	c.weighDifferences(c.x)
	c.plan.Correlate(c.work, c.work, c.spectrum)
	return c.work, c.correlated
}

// expandEdges is expand for the slopes across, if axis is 0, or else down, and only for those whose square is above least·scale.
// The rest of a latent image has soaked up the slow part of a kernel's error, such as a faint tail that it lacks.
func (c *latent) expandEdges(kernel fft.Spectrum, axis int, least float32) (lags, gradient raster.Plane) {
	width, edges := c.x.Width, c.work
	for y := range c.x.Height - 1 {
		slopes := [2][]float32{c.dy[:width-1], c.dy[:width-1]}
		slopes[axis], edges.Row(y)[width-1] = edges.Row(y)[:width-1], 0
		vec.KeepEdges(slopes[0], slopes[1], c.x.Row(y), c.x.Row(y + 1)[:width-1], c.scale.Row(y)[:width-1], least)
	}
	clear(edges.Row(c.x.Height - 1))
	c.plan.Forward(c.spectrum, edges)
	misfit, n := c.correlated, len(edges.Pix)-width
	c.plan.Convolve(misfit, edges, kernel)
	vec.Mix3(misfit.Pix[:n], misfit.Pix, c.y.Pix[max(axis*width, 1):], c.y.Pix, 1, -1, 1)
	for _, p := range []raster.Plane{misfit, edges} {
		vec.Mul(p.Pix, p.Pix, c.weights.Pix)
		c.plan.Correlate(p, p, c.spectrum)
	}
	return edges, misfit
}

// ignoreRim takes the weight from the pixels near the edges of the region, where x is mostly a guess.
func (c *latent) ignoreRim(width int) {
	width = min(width, min(c.size.X, c.size.Y)/3)
	for y := range c.size.Y {
		row := c.weights.Row(y)[:c.size.X]
		if y < width || y >= c.size.Y-width {
			clear(row)
		}
		clear(row[:width])
		clear(row[len(row)-width:])
	}
}
