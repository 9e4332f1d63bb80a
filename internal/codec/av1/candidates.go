package av1

import (
	"cmp"
	"image"
	"iter"
	"slices"
)

// A candidate has the vectors of a neighbour, weighed by how much of it touches the block.
type candidate struct {
	vectors [2]vector
	weight  int
}

// candidates are the likely vectors of a block (7.10.2). The first two are set even if there are fewer.
type candidates struct {
	all         [8]candidate
	n, touching int
	global      [2]vector

	hasNew                                 bool
	newContext, nearContext, globalContext int
}

func (list *candidates) add(vectors [2]vector, weight int) {
	if i := slices.IndexFunc(list.all[:list.n], func(old candidate) bool { return old.vectors == vectors }); i >= 0 {
		list.all[i].weight += weight
	} else if list.n < len(list.all) {
		list.all[list.n] = candidate{vectors, weight}
		list.n++
	}
}

func (t *tile) findCandidates(list *candidates) {
	cells := t.shape.cells()
	for i := range t.vectorCount() {
		list.global[i] = t.globalVector(t.from[i])
	}
	found := [2]int{t.scanLine(list, 0, 1), t.scanLine(list, 1, 1)} // 1 for a side with any
	if max(cells.X, cells.Y) <= areaCells {
		found[0] |= t.consider(list, t.at.Add(image.Pt(cells.X, -1)), 4)
	}
	touchingSides, hasNew := found[0]+found[1], count(list.hasNew)
	if list.touching = list.n; t.usesTrails {
		t.scanField(list)
	}
	found[0] |= t.consider(list, t.at.Sub(image.Pt(1, 1)), 4)
	for _, distance := range []int{3, 5} {
		found[0] |= t.scanLine(list, 0, distance)
		found[1] |= t.scanLine(list, 1, distance)
	}
	sides := found[0] + found[1]
	list.newContext, list.nearContext = [...]int{min(sides, 1), 3 - hasNew, 5 - hasNew}[touchingSides], [...]int{sides, 2 + sides, 5}[touchingSides]
	for _, part := range [][]candidate{list.all[:list.touching], list.all[list.touching:list.n]} {
		slices.SortStableFunc(part, func(a, b candidate) int { return cmp.Compare(b.weight, a.weight) })
	}
	if list.n < 2 {
		t.fillUp(list)
	}
	const margin = 16
	low, high := t.at.Add(cells).Mul(-cellSide), t.grid.Sub(t.at).Mul(cellSide)
	for i := range list.n {
		for j, v := range list.all[i].vectors {
			list.all[i].vectors[j] = vector{int16(clip(int(v[0]), 8*(low.X-margin), 8*(high.X+margin))), int16(clip(int(v[1]), 8*(low.Y-margin), 8*(high.Y+margin)))}
		}
	}
}

// consider adds the vectors of a cell that lead to the block's sources, and returns 1 if there are any (7.10.2.7).
func (t *tile) consider(list *candidates, at image.Point, weight int) (found int) {
	c, m := t.neighbour(at.X, at.Y), t.motionAt(at)
	if c == nil || !c.moves {
		return 0
	}
	for offset := range m.vectorCount() - t.vectorCount() + 1 {
		if !slices.Equal(m.from[offset:][:t.vectorCount()], t.from[:t.vectorCount()]) {
			continue
		}
		var vectors [2]vector
		for i := range t.vectorCount() {
			if vectors[i] = m.vectors[offset+i]; m.isGlobal && c.shape.group() > 0 && t.globalWarps[t.from[i]].kind > translation {
				vectors[i] = list.global[i]
			}
		}
		list.add(vectors, weight)
		found, list.hasNew = 1, list.hasNew || m.isNew
	}
	return found
}

// scanLine considers a row (axis 0) or a column that lies so far before the block (7.10.2.2 and 7.10.2.3).
func (t *tile) scanLine(list *candidates, axis, distance int) (found int) {
	start, size := turned(t.at, axis), turned(t.shape.cells(), axis)
	end, least := min(size.X, turned(t.grid, axis).X-start.X, areaCells), 1
	if distance > 3 && size.Y == 1 {
		return 0
	}
	if distance > 1 {
		start, least = image.Pt(start.X|1, start.Y+start.Y&1), 2
	}
	if size.X >= areaCells {
		least = 4
	}
	for i := 0; i < end; {
		at := turned(start.Add(image.Pt(i, -distance)), axis)
		if !at.In(t.bounds) {
			break
		}
		step := max(min(size.X, turned(t.cellAt(at.X, at.Y).shape.cells(), axis).X), least)
		found |= t.consider(list, at, 2*step)
		i += step
	}
	return found
}

// adjoining yields a cell of each block along the top (axis 0) or the left of this one, for a length in cells.
func (t *tile) adjoining(axis, length int) iter.Seq[image.Point] {
	return func(yield func(image.Point) bool) {
		for i := 0; i < length; {
			at := t.at.Add(turned(image.Pt(i, -1), axis))
			if !at.In(t.bounds) || !yield(at) {
				return
			}
			i += turned(t.cellAt(at.X, at.Y).shape.cells(), axis).X
		}
	}
}

// fillUp makes up two candidates from vectors to any source, and then from the global ones (7.10.2.12).
func (t *tile) fillUp(list *candidates) {
	var own, others [2][]vector // for each of a pair: to the same source, and to another
	room := t.grid.Sub(t.at)
	for axis := range 2 * count(t.isInter) {
		for at := range t.adjoining(axis, min(t.shape.cells().X, t.shape.cells().Y, room.X, room.Y, areaCells)) {
			m := t.motionAt(at)
			if list.n >= 2 || m.from[0] == 0 {
				continue
			}
			for j, v := range m.vectors[:m.vectorCount()] {
				for i, source := range t.from[:t.vectorCount()] {
					v := v
					if (t.lead(m.from[j]) > 0) != (t.lead(source) > 0) {
						v = vector{-v[0], -v[1]}
					}
					switch {
					case !t.isPair():
						list.add([2]vector{v}, 0)
					case m.from[j] == source:
						own[i] = append(own[i], v)
					default:
						others[i] = append(others[i], v)
					}
				}
			}
		}
	}
	if !t.isPair() {
		for i := list.n; i < 2; i++ {
			list.all[i].vectors = list.global
		}
		return
	}
	var made [2]candidate
	for i, global := range list.global {
		choices := append(append(own[i], others[i]...), global, global)
		made[0].vectors[i], made[1].vectors[i] = choices[0], choices[1]
	}
	copy(list.all[list.n:2], made[count(list.n == 1 && made[0].vectors == list.all[0].vectors):])
	list.n = 2
}

// coarsened rounds a vector to the precision of the frame (7.10.2.10).
func (f *frame) coarsened(p image.Point) (v vector) {
	for i, part := range [2]int{p.X, p.Y} {
		switch {
		case f.onlyWhole:
			part = (part + 3*cmp.Compare(part, 0)) / 8 * 8
		case !f.hasEighths:
			part = part / 2 * 2
		}
		v[i] = int16(part)
	}
	return v
}
