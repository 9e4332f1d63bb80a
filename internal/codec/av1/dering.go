package av1

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec/video"
	"github.com/deblur/deblur/internal/parallel"
)

// deringing holds the settings of the constrained directional enhancement filter (7.15).
type deringing struct {
	damping, choiceBits int
	strengths           [][2]strength // for luma and colour; empty if the filter is off
}

// A strength is for the samples along the direction of a square, and for those aslant of it.
type strength struct{ along, aslant int }

func (f *frame) parseDeringing(r *bitReader) {
	if !f.allowsDeringing {
		return
	}
	f.dering = deringing{damping: 3 + r.bits(2), choiceBits: r.bits(2)}
	for range 1 << f.dering.choiceBits {
		var pair [2]strength
		for i := range min(f.components, 2) {
			pair[i] = strength{r.bits(4) << (f.depth - 8), [...]int{0, 1, 2, 4}[r.bits(2)] << (f.depth - 8)}
		}
		f.dering.strengths = append(f.dering.strengths, pair)
	}
}

// readDeringing reads the choice for the areas of the block, if it is their first with coefficients (5.11.56).
func (t *tile) readDeringing() {
	areas := t.areas()
	choiceAt := func(at image.Point) *int8 { return &t.deringing[at.Y/areaCells*areas.X+at.X/areaCells] }
	if t.skips || t.dering.strengths == nil || *choiceAt(t.at) >= 0 {
		return
	}
	choice := int8(t.plain(t.dering.choiceBits))
	eachPart(t.at, t.shape, shape{6, 6}, func(at image.Point) {
		if at.In(t.bounds) {
			*choiceAt(at) = choice
		}
	})
}

// deringed returns a filtered copy of the planes.
func (d *decoder) deringed() []video.Plane {
	planes := slices.Clone(d.planes)
	if d.dering.strengths == nil && !d.hasRestoration() {
		return planes
	}
	for c := range planes {
		planes[c].Pix = slices.Clone(planes[c].Pix)
	}
	across := d.areas().X
	parallel.For(0, d.grid.Y/2, func(_, row int) {
		for x, y := 0, 2*row; x < d.grid.X; x += 2 {
			choice := d.deringing[y/areaCells*across+x/areaCells]
			if choice >= 0 && !(d.cellAt(x, y).skips && d.cellAt(x+1, y).skips && d.cellAt(x, y+1).skips && d.cellAt(x+1, y+1).skips) {
				d.deringSquare(planes, image.Pt(x, y).Mul(cellSide), d.dering.strengths[choice])
			}
		}
	})
	return planes
}

// deringSquare filters 8×8 samples of luma, and their colour.
func (d *decoder) deringSquare(dst []video.Plane, corner image.Point, strengths [2]strength) {
	var direction, contrast int
	if strengths[0].along+strengths[1].along > 0 {
		direction, contrast = d.findDirection(corner)
	}
	for c := range dst {
		s, own := strengths[min(c, 1)], direction
		if c > 0 && d.shift.X > d.shift.Y {
			own = [...]int{7, 0, 2, 4, 5, 6, 6, 6}[direction]
		}
		if own *= min(s.along, 1); c == 0 {
			s.along = round(s.along*(4+clip(log2(contrast>>6), 0, 12)), 4) * min(contrast, 1)
		}
		if s != (strength{}) {
			d.deringPart(&dst[c], c, image.Rectangle{d.shrunk(c, corner), d.shrunk(c, corner.Add(image.Pt(8, 8)))}, s, own)
		}
	}
}

