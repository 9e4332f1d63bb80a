package protect

import (
	"image"
	"iter"
	"slices"
)

// cellSide is the side in pixels of the squares that are kept or not as a whole.
const cellSide = 4

// cells is a set of the squares of a picture.
type cells struct {
	on            []bool
	width, height int
}

func newCells(pixels image.Point) cells {
	width, height := (pixels.X+cellSide-1)/cellSide, (pixels.Y+cellSide-1)/cellSide
	return cells{make([]bool, width*height), width, height}
}

func (c cells) blank() cells { return cells{make([]bool, len(c.on)), c.width, c.height} }

func (c cells) at(x, y int) bool {
	return x >= 0 && x < c.width && y >= 0 && y < c.height && c.on[y*c.width+x]
}

// anyIn reports whether the rows from first up to end hold a cell.
func (c cells) anyIn(first, end int) bool {
	return c.on != nil && slices.Contains(c.on[max(first, 0)*c.width:min(end, c.height)*c.width], true)
}

func (c cells) count() (n int) {
	for _, on := range c.on {
		if on {
			n++
		}
	}
	return n
}

func (c cells) add(other cells) {
	for i, on := range other.on {
		c.on[i] = c.on[i] || on
	}
}

func (c cells) include(group []int) {
	for _, i := range group {
		c.on[i] = true
	}
}

// grown returns the cells that are within reach of c, across and down.
func (c cells) grown(reach int) cells { return c.spread(true, reach) }

// closed returns c with its gaps of up to twice reach filled.
func (c cells) closed(reach int) cells { return c.spread(true, reach).spread(false, reach) }

// spread gives a state to the cells within reach of one that has it.
func (c cells) spread(state bool, reach int) cells {
	across := slices.Clone(c.on)
	for y := range c.height {
		src, dst := c.on[y*c.width:][:c.width], across[y*c.width:][:c.width]
		for x, done := 0, 0; x < c.width; x++ {
			for done = max(done, x-reach); src[x] == state && done < min(x+reach+1, c.width); done++ {
				dst[done] = state
			}
		}
	}
	both, done := slices.Clone(across), make([]int, c.width)
	for y := range c.height {
		for x, on := range across[y*c.width:][:c.width] {
			if on != state {
				continue
			}
			for done[x] = max(done[x], y-reach); done[x] < min(y+reach+1, c.height); done[x]++ {
				both[done[x]*c.width+x] = state
			}
		}
	}
	return cells{both, c.width, c.height}
}

// groups yields the indices of each set of cells that touch. The slice is reused.
func (c cells) groups() iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		left := cells{slices.Clone(c.on), c.width, c.height}
		var group []int
		for start := range left.on {
			if !left.on[start] {
				continue
			}
			group, left.on[start] = append(group[:0], start), false
			for next := 0; next < len(group); next++ {
				x, y := group[next]%c.width, group[next]/c.width
				for n := range 9 {
					if i, j := x+n%3-1, y+n/3-1; left.at(i, j) {
						group, left.on[j*c.width+i] = append(group, j*c.width+i), false
					}
				}
			}
			if !yield(group) {
				return
			}
		}
	}
}

// creeping returns c with the cells that it can reach in so many steps through others.
func (c cells) creeping(others cells, steps int) cells {
	reached := cells{slices.Clone(c.on), c.width, c.height}
	var front []int
	for i, on := range c.on {
		if on {
			front = append(front, i)
		}
	}
	for range steps {
		var next []int
		for _, at := range front {
			for n := range 9 {
				if x, y := at%c.width+n%3-1, at/c.width+n/3-1; others.at(x, y) && !reached.at(x, y) {
					next, reached.on[y*c.width+x] = append(next, y*c.width+x), true
				}
			}
		}
		front = next
	}
	return reached
}

// bounds returns the rectangle of pixels around a group.
func (c cells) bounds(group []int) (r image.Rectangle) {
	for _, i := range group {
		r = r.Union(image.Rect(0, 0, cellSide, cellSide).Add(image.Pt(i%c.width, i/c.width).Mul(cellSide)))
	}
	return r
}
