package blur

import (
	"fmt"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// CheckField returns the error, if any, that NewFieldOperator would.
func (f Frame) CheckField(field *Field) error {
	if size := field.size; size != image.Pt(f.Width, f.Height) {
		return fmt.Errorf("the blur varies over a %d×%d frame, but the picture is %d×%d; use one that was made for this picture",
			size.X, size.Y, f.Width, f.Height)
	}
	return f.check(field.extent())
}

// NewFieldOperator is NewOperator for a blur that varies. Its scene is that of
// a PSF which could hold every node.
func NewFieldOperator(field *Field, frame Frame, threads int) (*Operator, error) {
	if err := frame.CheckField(field); err != nil {
		return nil, err
	}
	a := newOperator(field.extent(), frame)
	extended := image.Rect(0, 0, len(a.across.source), len(a.down.source)).Add(a.Scene().Min).Sub(image.Pt(a.across.shift, a.down.shift))
	a.convolver = newFieldConvolver(field, a.window, extended, threads)
	return a, nil
}

// A fieldConvolver forms Σ k∗(w·x) over the nodes k with their weights w
// (Hirsch, Sra, Schölkopf and Harmeling, 2010). Its regions are in the picture's coordinates.
type fieldConvolver struct {
	window, extended image.Rectangle
	patches          []patch
	light, spread    []float32 // scratch for one patch
}

// A patch is the work of one node.
type patch struct {
	from, to     image.Rectangle // where the node has weight, and where that light goes
	across, down []float32       // the factors of the weight
	// turned has the node turned by half a circle, so that its adjoint is the whole convolution.
	turned convolver
}

func newFieldConvolver(field *Field, window, extended image.Rectangle, threads int) *fieldConvolver {
	c := &fieldConvolver{window: window, extended: extended}
	plans := map[image.Point]*fft.Plan{} // shared, so that their scratch stays in the cache
	plan := func(width, height int) *fft.Plan {
		size := image.Pt(fft.GoodWidth(width), fft.GoodHeight(height))
		if plans[size] == nil {
			plans[size] = fft.NewPlan(width, height, threads)
		}
		return plans[size]
	}
	for i, node := range field.nodes {
		offsets := node.support()
		first, last := offsets.Min, offsets.Max.Sub(image.Pt(1, 1))
		var p patch
		p.from.Min.X, p.across = nodeWeights(i%field.grid.X, window.Min.X-last.X, window.Max.X-first.X, field.size.X, field.grid.X)
		p.from.Min.Y, p.down = nodeWeights(i/field.grid.X, window.Min.Y-last.Y, window.Max.Y-first.Y, field.size.Y, field.grid.Y)
		if p.from.Max = p.from.Min.Add(image.Pt(len(p.across), len(p.down))); p.from.Empty() {
			continue
		}
		p.to = image.Rectangle{p.from.Min.Add(first), p.from.Max.Add(last)}
		p.turned = newConvolver(node.turned(offsets), p.to.Dx(), p.to.Dy(), plan)
		c.patches = append(c.patches, p)
		if area := p.to.Dx() * p.to.Dy(); area > len(c.spread) {
			c.light, c.spread = make([]float32, area), make([]float32, area)
		}
	}
	return c
}

// nodeWeights returns the weights above zero that a node has on one axis, among the
// pixels from start up to end, and the first pixel that has one.
func nodeWeights(node, start, end, pixels, nodes int) (first int, weights []float32) {
	for pixel := start; pixel < end; pixel++ {
		if weight := 1 - math.Abs(place(pixel, pixels, nodes)-float64(node)); weight > 0 {
			first, weights = pixel-len(weights), append(weights, float32(weight))
		}
	}
	return first, weights
}

// support returns the bounds of the taps that are not zero, as offsets from the centre.
func (p PSF) support() (offsets image.Rectangle) {
	for y := range p.Height() {
		for x := range p.Width() {
			if p.At(x, y) != 0 {
				offsets = offsets.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return offsets.Sub(p.size().Div(2))
}

// turned returns the taps at some offsets from the centre, last first.
func (p PSF) turned(offsets image.Rectangle) PSF {
	r, turned := offsets.Add(p.size().Div(2)), PSF{width: offsets.Dx(), height: offsets.Dy()}
	for y := r.Max.Y - 1; y >= r.Min.Y; y-- {
		for x := r.Max.X - 1; x >= r.Min.X; x-- {
			turned.taps = append(turned.taps, p.At(x, y))
		}
	}
	return turned
}

func (c *fieldConvolver) apply(picture, extended raster.Plane) {
	clear(picture.Pix)
	for _, p := range c.patches {
		light, spread := planeOf(c.light, p.from), planeOf(c.spread, p.to)
		for y, down := range p.down {
			row := light.Row(y)
			vec.Combine(row, down, p.across, 0, p.across)
			vec.Mul(row, row, rowOf(extended, c.extended, p.from, y))
		}
		p.turned.adjoint(spread, light)
		seen := p.to.Intersect(c.window)
		for y := range seen.Dy() {
			row := rowOf(picture, c.window, seen, y)
			vec.Combine(row, 1, row, 1, rowOf(spread, p.to, seen, y))
		}
	}
}

func (c *fieldConvolver) adjoint(extended, picture raster.Plane) {
	clear(extended.Pix)
	for _, p := range c.patches {
		light, spread := planeOf(c.light, p.from), planeOf(c.spread, p.to)
		seen := p.to.Intersect(c.window)
		if seen != p.to {
			clear(spread.Pix)
		}
		for y := range seen.Dy() {
			copy(rowOf(spread, p.to, seen, y), rowOf(picture, c.window, seen, y))
		}
		p.turned.apply(light, spread)
		for y, down := range p.down {
			row, sum := light.Row(y), rowOf(extended, c.extended, p.from, y)
			vec.Mul(row, row, p.across)
			vec.Combine(sum, 1, sum, down, row)
		}
	}
}

func planeOf(pix []float32, r image.Rectangle) raster.Plane {
	return raster.Plane{Pix: pix[:r.Dx()*r.Dy()], Width: r.Dx(), Height: r.Dy()}
}

// rowOf returns row y of a part of p, which covers the region whole.
func rowOf(p raster.Plane, whole, part image.Rectangle, y int) []float32 {
	return p.Row(part.Min.Y - whole.Min.Y + y)[part.Min.X-whole.Min.X:][:part.Dx()]
}
