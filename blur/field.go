package blur

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
)

// MaxFieldSide is the most columns or rows that a Field can have.
const MaxFieldSide = 64

// A Field is a blur that varies over the frame. The picture is cut into a grid
// of equal cells, and a PSF called a node holds at the centre of each. A point
// of the scene spreads as the bilinear mix of the nodes around it. Beyond the
// outer nodes, the blur changes no more.
//
// A Field never changes. Only [NewField] makes a valid one.
type Field struct {
	size  image.Point
	grid  image.Point
	nodes []PSF

	estimated bool
}

// NewField returns the field with the given nodes, row by row, for a picture of
// the given size. They may differ in size, and the offset of each is part of the blur.
func NewField(size image.Point, columns int, nodes []PSF) (*Field, error) {
	if columns < 1 || len(nodes) == 0 || len(nodes)%columns != 0 {
		return nil, fmt.Errorf("%d PSFs do not fill a grid of %d columns", len(nodes), columns)
	}
	grid := image.Pt(columns, len(nodes)/columns)
	if err := checkGrid(size, grid); err != nil {
		return nil, err
	}
	return &Field{size: size, grid: grid, nodes: slices.Clone(nodes)}, nil
}

func checkGrid(size, grid image.Point) error {
	switch {
	case size.X < 1 || size.Y < 1:
		return errors.New("the picture is empty")
	case min(grid.X, grid.Y) < 1 || max(grid.X, grid.Y) > MaxFieldSide:
		return fmt.Errorf("the grid is %d×%d, and its sides must be from 1 to %d", grid.X, grid.Y, MaxFieldSide)
	case grid.X > size.X || grid.Y > size.Y:
		return fmt.Errorf("the %d×%d grid is finer than the %d×%d picture", grid.X, grid.Y, size.X, size.Y)
	}
	return nil
}

// Size returns the width and height of the picture that f is for.
func (f *Field) Size() image.Point { return f.size }

// Grid returns the number of columns and rows.
func (f *Field) Grid() (columns, rows int) { return f.grid.X, f.grid.Y }

// Node returns the PSF at the centre of a cell. It is no blur outside the grid.
func (f *Field) Node(column, row int) PSF {
	if !image.Pt(column, row).In(image.Rectangle{Max: f.grid}) {
		return PSF{}
	}
	return f.nodes[row*f.grid.X+column]
}

// At returns the PSF of the scene's pixel in column x of row y, which may lie outside the picture.
func (f *Field) At(x, y int) PSF {
	column, right := between(x, f.size.X, f.grid.X)
	row, below := between(y, f.size.Y, f.grid.Y)
	return mix(
		share{f.Node(column, row), (1 - right) * (1 - below)}, share{f.Node(column+1, row), right * (1 - below)},
		share{f.Node(column, row+1), (1 - right) * below}, share{f.Node(column+1, row+1), right * below},
	)
}

// Centre returns the PSF in the middle of the picture.
func (f *Field) Centre() PSF { return f.At(f.size.X/2, f.size.Y/2) }

// Mean returns the mean of the nodes, which is as wide and as high as any of them.
func (f *Field) Mean() PSF {
	var shares []share
	for _, node := range f.nodes {
		shares = append(shares, share{node, 1 / float64(len(f.nodes))})
	}
	return mix(shares...)
}

// extent returns the size of the Mean.
func (f *Field) extent() (size image.Point) {
	for _, node := range f.nodes {
		size = image.Pt(max(size.X, node.Width()), max(size.Y, node.Height()))
	}
	return size
}

// Trim returns the same blur with every node trimmed.
func (f *Field) Trim() *Field {
	trimmed := *f
	trimmed.nodes = nil
	for _, node := range f.nodes {
		trimmed.nodes = append(trimmed.nodes, node.Trim())
	}
	return &trimmed
}

// Estimated reports whether f was estimated from a blurred picture, so that a
// restoration has to allow for its error.
func (f *Field) Estimated() bool { return f.estimated }

// AsEstimated returns the same blur, for which Estimated is true.
func (f *Field) AsEstimated() *Field {
	marked := *f
	marked.estimated = true
	return &marked
}

// between returns the last node at or before a pixel on one axis, and the weight of the next.
func between(pixel, pixels, nodes int) (node int, next float64) {
	whole, next := math.Modf(place(pixel, pixels, nodes))
	return int(whole), next
}

// place returns where a pixel lies on an axis whose nodes are at 0, 1, 2 and so on.
func place(pixel, pixels, nodes int) float64 {
	return min(max((float64(pixel)+0.5)*float64(nodes)/float64(pixels)-0.5, 0), float64(nodes-1))
}

type share struct {
	PSF
	weight float64
}

// mix adds up PSFs, centre on centre. The weights must sum to 1.
func mix(shares ...share) PSF {
	shares = slices.DeleteFunc(shares, func(s share) bool { return s.weight == 0 })
	var sum PSF
	for _, s := range shares {
		sum.width, sum.height = max(sum.width, s.Width()), max(sum.height, s.Height())
	}
	sum.taps = make([]float64, sum.width*sum.height)
	for _, s := range shares {
		left, top := sum.width/2-s.Width()/2, sum.height/2-s.Height()/2
		for y := range s.Height() {
			for x := range s.Width() {
				sum.taps[(top+y)*sum.width+left+x] += s.weight * s.At(x, y)
			}
		}
	}
	return sum
}
