package blind

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A level is the picture at one scale.
type level struct {
	raster.Plane
	flaws raster.Plane // how much of each pixel is flawed; empty if none is

	noise, variance float64 // the standard deviation of the noise, and the variance of the picture
	maxSide         int     // of a kernel
}

// scaleStep is the ratio between the sides of neighbouring levels.
const scaleStep = math.Sqrt2

// coarsestSide is the side of a kernel that can be found from nothing.
const coarsestSide = 5

func (l level) isSound(i int) bool {
	return l.flaws.Pix == nil || l.flaws.Pix[i] < 0.6
}

// newPyramid returns the levels from the finest to one on which any blur is slight.
func newPyramid(finest level, threads int) []level {
	levels := []level{finest}
	for side := float64(finest.maxSide); side > coarsestSide; {
		l := levels[len(levels)-1]
		if min(l.Width, l.Height) < 45 {
			break
		}
		side /= scaleStep
		levels = append(levels, level{shrink(l.Plane, threads), shrink(l.flaws, threads), l.noise / scaleStep, l.variance, int(side)})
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
func (l level) blocks(regions []image.Rectangle) (blocks []raster.Plane) {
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

// regions returns equal parts of the level from which to estimate a kernel of
// the size of k: all of a small level, or the parts of a large one that have the
// strongest sound edges in every direction.
func (l level) regions(k raster.Plane) []image.Rectangle {
	const budget = 300_000 // pixels
	if len(l.Pix) <= budget {
		return []image.Rectangle{l.Bounds()}
	}
	const cell = 32
	columns, rows := (l.Width-1)/cell, (l.Height-1)/cell
	tensors := make([][3]float64, columns*rows) // Σ dx², Σ dy² and Σ dx·dy
	for y := 0; y < rows*cell-2; y += 2 {
		for x := 0; x < columns*cell-2; x += 2 {
			if i := y*l.Width + x; l.isSound(i) && l.isSound(i+2) && l.isSound(i+2*l.Width) {
				dx, dy, t := float64(l.Pix[i+2]-l.Pix[i]), float64(l.Pix[i+2*l.Width]-l.Pix[i]), &tensors[y/cell*columns+x/cell]
				t[0], t[1], t[2] = t[0]+dx*dx, t[1]+dy*dy, t[2]+dx*dy
			}
		}
	}
	cells := max(8, (4*max(k.Width, k.Height)+cell-1)/cell)
	size := image.Pt(min(cells, columns), min(cells, rows))
	type candidate struct {
		image.Rectangle
		score float64
	}
	var candidates []candidate
	for y := range rows - size.Y + 1 {
		for x := range columns - size.X + 1 {
			var xx, yy, xy float64
			for i := range size.X * size.Y {
				t := &tensors[(y+i/size.X)*columns+x+i%size.X]
				xx, yy, xy = xx+t[0], yy+t[1], xy+t[2]
			}
			weakest := (xx+yy)/2 - math.Hypot((xx-yy)/2, xy)
			candidates = append(candidates, candidate{image.Rect(x*cell, y*cell, (x+size.X)*cell, (y+size.Y)*cell), weakest})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	var chosen []image.Rectangle
	for _, c := range candidates {
		if !slices.ContainsFunc(chosen, c.Overlaps) {
			if chosen = append(chosen, c.Rectangle); (len(chosen)+1)*c.Dx()*c.Dy() > budget {
				break
			}
		}
	}
	return chosen
}
