package network

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/planar"
)

// Levels tell a model how strong the damage is. The lessons in training/ say what each means.
type Levels [6]float32

// An Input is what a model is shown. Its stacks cover one region, in the opponent basis if they have colour.
type Input struct {
	Picture, Hint planar.Stack // the Hint may be empty
	Levels        Levels
	// Unevenness, if not empty, has one channel that multiplies the Levels.
	Unevenness planar.Stack
}

// A View, from 0 to 7, is a way to mirror and transpose a picture. A model makes
// different errors in each, so their mean is better than one.
type View int

// A Denoiser holds work space. The zero value is ready. It is not safe for concurrent use.
type Denoiser struct {
	Threads int // they do not change the result
	pass
}

const (
	// cellSide is the side of the pixels of the coarsest map. Its grid is fixed
	// to the picture, so that overlapping regions agree.
	cellSide = 8
	// A larger region is done in pieces, each with a margin beyond which a model hardly looks.
	pieceSide, margin = 768, 32
)

// Denoise sets dst, which must not be a part of the input, to the mean result of some views.
func (d *Denoiser) Denoise(ctx context.Context, m *Model, dst planar.Stack, in Input, views ...View) error {
	d.threads = d.Threads
	copy(dst.Pix, in.Picture.Pix)
	for _, piece := range pieces(dst.Region) {
		seen := piece.Inset(-margin).Intersect(dst.Region)
		for _, view := range views {
			g := newGrid(seen, view, in.Picture.Region)
			d.load(g, in)
			if err := d.forward(ctx, m); err != nil {
				return err
			}
			d.correct(g, dst, piece, 1/float32(len(views)))
		}
	}
	return nil
}

func pieces(r image.Rectangle) (all []image.Rectangle) {
	columns, rows := (r.Dx()+pieceSide-1)/pieceSide, (r.Dy()+pieceSide-1)/pieceSide
	corner := func(i, j int) image.Point { return r.Min.Add(image.Pt(i*r.Dx()/columns, j*r.Dy()/rows)) }
	for n := range columns * rows {
		all = append(all, image.Rectangle{corner(n%columns, n/columns), corner(n%columns+1, n/columns+1)})
	}
	return all
}

// A grid maps the pixels of a view to those of the picture.
type grid struct{ across, down axis }

// An axis lists for each step along one side of a view where it lies in the picture.
type axis struct {
	vertical bool
	places   []int // which may be outside the picture
	offsets  []int // in a plane, of the place or of its mirror image
}

func newGrid(seen image.Rectangle, view View, whole image.Rectangle) grid {
	along := func(from, to, origin, length, step int, reversed bool) (a axis) {
		from, to = from&-cellSide, (to+cellSide-1)&-cellSide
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

func (a axis) within(i int, r image.Rectangle) bool {
	if a.vertical {
		return a.places[i] >= r.Min.Y && a.places[i] < r.Max.Y
	}
	return a.places[i] >= r.Min.X && a.places[i] < r.Max.X
}

// load fills the first map. Its border repeats its outer pixels.
func (d *Denoiser) load(g grid, in Input) {
	m, area := &d.ends, in.Picture.Region.Dx()*in.Picture.Region.Dy()
	m.resize(len(g.across.places)/2, len(g.down.places)/2, inputs)
	for y := range m.height {
		above, below := g.down.offsets[2*y], g.down.offsets[2*y+1]
		clear(m.from(0, y)[:m.width*inputs])
		for x := range m.width {
			left, right, pixel := g.across.offsets[2*x], g.across.offsets[2*x+1], m.from(x, y)[:inputs]
			for i, pix := range [2][]float32{in.Picture.Pix, in.Hint.Pix} {
				for block := pixel[i*blockSamples:]; len(pix) > 0; block, pix = block[4:], pix[area:] {
					block[0], block[1], block[2], block[3] = pix[above+left], pix[above+right], pix[below+left], pix[below+right]
				}
			}
			factor := float32(1)
			if len(in.Unevenness.Pix) > 0 {
				factor = in.Unevenness.Pix[above+left]
			}
			for i, level := range in.Levels {
				pixel[2*blockSamples+i] = factor * level
			}
		}
		copy(m.from(-1, y), m.from(0, y)[:inputs])
		copy(m.from(m.width, y), m.from(m.width-1, y)[:inputs])
	}
	copy(m.from(-1, -1), m.from(-1, 0)[:m.stride])
	copy(m.from(-1, m.height), m.from(-1, m.height-1)[:m.stride])
}

// correct adds a share of the last map to a piece of dst.
func (d *Denoiser) correct(g grid, dst planar.Stack, piece image.Rectangle, share float32) {
	for c, plane := range dst.Planes() {
		for y, row := range g.down.offsets {
			if !g.down.within(y, piece) {
				continue
			}
			corrections := d.ends.from(0, y/2)[4*c+y%2*2:]
			for x, column := range g.across.offsets {
				if g.across.within(x, piece) {
					plane.Pix[row+column] += share * corrections[x>>1*group+x&1]
				}
			}
		}
	}
}
