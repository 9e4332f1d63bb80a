package av1

import (
	"cmp"
	"image"
	"slices"
)

// A candidate is the vector of a neighbour, weighed by how much of it touches the block.
type candidate struct {
	vector [2]int16
	weight int
}

type candidates []candidate

func (list *candidates) add(c *cell, weight int) {
	const most = 8
	if c == nil || !c.copies {
		return
	}
	if i := slices.IndexFunc(*list, func(old candidate) bool { return old.vector == c.vector }); i >= 0 {
		(*list)[i].weight += weight
	} else if len(*list) < most {
		*list = append(*list, candidate{c.vector, weight})
	}
}

// scanLine adds the cells of a row (axis 0) or a column that lies so far before the block (7.10.2.2 and 7.10.2.3).
func (t *tile) scanLine(list *candidates, axis, distance int) {
	pair := func(p image.Point) (along, across int) { return [2]int{p.X, p.Y}[axis], [2]int{p.Y, p.X}[axis] }
	start, line := pair(t.at)
	length, thickness := pair(t.shape.cells())
	limit, _ := pair(t.grid)
	end, least := min(length, limit-start, areaCells), 1
	if distance > 3 && thickness == 1 {
		return
	}
	if distance > 1 {
		start, line, least = start|1, line+line&1, 2
	}
	if length >= areaCells {
		least = 4
	}
	for i := 0; i < end; {
		c := t.neighbour(pair(image.Pt(start+i, line-distance)))
		if c == nil {
			return
		}
		own, _ := pair(c.shape.cells())
		step := max(min(length, own), least)
		list.add(c, 2*step)
		i += step
	}
}

// likeliestVector follows 7.10.2 and 5.11.26.
func (t *tile) likeliestVector() image.Point {
	list, cells := make(candidates, 0, 8), t.shape.cells()
	t.scanLine(&list, 0, 1)
	t.scanLine(&list, 1, 1)
	if max(cells.X, cells.Y) <= areaCells {
		list.add(t.neighbour(t.at.X+cells.X, t.at.Y-1), 4)
	}
	nearest := len(list)
	list.add(t.neighbour(t.at.X-1, t.at.Y-1), 4)
	for _, distance := range []int{3, 5} {
		t.scanLine(&list, 0, distance)
		t.scanLine(&list, 1, distance)
	}
	for _, part := range []candidates{list[:nearest], list[nearest:]} {
		slices.SortStableFunc(part, func(a, b candidate) int { return cmp.Compare(b.weight, a.weight) })
	}
	const margin, delay = 16, 256
	low, high := t.at.Add(cells).Mul(-cellSide), t.grid.Sub(t.at).Mul(cellSide)
	for _, c := range list[:min(len(list), 2)] {
		if c.vector != [2]int16{} {
			return image.Pt(clip(int(c.vector[0]), low.X-margin, high.X+margin), clip(int(c.vector[1]), low.Y-margin, high.Y+margin))
		}
	}
	side := t.superblock.size().X
	if t.at.Y-side/cellSide < t.bounds.Min.Y {
		return image.Pt(-side-delay, 0)
	}
	return image.Pt(0, -side)
}

// readVector reads 5.11.31, in whole samples.
func (t *tile) readVector() {
	v, differs := t.likeliestVector(), t.symbol(t.odds.VectorJoint[:])
	for i, part := range []*int{&v.Y, &v.X} {
		if differs>>(1-i)&1 == 0 {
			continue
		}
		odds := &t.odds.Vector[i]
		sign, class := 1-2*t.symbol(odds.Sign[:]), t.symbol(odds.Class[:])
		size := 1 << class
		if class == 0 {
			size = t.symbol(odds.Least[:])
		}
		for bit := range class {
			size += t.symbol(odds.Bits[bit][:]) << bit
		}
		*part += sign * (size + 1)
	}
	t.vector = [2]int16{int16(v.X), int16(v.Y)}
}

// copyPart predicts a rectangle from an earlier part of the tile. Colour may come from between samples.
func (t *tile) copyPart(component int, r image.Rectangle) {
	p, shift := &t.planes[component], t.shiftOf(component)
	low, high := t.shrunk(component, t.bounds.Min.Mul(cellSide)), t.shrunk(component, t.bounds.Max.Mul(cellSide))
	across, down := int(t.vector[0]), int(t.vector[1])
	for y := r.Min.Y; y < r.Max.Y; y++ {
		upper, lower, row := p.Row(clip(y+down>>shift.Y, low.Y, high.Y-1)), p.Row(clip(y+round(down, shift.Y), low.Y, high.Y-1)), p.Row(y)
		for x := r.Min.X; x < r.Max.X; x++ {
			left, right := clip(x+across>>shift.X, low.X, high.X-1), clip(x+round(across, shift.X), low.X, high.X-1)
			row[x] = (upper[left] + upper[right] + lower[left] + lower[right] + 2) / 4
		}
	}
}
