package network

import "image"

// A View, from 0 to 7, is a way to mirror and transpose a picture. A model makes
// different errors in each, so their mean is better than one.
type View int

// A grid maps the pixels of a view to those of the picture.
type grid struct{ across, down axis }

// An axis lists for each step along one side of a view where it lies in the picture.
type axis struct {
	vertical bool
	places   []int // which may be outside the picture
	offsets  []int // in a plane, of the place or of its mirror image
}

// newGrid widens seen to whole cells. Those are fixed to the picture, so that overlapping regions agree.
func newGrid(seen image.Rectangle, cell int, view View, whole image.Rectangle) grid {
	along := func(from, to, origin, length, step int, reversed bool) (a axis) {
		from, to = from&-cell, (to+cell-1)&-cell
		for i := range to - from {
			place := from + i
			if reversed {
				place = to - 1 - i
			}
			a.places, a.offsets = append(a.places, place), append(a.offsets, step*mirrored(place-origin, length))
		}
		return a
	}
	g := grid{
		along(seen.Min.X, seen.Max.X, whole.Min.X, whole.Dx(), 1, view&1 != 0),
		along(seen.Min.Y, seen.Max.Y, whole.Min.Y, whole.Dy(), whole.Dx(), view&2 != 0),
	}
	g.down.vertical = true
	if view&4 != 0 {
		g.across, g.down = g.down, g.across
	}
	return g
}

// mirrored folds an index into [0, length).
func mirrored(i, length int) int {
	i = max(i, -1-i) % (2 * length)
	return min(i, 2*length-1-i)
}

// within returns the steps from first up to end, which are those that lie in r.
func (a axis) within(r image.Rectangle) (first, end int) {
	low, high := r.Min.X, r.Max.X
	if a.vertical {
		low, high = r.Min.Y, r.Max.Y
	}
	if start := a.places[0]; start > a.places[len(a.places)-1] {
		return start + 1 - high, start + 1 - low
	}
	return low - a.places[0], high - a.places[0]
}
