package blind

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Round is what the kernel refiner is shown. The training explains it.
type Round struct {
	Planes planar.Stack
	Facts  []float32
}

// A pace is a number of rounds, in which the price of an edge falls, so that ever
// fainter edges take part. Its unit is the square of the local contrast.
type pace struct {
	rounds int
	price  ramp
}

// A ramp is a setting's value in the first round and in the last.
type ramp struct{ first, last float64 }

// The paces of the search on the way to the finest level and on it, and that of the polish.
var (
	onward  = pace{rounds: 3, price: ramp{first: 0.2, last: 0.06}}
	finest  = pace{rounds: 3, price: ramp{first: 0.2, last: 0.03}}
	closing = pace{rounds: 6, price: ramp{first: 0.12, last: 0.012}}
)

// between returns a value between the ends of a ramp, by equal ratios from round to round.
func (p pace) between(r ramp, round int) float64 {
	return r.first * math.Pow(r.last/r.first, float64(round)/float64(max(p.rounds-1, 1)))
}

// usualDoubt is about that of a kernel that is right.
const usualDoubt = -8

// refine improves a candidate from up to so many pixels of a level.
func (p *Pyramid) refine(ctx context.Context, l *level, c *candidate, pace pace, pixels, threads int) (err error) {
	if c.ink {
		pace.rounds, pace.price.first = pace.rounds+2, 1 // blur has taken most of the contrast from thin strokes
	}
	k := framed(c.Plane, l.maxSide+2)
	if !p.Ablation.Keeps("network: kernel refiner") {
		c.Plane, c.depth, c.doubt = k, l.depth, usualDoubt
		return leastSquares{pace: pace, ridge: pathRidge, pruning: pathPruning, faint: pathFaint}.improve(ctx, l, k, pixels, c.ink, threads)
	}
	f := newFitting(l, k, l.regions(k.Bounds().Max, pixels+pixelsPerTap*len(k.Pix)), c.ink, threads)
	for i := 0; i < pace.rounds && err == nil; i++ {
		round := f.show(pace.between(pace.price, i))
		if p.Recorder != nil {
			p.Recorder.Round(l.depth, round)
		}
		c.doubt, err = f.answer(ctx, round)
	}
	c.Plane, c.depth = f.k, l.depth
	return err
}

// A fitting improves a kernel by turns with latent images of some regions of a level. Least squares on their edges
// suggests a change, which is noisy, drawn towards no blur, and smeared along the scene's own lines.
// The kernel refiner, a network that knows those faults and what paths look like, makes a kernel of it.
type fitting struct {
	k              raster.Plane
	latents        []*latent
	whole, edges   []*quadratic // the misfits of all of each latent image's slopes, and of its clear edges alone
	ink, finest    bool
	noise, clipped float64
	fitted         bool // whether k has had a round here
	threads        int
	runner         network.Runner
}

func newFitting(l *level, k raster.Plane, regions []image.Rectangle, ink bool, threads int) *fitting {
	f := &fitting{k: k, ink: ink, finest: l.depth == 0, threads: threads, runner: network.Runner{Threads: 1}}
	f.latents = newLatents(l, regions, k.Bounds().Max.Mul(3).Div(4), ink, threads)
	for _, c := range f.latents {
		f.whole, f.edges = append(f.whole, newQuadratic(k)), append(f.edges, newQuadratic(k))
		f.noise, f.clipped = f.noise+c.noise/float64(len(regions)), f.clipped+float64(len(c.clipped))/float64(len(regions)*c.size.X*c.size.Y)
	}
	return f
}

