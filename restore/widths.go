package restore

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// BlurMap returns a grey picture of the prepared one's size that shows how large the blur is at each place.
// Black is sharp, and white is a blur that spreads a point over widest pixels.
func (p *Prepared) BlurMap() (m raster.Rows, widest float64) {
	const leastWhite = 8 // so that a sharp picture's map is dark
	cells := raster.NewPlane(1, 1)
	if models := p.diagnosis.Models; models != nil {
		cells = models[len(models)/2].Widths()
	}
	white := max(vec.Max(cells.Pix), leastWhite)
	vec.Combine(cells.Pix, 1/white, cells.Pix, 0, cells.Pix)
	return blurMap{p.picture.Bounds(), cells}, float64(white)
}

type blurMap struct {
	bounds image.Rectangle
	cells  raster.Plane
}

func (m blurMap) Bounds() image.Rectangle { return m.bounds }
func (blurMap) Channels() int             { return 1 }
func (blurMap) HasAlpha() bool            { return false }

func (m blurMap) ReadRow(dst []float32, _, x, y int) {
	planar.Stack{Pix: dst, Region: image.Rect(x, y, x+len(dst), y+1)}.Stretch(planar.Stack{Pix: m.cells.Pix, Region: m.cells.Bounds()}, local.CellSide)
}
