package blind

import (
	"cmp"
	"image"
	"math"
	"slices"
)

// cell is the side of the squares in which edges are summed.
const cell = 16

// sumEdges returns Σ dx², Σ dy² and Σ dx·dy in each cell.
func (l *level) sumEdges() [][3]float64 {
	const darkest = 0.02 // bounds the weight of an edge in the shadows
	columns, rows := (l.Width-1)/cell, (l.Height-1)/cell
	tensors := make([][3]float64, columns*rows)
	for y := 0; y < rows*cell-2; y += 2 {
		for x := 0; x < columns*cell-2; x += 2 {
			if i := y*l.Width + x; l.isSound(i) && l.isSound(i+2) && l.isSound(i+2*l.Width) {
				dx, dy, t := float64(l.Pix[i+2]-l.Pix[i]), float64(l.Pix[i+2*l.Width]-l.Pix[i]), &tensors[y/cell*columns+x/cell]
				w := 1.0
				if l.isLight {
					w = 1 / float64(max(l.Pix[i]+l.Pix[i+2]+l.Pix[i+2*l.Width], 0)+darkest)
				}
				t[0], t[1], t[2] = t[0]+w*dx*dx, t[1]+w*dy*dy, t[2]+w*dx*dy
			}
		}
	}
	return tensors
}

// regionPixels is the most that is estimated from at once.
const regionPixels = 300_000

// regions returns equal parts of the level from which to estimate a kernel of
// some reach: all of a small level, or the parts of a large one that have the
// strongest sound edges in every direction.
func (l *level) regions(reach image.Point, budget int) []image.Rectangle {
	if l.chosen != nil {
		return l.chosen
	}
	budget = min(budget, regionPixels)
	if len(l.Pix) <= budget*5/4 || min(l.Width, l.Height) < 70 {
		return []image.Rectangle{l.Bounds()}
	}
	columns, rows := (l.Width-1)/cell, (l.Height-1)/cell
	tensors := l.tensors()
	cells := max(11, (4*max(reach.X, reach.Y)+cell-1)/cell)
	size := image.Pt(min(cells, columns), min(cells, rows))
	type candidate struct {
		image.Rectangle
		score float64
	}
	var candidates []candidate
	for y := range rows - size.Y + 1 {
		for x := range columns - size.X + 1 {
			if x%(size.X/3+1) != 0 || y%(size.Y/3+1) != 0 {
				continue
			}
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

// busiest returns the region of some size, centred within an area, that has the strongest edges.
func (l *level) busiest(area image.Rectangle, size image.Point) (best image.Rectangle) {
	columns, rows, most := (l.Width-1)/cell, (l.Height-1)/cell, -1.0
	spare := image.Pt(max(area.Dx()-size.X, 0), max(area.Dy()-size.Y, 0))
	for i := range 25 {
		corner := area.Min.Add(area.Size().Sub(size).Sub(spare).Div(2)).Add(image.Pt(i%5*spare.X/4, i/5*spare.Y/4))
		corner = image.Pt(min(max(corner.X, 0), l.Width-size.X), min(max(corner.Y, 0), l.Height-size.Y))
		var strength float64
		for y := corner.Y / cell; y < min(corner.Y/cell+size.Y/cell, rows); y++ {
			for _, t := range l.tensors()[y*columns:][min(corner.X/cell, columns):min(corner.X/cell+size.X/cell, columns)] {
				strength += math.Sqrt(t[0] + t[1])
			}
		}
		if strength > most {
			best, most = image.Rectangle{corner, corner.Add(size)}, strength
		}
	}
	return best
}
