package av1

import (
	"cmp"
	"image"
	"math/bits"
	"slices"
)

const mostColours = 8

// A palette holds the few levels of one component that a block of a drawing has.
type palette struct {
	size   int
	levels [mostColours]uint16
}

// readPalettes reads 5.11.46.
func (t *tile) readPalettes() {
	above, left := t.borders(0, t.at, image.Pt(1, 1))
	context := t.shape.w + t.shape.h - 6
	read := func(i int) {
		near := append(make([]uint16, 0, 2*mostColours), left[0].palettes[i].levels[:left[0].palettes[i].size]...)
		if t.at.Y%areaCells != 0 {
			near = append(near, above[0].palettes[i].levels[:above[0].palettes[i].size]...)
		}
		slices.Sort(near)
		t.palettes[i] = t.readRising(2+t.symbol(t.odds.PaletteSize[i][context][:]), slices.Compact(near), 1-i)
	}
	if t.modes[0] == flat && t.flag(&t.odds.HasLumaPalette[context][min(above[0].palettes[0].size, 1)+min(left[0].palettes[0].size, 1)]) {
		read(0)
	}
	if t.componentCount > 1 && t.modes[1] == flat && t.flag(&t.odds.HasColourPalette[min(t.palettes[0].size, 1)]) {
		read(1)
		t.palettes[2] = t.readUnsorted(t.palettes[1].size)
	}
}

// readRising reads levels that are taken from those near by, or else rise by at least a gap.
func (t *tile) readRising(size int, near []uint16, gap int) palette {
	p := palette{size: size}
	levels := p.levels[:0]
	for _, level := range near {
		if len(levels) < size && t.plain(1) == 1 {
			levels = append(levels, level)
		}
	}
	if len(levels) < size {
		levels = append(levels, uint16(t.plain(t.depth)))
	}
	for width := t.depth - 3 + t.plain(2*count(len(levels) < size)); len(levels) < size; {
		level := t.sample(int(levels[len(levels)-1]) + t.plain(width) + gap)
		levels, width = append(levels, level), min(width, bits.Len(uint(max(1<<t.depth-int(level)-gap-1, 0))))
	}
	slices.Sort(levels)
	return p
}

func (t *tile) readUnsorted(size int) palette {
	p, byDifferences := palette{size: size}, t.plain(1)
	width := t.depth - 4 + t.plain(2*byDifferences)
	for i := range size {
		if i > 0 && byDifferences == 1 {
			p.levels[i] = uint16(int(p.levels[i-1])+t.signed(t.plain(width))) & (1<<t.depth - 1)
		} else {
			p.levels[i] = uint16(t.plain(t.depth))
		}
	}
	return p
}

// keepPalettes leaves those of the block, or that it has none, for its neighbours.
func (t *tile) keepPalettes() {
	if !t.hasPalettes {
		return
	}
	above, left := t.borders(0, t.at, t.shape.cells())
	for _, side := range [][]border{above, left} {
		for i := range side {
			side[i].palettes = [2]palette(t.palettes[:])
		}
	}
}

// readIndices reads which colour each sample has, along diagonals (5.11.49).
func (t *tile) readIndices() {
	for i := range t.indices {
		colours, indices := t.palettes[i].size, &t.indices[i]
		if colours == 0 {
			continue
		}
		at, s := t.part(i)
		size, room := s.size(), t.shrunk(i, t.grid).Sub(at).Mul(cellSide)
		width, height := min(size.X, room.X), min(size.Y, room.Y)
		indices[0][0] = uint8(below(colours, t.plain))
		for diagonal := 1; diagonal < width+height-1; diagonal++ {
			for x := min(diagonal, width-1); x >= max(diagonal-height+1, 0); x-- {
				order, context := rankColours(indices, x, diagonal-x)
				indices[diagonal-x][x] = order[t.symbol(t.odds.PaletteIndex[i][colours-2][context][:colours+1])]
			}
		}
		for y := range size.Y {
			for x := width * count(y < height); x < size.X; x++ {
				indices[y][x] = indices[min(y, height-1)][min(x, width-1)]
			}
		}
	}
}

// rankColours orders the colours by how many neighbours of a sample have them (5.11.50).
func rankColours(indices *[64][64]uint8, x, y int) (order [mostColours]uint8, context int) {
	var scores [mostColours]int
	if x > 0 {
		scores[indices[y][x-1]] += 2
	}
	if y > 0 {
		scores[indices[y-1][x]] += 2
	}
	if x > 0 && y > 0 {
		scores[indices[y-1][x-1]]++
	}
	order = [...]uint8{0, 1, 2, 3, 4, 5, 6, 7}
	slices.SortStableFunc(order[:], func(a, b uint8) int { return cmp.Compare(scores[b], scores[a]) })
	return order, [...]int{2: 0, 5: 4, 6: 3, 7: 2, 8: 1}[scores[order[0]]+2*scores[order[1]]+2*scores[order[2]]]
}

// paint fills a rectangle of the block from its palette.
func (t *tile) paint(component int, r image.Rectangle) {
	at, _ := t.part(component)
	corner := r.Min.Sub(at.Mul(cellSide))
	for y := range r.Dy() {
		row := t.planes[component].Row(r.Min.Y + y)[r.Min.X:r.Max.X]
		for x := range row {
			row[x] = t.palettes[component].levels[t.indices[min(component, 1)][corner.Y+y][corner.X+x]]
		}
	}
}
