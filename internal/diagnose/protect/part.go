package protect

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Part is the only part of a picture that is restored. The rest is kept.
type Part struct {
	Bounds image.Rectangle // empty if the mask is all black

	mask     raster.Plane // from 0 to 1; if it is empty, the part fills its bounds
	maskSide int          // the pixels that a sample of it stands for
	// cover has for small cells how much of their surroundings is within the part.
	cover     planar.Stack
	coverSide int
	rimless   bool
}

// NewPart returns the part of a frame that lies within bounds, and under a mask if that
// is not empty. Each of its samples stands for a square of a side.
func NewPart(frame, bounds image.Rectangle, mask raster.Plane, side int) *Part {
	p := &Part{Bounds: bounds, mask: mask, maskSide: side}
	area := float64(bounds.Dx()) * float64(bounds.Dy())
	if mask.Pix != nil {
		var white image.Rectangle
		for y := range mask.Height {
			for x := range vec.Large(mask.Row(y), math.SmallestNonzeroFloat32) {
				white = white.Union(image.Rect(x*side, y*side, (x+1)*side, (y+1)*side))
			}
		}
		p.Bounds, area = bounds.Intersect(white), min(area, vec.Sum(mask.Pix)*float64(side*side))
	}
	if p.Bounds.Empty() {
		return p
	}
	// The part fades in over a twentieth of its size, which the eye takes for depth of field.
	const reach = 2
	p.coverSide = min(max(int(math.Sqrt(area)/20/(reach+0.5)), 2), 16)
	around := p.Bounds.Inset(-(reach + 1) * p.coverSide).Intersect(frame)
	p.cover.Resize(image.Rectangle{around.Min.Div(p.coverSide), around.Max.Add(image.Pt(p.coverSide-1, p.coverSide-1)).Div(p.coverSide)}, 1)
	var strip planar.Stack
	for j := range p.cover.Region.Dy() {
		cells := p.cover.Region
		strip.Resize(image.Rect(cells.Min.X*p.coverSide, (cells.Min.Y+j)*p.coverSide, cells.Max.X*p.coverSide, (cells.Min.Y+j+1)*p.coverSide).Intersect(frame), 1)
		p.Within(strip)
		for i := range cells.Dx() {
			cell := strip.Plane(0).Crop(image.Rect(i*p.coverSide, 0, (i+1)*p.coverSide, p.coverSide)).Pix
			p.cover.Plane(0).Row(j)[i] = float32(vec.Sum(cell) / float64(len(cell)))
		}
	}
	p.cover.Pix = planar.Pooled(p.cover.Plane(0), reach).Pix
	return p
}

// Within sets the one channel of dst to the mask, from 0 outside the part to 1.
func (p *Part) Within(dst planar.Stack) {
	const coreCover = 0.95 // below which a pixel belongs to the rim
	var inner planar.Stack
	inner.Resize(dst.Region.Intersect(p.Bounds), 1)
	switch mask := (planar.Stack{Pix: p.mask.Pix, Region: p.mask.Bounds()}); {
	case inner.Region.Empty():
	case mask.Pix == nil:
		vec.Fill(inner.Pix, 1)
	case p.maskSide == 1:
		inner.Copy(mask)
	default:
		inner.Stretch(mask, p.maskSide)
	}
	clear(dst.Pix)
	dst.Copy(inner)
	if p.rimless {
		inner.Match(dst)
		inner.Stretch(p.cover, p.coverSide)
		for i, cover := range inner.Pix {
			if cover < coreCover*dst.Pix[i] {
				dst.Pix[i] = 0
			}
		}
	}
}

// WithSurroundings returns the part, or if that is too small to show its blur and its noise, a box around it within a frame.
func (p *Part) WithSurroundings(frame image.Rectangle) *Part {
	const small, enough = 64, 128 // pixels a side. A box must hold several edges, each with a blur of some tens of pixels.
	size := p.Bounds.Size()
	if p.Bounds.Empty() || min(size.X, size.Y) >= small {
		return p
	}
	const margin = 24 // which holds the light that has left the part
	size = image.Pt(min(max(size.X+2*margin, enough), frame.Dx()), min(max(size.Y+2*margin, enough), frame.Dy()))
	corner := p.Bounds.Min.Add(p.Bounds.Max).Sub(size).Div(2)
	corner = image.Pt(min(max(corner.X, 0), frame.Dx()-size.X), min(max(corner.Y, 0), frame.Dy()-size.Y))
	return NewPart(frame, image.Rectangle{Max: size}.Add(corner), raster.Plane{}, 1)
}

// MarkOutside sets dst to NaN beyond the part, unless that is nil.
func (p *Part) MarkOutside(dst planar.Stack) {
	if p == nil {
		return
	}
	var within planar.Stack
	within.Resize(dst.Region, 1)
	p.Within(within)
	for _, plane := range dst.Planes() {
		for i, share := range within.Pix {
			if share == 0 {
				plane.Pix[i] = float32(math.NaN())
			}
		}
	}
}

// Core returns a painted part without the rim where it fades in, much of which is background.
func (p Part) Core() *Part {
	p.rimless = p.mask.Pix != nil && !p.Bounds.Empty()
	return &p
}

// Shares is Within, but fades in from the part's edge, so that what lies outside stays exactly as it is.
func (p *Part) Shares(dst planar.Stack) {
	const (
		slope     = 2.05 // a little over 2, so that the fade is complete just short of full cover
		leastMask = 1e-6
	)
	var within planar.Stack
	within.Match(dst)
	p.Within(within)
	dst.Stretch(p.cover, p.coverSide)
	for i, cover := range dst.Pix {
		// Half of the surroundings of an edge are within. A grey mask is as much as its own surroundings.
		t := min(max(slope*cover/max(within.Pix[i], leastMask)-1, 0), 1)
		dst.Pix[i] = within.Pix[i] * t * t * (3 - 2*t)
	}
}

// cells returns those of a picture whose first pixel lies within the part.
func (p *Part) cells(size image.Point) cells {
	within := newCells(size)
	var row planar.Stack
	for j := range within.height {
		row.Resize(image.Rect(0, j*cellSide, size.X, j*cellSide+1), 1)
		p.Within(row)
		for i := range within.width {
			within.on[j*within.width+i] = row.Pix[i*cellSide] > 0
		}
	}
	return within
}