// show draws the latent images at a price for each edge, in units of the square of the local contrast.
func (f *fitting) show(price float64) (r Round) {
	const (
		// These centre and bound the facts. The kernel refiner was trained with them.
		usualPrice, usualNoise, noiseFloor = 0.06, 0.003, 0.03
		factScale, largestFact             = 0.2, 3
	)
	parallel.For(f.threads, len(f.latents), func(_, i int) {
		c := f.latents[i]
		kernel, _ := c.sharpen(f.k, price)
		f.whole[i].expand(c)
		f.edges[i].reset()
		for axis := range 2 {
			f.edges[i].add(c.expandEdges(kernel, axis, float32(price)))
		}
	})
	whole, edges := summed(f.whole), summed(f.edges)
	planes, energy := []raster.Plane{f.k}, vec.Dot(f.k.Pix, f.k.Pix)
	planes = append(append(planes, whole.steps()...), edges.steps()...)
	planes = append(planes, edges.smeared(f.k))
	r.Planes.Resize(image.Rect(0, 0, f.k.Width+1, f.k.Height+1), len(planes))
	clear(r.Planes.Pix)
	for c, p := range planes {
		for y := range p.Height {
			row := r.Planes.Row(c, 0, y)[:p.Width]
			vec.Combine(row, float32(1/energy), p.Row(y), 0, p.Row(y))
		}
	}
	vec.Clamp(r.Planes.Pix, r.Planes.Pix, -mostShown, mostShown)
	chance := 1 / math.Sqrt(edges.diagonal()+tiny) / energy // about the noise of those steps
	for _, fact := range []float64{1, share(f.fitted), share(f.ink), share(f.finest), math.Log(price/usualPrice) / 2, math.Log(chance) / 2, math.Log(f.noise/usualNoise+noiseFloor) / 2, 4 * math.Sqrt(f.clipped)} {
		r.Facts = append(r.Facts, float32(factScale*min(max(fact, -largestFact), largestFact)))
	}
	return r
}

// mostShown bounds the kernel refiner's input, in units of a typical tap.
const mostShown = 12

func share(all bool) float64 {
	if all {
		return 1
	}
	return 0
}

// answer sets the kernel to what the kernel refiner makes of a round. It returns the error that the kernel refiner expects, in decibels.
func (f *fitting) answer(ctx context.Context, r Round) (doubt float64, err error) {
	var answer planar.Stack
	answer.Resize(r.Planes.Region, 2)
	in := network.Input{Region: r.Planes.Region, Maps: func(values []float32, _ int) { copy(values, r.Facts) }}
	for _, p := range r.Planes.Planes() {
		in.Planes = append(in.Planes, p.Pix)
	}
	if err := f.runner.Correct(ctx, network.KernelRefiner(), answer, in, 0); err != nil {
		return 0, err
	}
	k := answer.Plane(0).Crop(f.k.Bounds())
	peak := vec.Max(k.Pix)
	for i, tap := range k.Pix {
		if !(tap > faintTap*peak) {
			k.Pix[i] = 0
		}
	}
	if f.fitted = true; !normalise(k) {
		return 0, nil
	}
	f.k = k
	doubts := answer.Plane(1)
	vec.Combine(doubts.Pix, 1, doubts.Pix, -1, in.Planes[1])
	return 10 * (vec.Dot(k.Pix, doubts.Crop(k.Bounds()).Pix) - 1), nil
}

// faintTap is the share of the peak below which a tap is the kernel refiner's own noise.
const faintTap = 0.01

// framed returns k with a margin in which it can grow, up to a limit on the side.
func framed(k raster.Plane, limit int) raster.Plane {
	var r image.Rectangle
	for i := range vec.Large(k.Pix, 3*faintTap*vec.Max(k.Pix)) {
		r = r.Union(image.Rect(0, 0, 1, 1).Add(image.Pt(i%k.Width, i/k.Width)))
	}
	margin := 4 + max(r.Dx(), r.Dy())/7
	return reframe(k, r.Min.Add(r.Size().Div(2)), refinedFrame(min(r.Dx()+2*margin, limit), min(r.Dy()+2*margin, limit)))
}

// refinedFrame returns the least frame that holds so much and, with one more row and column, fills the kernel refiner's cells.
func refinedFrame(width, height int) image.Point {
	const cell = 8
	return image.Pt(max(width/cell+1, 2)*cell-1, max(height/cell+1, 2)*cell-1)
}
