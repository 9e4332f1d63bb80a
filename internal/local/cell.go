package local

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// CellSide is the distance between the places at which the blur is classified.
const CellSide = 32

// A cell holds what the classifier makes of one place.
type cell struct {
	likeliest [12]class // the likeliest first
	// coarse is the chance that the blur is so large that this level does better than the
	// next finer one, and small the chance that a coarser level would hardly see it.
	coarse, small float32
	detail        float32 // the root of the power around it
}

// A class is an entry of the catalogue.
type class struct {
	entry  int32
	chance float32
}

// The networks do best on blurs of some 5 to 15 pixels, and those of 10 or more leave little to find in the finest octave.
var coarseShares, smallShares = func() (coarse, small []float32) {
	for _, size := range catalogue[:larger] {
		coarse, small = append(coarse, float32(stats.Smoothstep(size.Width(), 5, 9))), append(small, float32(1-stats.Smoothstep(size.Width(), 4, 9)))
	}
	return append(coarse, 1), append(small, 0)
}()

// weigh takes the classifier's scores for the logarithms of chances. It spoils them.
func (c *cell) weigh(scores []float32) {
	const negligible = -12
	best := vec.Max(scores)
	for i, score := range scores {
		if scores[i] = 0; score-best > negligible {
			scores[i] = float32(math.Exp(float64(score - best)))
		}
	}
	vec.Combine(scores, float32(1/vec.Sum(scores)), scores, 0, scores)
	c.coarse, c.small = float32(vec.Dot(scores, coarseShares)), float32(vec.Dot(scores, smallShares))
	for entry, chance := range scores {
		for i, s := len(c.likeliest)-1, (class{int32(entry), chance}); i >= 0 && chance > c.likeliest[i].chance; i-- {
			copy(c.likeliest[i+1:], c.likeliest[i:i+1])
			c.likeliest[i] = s
		}
	}
}

// summary returns what the network is told of a cell, as in training/tasks/hints.py.
func (c *cell) summary() (traits [8]float32) {
	var squares float64
	for _, s := range c.likeliest {
		size, chance := catalogue[s.entry], float64(s.chance)
		length, x, y := size.Length(), size.Right, size.Down
		for i, trait := range []float64{(size.Width() - length) / 12, length / 20, (x*x - y*y) / max(20*length, 1), 2 * x * y / max(20*length, 1)} {
			traits[1+i] += float32(chance * trait)
		}
		if squares += chance * chance; int(s.entry) == larger {
			traits[5] += s.chance
		} else if size.Width() < narrow {
			traits[0] += s.chance
		}
	}
	traits[6], traits[7] = float32(math.Sqrt(squares)), 1
	return traits
}

// A grid holds the cells of a level.
type grid struct {
	bounds image.Rectangle
	all    []cell
}

func newGrid(pixels image.Point) grid {
	bounds := CellsOf(image.Rectangle{Max: pixels})
	return grid{bounds, make([]cell, bounds.Dx()*bounds.Dy())}
}

func (g grid) at(p image.Point) *cell { return &g.all[p.Y*g.bounds.Dx()+p.X] }

// plane returns a number for each cell.
func (g grid) plane(of func(*cell) float32) raster.Plane {
	p := raster.NewPlane(g.bounds.Dx(), g.bounds.Dy())
	for i := range g.all {
		p.Pix[i] = of(&g.all[i])
	}
	return p
}

// near returns the cells whose centres are within a cell's side of some pixels.
func (g grid) near(pixels image.Rectangle) image.Rectangle {
	return CellsOf(pixels.Inset(-CellSide / 2)).Intersect(g.bounds)
}

// CellsOf returns the cells that hold some pixels.
func CellsOf(pixels image.Rectangle) image.Rectangle {
	return image.Rectangle{pixels.Min.Div(CellSide), pixels.Max.Add(image.Pt(CellSide-1, CellSide-1)).Div(CellSide)}
}

// around returns the square of a side that has the centre of a cell.
func around(cell image.Point, side int) image.Rectangle {
	return image.Rect(0, 0, CellSide, CellSide).Add(cell.Mul(CellSide)).Inset((CellSide - side) / 2)
}
