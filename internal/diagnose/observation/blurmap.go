package observation

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// BlurMap finds the blur of every part of a picture, at 1 or 2 of its pixels for one.
// Beyond a frame, unless that is empty, it sees the mirror image of what lies within, as the edge of a bar or a border would make the parts near it look sharp.
func BlurMap(ctx context.Context, r validity.Reader, frame image.Rectangle, scale int) (*local.Map, error) {
	r = r.Whole()
	picture := local.Picture{Size: r.Picture.Bounds().Size(), Channels: r.Picture.Channels(), Read: func(dst planar.Stack) {
		r.ReadFilled(dst)
		if !frame.Empty() && !dst.Region.In(frame) {
			beyond := make([]bool, dst.Region.Dx()*dst.Region.Dy())
			for i := range beyond {
				beyond[i] = !image.Pt(i%dst.Region.Dx(), i/dst.Region.Dx()).Add(dst.Region.Min).In(frame)
			}
			for _, p := range dst.Planes() {
				validity.Mirror(p, beyond)
			}
		}
	}}
	if scale == 2 {
		picture = picture.Halved()
	}
	return local.NewMap(ctx, picture, r.Threads)
}

// LocalModel returns the model of a Local blur. That leaves sharp parts and overlays alone by itself.
func LocalModel(r validity.Reader, b Blur, m *local.Map) Model {
	r.Protected = r.Protected.OnlyFill()
	return Model{Reader: r, Blur: b, Map: m, Terms: Stored{}}
}

// Widths returns about how far the blur spreads a point, at the middle of each square of local.CellSide.
func (m *Model) Widths() raster.Plane {
	if m.Map != nil {
		return m.Map.Mean(local.Size.Width)
	}
	size := local.CellsOf(m.Reader.Picture.Bounds()).Size()
	widths := raster.NewPlane(size.X, size.Y)
	for i := range widths.Pix {
		if widths.Pix[i] = widths.Pix[0]; i == 0 || inverse.Varies(m.Operator) {
			widths.Pix[i] = float32(Width(m.Operator.At(image.Pt(2*(i%size.X)+1, 2*(i/size.X)+1).Mul(local.CellSide / 2))))
		}
	}
	return widths
}
