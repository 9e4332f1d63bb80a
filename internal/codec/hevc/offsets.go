package hevc

import (
	"cmp"
	"image"
	"slices"
)

const noOffsets, byLevel, byShape = 0, 1, 2

// sampleOffsets are the sample adaptive offsets of one component of a tree block.
type sampleOffsets struct {
	kind   int
	class  int // the first band of levels, or the direction
	values [4]int
}

// parseOffsets reads 7.3.8.3.
func (d *decoder) parseOffsets(x, y int) {
	b := d.blockAt(x, y)
	if d.slice.offsets == [3]bool{} {
		return
	}
	for _, other := range [2]image.Point{{x - 1, y}, {x, y - 1}} {
		if d.available(x, y, other.X, other.Y) && d.flag(mergeOffsets) {
			b.offsets = d.blockAt(other.X, other.Y).offsets
			return
		}
	}
	for c, p := range d.planes {
		o := &b.offsets[c]
		if c == 2 {
			*o = b.offsets[1]
		} else if d.slice.offsets[c] && d.flag(offsetKind) {
			o.kind = byLevel + d.plain(1)
		}
		if o.kind == noOffsets {
			continue
		}
		for i := range o.values {
			o.values[i] = d.ones(1<<(min(p.Depth, 10)-5)-1) << d.slice.offsetShifts[c]
		}
		for i, v := range o.values {
			if o.kind == byShape && i >= 2 || o.kind == byLevel && v != 0 && d.plain(1) == 1 {
				o.values[i] = -v
			}
		}
		if o.kind == byLevel {
			o.class = d.plain(5)
		} else if c < 2 {
			o.class = d.plain(2)
		}
	}
}

// addOffsets is 8.7.3.
func (d *decoder) addOffsets() {
	for c, p := range d.planes {
		var before []uint16
		shift := d.shiftOf(c)
		size := image.Pt(1<<d.treeBlock>>shift.X, 1<<d.treeBlock>>shift.Y)
		for i := range d.blocks {
			if d.blocks[i].offsets[c].kind == noOffsets {
				continue
			}
			if before == nil {
				before = slices.Clone(p.Pix)
			}
			area := image.Rectangle{Max: size}.Add(image.Pt(i%d.grid.X*size.X, i/d.grid.X*size.Y))
			d.offsetBlock(&d.blocks[i], c, area.Intersect(image.Rect(0, 0, p.Width, p.Height)), before)
		}
	}
}

func (d *decoder) offsetBlock(b *treeBlock, component int, area image.Rectangle, before []uint16) {
	p, o, shift := &d.planes[component], &b.offsets[component], d.shiftOf(component)
	toward := [4]image.Point{{1, 0}, {0, 1}, {1, 1}, {-1, 1}}[o.class&3]
	step, shapes := toward.Y*p.Width+toward.X, [5]int{o.values[0], o.values[1], 0, o.values[2], o.values[3]}
	usable := func(x, y int) bool {
		return uint(x) < uint(p.Width) && uint(y) < uint(p.Height) && filtersAcross(b, d.blockAt(x<<shift.X, y<<shift.Y))
	}
	mayKeep := b.slice.bypass || d.rawIsUnfiltered
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			i := y*p.Width + x
			v, onRim := before[i], x == area.Min.X || x == area.Max.X-1 || y == area.Min.Y || y == area.Max.Y-1
			offset := 0
			switch {
			case mayKeep && d.cellAt(x<<shift.X, y<<shift.Y).unfiltered:
			case o.kind == byLevel:
				if band := (int(v>>(p.Depth-5)) - o.class) & 31; band < 4 {
					offset = o.values[band]
				}
			case !onRim || usable(x-toward.X, y-toward.Y) && usable(x+toward.X, y+toward.Y):
				offset = shapes[2+cmp.Compare(v, before[i-step])+cmp.Compare(v, before[i+step])]
			}
			p.Pix[i] = uint16(clip(int(v)+offset, 0, 1<<p.Depth-1))
		}
	}
}
