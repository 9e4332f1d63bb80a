package local

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A Spread is the standard deviation of a blur across, along one diagonal, down, and along the other.
type Spread [4]float64

func (s Size) spreadAlong(direction int) float64 {
	sin, cos := math.Sincos(math.Pi * float64(direction) / float64(len(Spread{})))
	return math.Sqrt(s.Variance(cos, sin))
}

// Spread returns that of the usual blur in a region.
func (m *Map) Spread(region image.Rectangle) (spread Spread) {
	for direction := range spread {
		spread[direction] = float64(stats.Median(m.Mean(func(s Size) float64 { return s.spreadAlong(direction) }).Crop(CellsOf(region)).Pix))
	}
	return spread
}

// Within returns 1 for a blur that has at least about the spread s in every direction, and 0 for one that
// clearly has not. Undoing a blur shreds what has less of it, and does no harm to what has more.
func (s Spread) Within(size Size) float64 {
	const (
		lens             = 0.6      // the spread that even a sharp picture has
		shredded, enough = 0.4, 0.7 // shares of the spread
	)
	ratio := 1.0
	for direction, wanted := range s {
		ratio = min(ratio, math.Hypot(size.spreadAlong(direction), lens)/math.Hypot(wanted, lens))
	}
	return stats.Smoothstep(ratio, shredded, enough)
}

// With returns for each cell 1 if its blur has some spread, and 0 if it is sharper.
func (m *Map) With(spread Spread) raster.Plane {
	const unlikely, likely = 0.25, 0.6
	cells := m.Mean(spread.Within)
	// A burnt-out highlight can pass for a blurred lamp, but a blur does not stop at the edge of one cell.
	around := planar.Pooled(cells, 1)
	for i, chance := range cells.Pix {
		cells.Pix[i] = stats.Smoothstep(min(chance, around.Pix[i]), unlikely, likely)
	}
	return cells
}

// Sharp returns for each cell the chance that it looks sharp.
func (m *Map) Sharp() raster.Plane {
	// A blur does not show if it is narrower than the one that every lens has, plus a share of the picture's longer side.
	const share, tolerance = 0.001, 0.2
	limit := narrow + share*float64(max(m.picture.Size.X, m.picture.Size.Y))
	return m.Mean(func(s Size) float64 { return 1 - stats.Smoothstep(s.Width(), (1-tolerance)*limit, (1+tolerance)*limit) })
}
