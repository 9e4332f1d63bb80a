package blind

import (
	"image"
	"math"
	"slices"
	"sync"

	"github.com/deblur/deblur/internal/diagnose/noise"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// A level is the picture at one scale.
type level struct {
	raster.Plane
	flaws raster.Plane // how much of each pixel is clipped, less how much is a hole; may be empty

	noise   float64 // as in Picture
	isLight bool
	black   float32 // the least sample
	maxSide int     // of a kernel
	depth   int     // 0 for the finest

	chosen  []image.Rectangle   // if not nil, the level is made of these regions, and has no others
	tensors func() [][3]float64 // sumEdges, once
}

func newLevel(p Picture, maxSide int) *level {
	l := level{Plane: p.Luma, flaws: p.Flaws, noise: p.Noise, isLight: p.Tone != tone.None, black: slices.Min(p.Luma.Pix)}
	l.maxSide = min(maxSide, min(p.Luma.Width, p.Luma.Height)/3)
	return l.cached()
}

func (l level) cached() *level {
	l.tensors = sync.OnceValue(l.sumEdges)
	return &l
}

// evidence returns the spectrum of the regions that suit k.
func (l *level) evidence(k raster.Plane) *noise.Evidence {
	side := max(k.Width, k.Height, 64)
	return noise.NewEvidence(l.blocks(l.regions(image.Pt(side, side), regionPixels)), max(k.Width, k.Height, 29))
}

// noiseVariance returns that of a sample with the given value.
func (l *level) noiseVariance(value float32) float64 {
	if l.isLight {
		return 4 * float64(max(value, 0)) * l.noise * l.noise
	}
	return l.noise * l.noise
}

// scaleStep is the ratio between the sides of neighbouring levels.
const scaleStep = math.Sqrt2

// scaleOf returns the ratio between the sides of levels so many steps apart.
func scaleOf(steps int) float64 { return math.Pow(scaleStep, float64(steps)) }

// coarsestSide is the side of a kernel that can be found from nothing.
const coarsestSide = 5

func (l *level) isSound(i int) bool {
	return l.flaws.Pix == nil || l.flaws.Pix[i] < clipped && l.flaws.Pix[i] > Hole
}

func (l *level) isClipped(i int) bool { return l.flaws.Pix != nil && l.flaws.Pix[i] >= clipped }

// newPyramid returns the levels from the finest to one on which any blur is slight.
func newPyramid(finest *level, threads int) []*level {
	levels := []*level{finest}
	for side := float64(finest.maxSide); side > coarsestSide; {
		l := levels[len(levels)-1]
		if min(l.Width, l.Height) < 45 {
			break
		}
		side /= scaleStep
		next := *l
		next.depth++
		next.Plane, next.flaws, next.noise, next.maxSide = shrink(l.Plane, threads), shrink(l.flaws, threads), l.noise/scaleStep, int(side)
		vec.Clamp(next.Pix, next.Pix, l.black, math.MaxFloat32) // the spline undershoots beside a lamp
		levels = append(levels, next.cached())
	}
	return levels
}

func variance(p raster.Plane) float64 {
	var sum, squares, count float64
	for i := 0; i < len(p.Pix); i += len(p.Pix)/100_000*2 + 1 {
		d := float64(p.Pix[i] - p.Pix[0])
		sum, squares, count = sum+d, squares+d*d, count+1
	}
	return squares/count - sum*sum/(count*count)
}

// blocks returns copies of some regions.
func (l *level) blocks(regions []image.Rectangle) (blocks []raster.Plane) {
	for _, region := range regions {
		blocks = append(blocks, l.Crop(region))
	}
	return blocks
}

func catmullRom(t float64) float32 {
	switch t = math.Abs(t); {
	case t < 1:
		return float32((1.5*t-2.5)*t*t + 1)
	case t < 2:
		return float32(((2.5-0.5*t)*t-4)*t + 2)
	}
	return 0
}

// shrink resamples p by the Catmull–Rom spline, widened to stop aliasing.
func shrink(p raster.Plane, threads int) raster.Plane {
	if p.Pix == nil {
		return p
	}
	const taps = 6
	small := raster.NewPlane(int(float64(p.Width)/scaleStep), int(float64(p.Height)/scaleStep))
	weigh := func(i int) (first int, weights [taps]float32) {
		centre := (float64(i)+0.5)*scaleStep - 0.5
		first = int(math.Floor(centre)) - taps/2 + 1
		for j := range weights {
			weights[j] = catmullRom((float64(first+j) - centre) / scaleStep)
		}
		normalise(raster.Plane{Pix: weights[:]})
		return first, weights
	}
	firsts, across := make([]int, small.Width), make([][taps]float32, small.Width)
	for x := range across {
		firsts[x], across[x] = weigh(x)
	}
	lines := make([][]float32, parallel.Threads(threads))
	parallel.For(threads, small.Height, func(worker, y int) {
		lines[worker] = vec.Resize(lines[worker], p.Width+2*taps)
		line := lines[worker]
		inner := line[taps:][:p.Width]
		clear(inner)
		first, down := weigh(y)
		for j, weight := range down {
			vec.Combine(inner, 1, inner, weight, p.Row(min(max(first+j, 0), p.Height-1)))
		}
		vec.Fill(line[:taps], inner[0])
		vec.Fill(line[taps+p.Width:], inner[p.Width-1])
		for x, row := 0, small.Row(y); x < len(row); x++ {
			v, w := (*[taps]float32)(line[taps+firsts[x]:]), &across[x]
			row[x] = v[0]*w[0] + v[1]*w[1] + v[2]*w[2] + (v[3]*w[3] + v[4]*w[4] + v[5]*w[5])
		}
	})
	return small
}
