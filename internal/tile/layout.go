// Package tile cuts a picture into overlapping pieces, and blends them together again.
package tile

import (
	"cmp"
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/fft"
)

// A Tile is a piece of the picture that is solved on its own.
type Tile struct{ across, down *Span }

// Window returns the pixels that t is solved from.
func (t Tile) Window() image.Rectangle {
	return image.Rect(t.across.Start, t.down.Start, t.across.End, t.down.End)
}

// Kept returns the pixels that t contributes to.
func (t Tile) Kept() image.Rectangle {
	return image.Rect(0, 0, len(t.across.Share), len(t.down.Share)).Add(image.Pt(t.across.First, t.down.First))
}

// Whole is the Layout.Side that makes one tile of the picture.
const Whole = -1

// A Layout says how to cut a picture.
type Layout struct {
	Size   image.Point     // of the picture
	Wanted image.Rectangle // the part of it to cover
	Taps   image.Point     // the size of the PSF
	// Context is how far from a cut the result is disturbed, beyond the reach of the PSF.
	Context int
	// Rim is how far around its window a tile has work to do.
	Rim int
	// Side is the preferred side of a tile. The default is Overlaps times what
	// two neighbours share, and at least LeastSide, but at most MostSide if the overlaps allow.
	Side, Overlaps, LeastSide, MostSide int
}

// Cut returns the tiles, row by row. All have one size.
func (l Layout) Cut() (tiles []Tile) {
	across := l.axis(l.Size.X, l.Wanted.Min.X, l.Wanted.Max.X, l.Taps.X, fft.GoodWidth).spans()
	down := l.axis(l.Size.Y, l.Wanted.Min.Y, l.Wanted.Max.Y, l.Taps.Y, fft.GoodHeight).spans()
	for j := range down {
		for i := range across {
			if across[i].Share != nil && down[j].Share != nil {
				tiles = append(tiles, Tile{&across[i], &down[j]})
			}
		}
	}
	return tiles
}

func (l Layout) axis(length, from, to, taps int, good func(int) int) axisLayout {
	a := axisLayout{length: length, from: from, to: to, taps: taps, good: good, margin: taps + l.Context, rim: l.Rim}
	a.side = cmp.Or(l.Side, min(max(l.LeastSide, l.Overlaps*(2*a.margin+taps)), l.MostSide))
	if l.Side == Whole {
		a.margin, a.side = length, math.MaxInt32/4
	}
	return a
}
