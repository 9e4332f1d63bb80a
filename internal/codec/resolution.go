package codec

import "math"

// A Resolution is in pixels a unit. It is zero if unknown.
type Resolution struct {
	X, Y float64
	Unit int
}

// The units, numbered as in TIFF.
const (
	NoUnit     = 1 // only the shape of a pixel is known
	Inch       = 2
	Centimetre = 3
)

// Known reports whether r is a usable resolution.
func (r Resolution) Known() bool {
	return r.X > 0 && r.Y > 0 && r.Unit >= NoUnit && r.Unit <= Centimetre
}

// PerMetre reads the resolution of PNG and BMP. They cannot hold a whole
// number of dots an inch exactly, so one that rounds to theirs is what was meant.
func PerMetre(x, y uint32) Resolution {
	inches := Resolution{math.Round(float64(x) * 0.0254), math.Round(float64(y) * 0.0254), Inch}
	if backX, backY := inches.Metres(); backX == x && backY == y {
		return inches
	}
	return Resolution{float64(x) / 100, float64(y) / 100, Centimetre}
}

// Metres returns pixels a metre, or the plain numbers if there is no unit.
func (r Resolution) Metres() (x, y uint32) {
	factor := map[int]float64{NoUnit: 1, Inch: 1 / 0.0254, Centimetre: 100}[r.Unit]
	round := func(v float64) uint32 { return uint32(min(math.Round(v*factor), math.MaxInt32)) }
	return round(r.X), round(r.Y)
}