// findDirection returns that of the eight along which a square is most even, and by how much it beats the one across it (7.15.2).
func (d *decoder) findDirection(corner image.Point) (direction, contrast int) {
	var sums [8][15]int
	for y := range 8 {
		for x, sample := range (*[8]uint16)(d.planes[0].Row(corner.Y + y)[corner.X:]) {
			v := int(sample>>((d.depth-8)&15)) - 128
			sums[0][y+x] += v
			sums[1][y+x/2] += v
			sums[2][y] += v
			sums[3][3+y-x/2] += v
			sums[4][7+y-x] += v
			sums[5][3-y/2+x] += v
			sums[6][x] += v
			sums[7][y/2+x] += v
		}
	}
	var costs [8]int
	for i := range sums {
		for line, weight := range lineWeights[i%4] {
			costs[i] += sums[i][line] * sums[i][line] * weight
		}
		if costs[i] > costs[direction] {
			direction = i
		}
	}
	return direction, (costs[direction] - costs[direction^4]) >> 10
}

// lineWeights are 840 over the samples in each line of a direction.
var lineWeights = func() [4][]int {
	steep := []int{420, 210, 140, 105, 105, 105, 105, 105, 140, 210, 420}
	return [4][]int{{840, 420, 280, 210, 168, 140, 120, 105, 120, 140, 168, 210, 280, 420, 840}, steep, slices.Repeat([]int{105}, 8), steep}
}()

// A window holds a square with a rim of two samples.
const windowSide = 12

// directionSteps lead to the nearer and the farther sample of each direction, in a window.
var directionSteps = [8][2]int{
	{1 - windowSide, 2 - 2*windowSide}, {1, 2 - windowSide}, {1, 2}, {1, 2 + windowSide},
	{1 + windowSide, 2 + 2*windowSide}, {windowSide, 1 + 2*windowSide}, {windowSide, 2 * windowSide}, {windowSide, 2*windowSide - 1},
}

// deringPart pulls each sample towards those near it that differ little from it (7.15.3).
func (d *decoder) deringPart(dst *video.Plane, component int, r image.Rectangle, s strength, direction int) {
	// What lies outside is too far off to pull, is not the greatest, and without its sign is not the least.
	const outside = math.MinInt16
	var window [256]int32
	rim := r.Inset(-2)
	inside := rim.Intersect(image.Rectangle{Max: d.shrunk(component, d.grid.Mul(cellSide))})
	for i := 0; inside != rim && i < windowSide*windowSide; i++ {
		window[i] = outside
	}
	for y := inside.Min.Y; y < inside.Max.Y; y++ {
		line := window[(y-rim.Min.Y)*windowSide+inside.Min.X-rim.Min.X:]
		for x, v := range d.planes[component].Row(y)[inside.Min.X:inside.Max.X] {
			line[x] = int32(v)
		}
	}
	type tap struct {
		step, shift   uint8
		limit, weight int32
	}
	taps, damping := make([]tap, 0, 6), d.dering.damping+d.depth-8-min(component, 1)
	add := func(direction, limit int, weights [2]int32) {
		for i := 0; i < 2 && limit > 0; i++ {
			taps = append(taps, tap{uint8(directionSteps[direction&7][i]), uint8(max(damping-log2(limit), 0)), int32(limit), weights[i]})
		}
	}
	add(direction, s.along, [2][2]int32{{4, 2}, {3, 3}}[s.along>>(d.depth-8)&1])
	add(direction+2, s.aslant, [2]int32{2, 1})
	add(direction-2, s.aslant, [2]int32{2, 1})
	for y := range r.Dy() {
		row := dst.Row(r.Min.Y + y)[r.Min.X:r.Max.X]
		for x := range row {
			at := uint8((y+2)*windowSide + x + 2)
			own, sum := window[at], int32(0)
			low, high := uint32(own), own
			for _, t := range taps {
				a, b := window[at+t.step], window[at-t.step]
				sum += t.weight * (pull(a-own, t.limit, t.shift) + pull(b-own, t.limit, t.shift))
				low, high = min(low, uint32(a), uint32(b)), max(high, a, b)
			}
			row[x] = uint16(min(max(own+(8+sum+sum>>31)>>4, int32(low)), high))
		}
	}
}

// pull is a small difference itself, and fades to nothing for a large one.
func pull(difference, limit int32, shift uint8) int32 {
	most := max(limit-max(difference, -difference)>>(shift&31), 0)
	return min(max(difference, -most), most)
}
