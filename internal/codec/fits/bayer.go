package fits

import (
	"image"
	"math"
	"regexp"
	"strings"

	"github.com/deblur/deblur/internal/bayer"
	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/raster"
)

// mosaicKeys are those of the cards that describe a pattern of colour filters.
var mosaicKeys = regexp.MustCompile(`^(BAYERPAT|COLORTYP|[XY]BAYROFF|BAYOFF[XY]|[XY]BAYER) *=`)

// bayer returns the pattern that the header names, in the order of the file's rows.
func (a *array) bayer() (p bayer.Pattern, ok bool) {
	p, ok = bayer.Parse(strings.ToUpper(a.text("BAYERPAT")))
	p.X, p.Y = p.X+int(a.number("XBAYROFF", 0)), p.Y+int(a.number("YBAYROFF", 0))
	if a.text("ROWORDER") == "BOTTOM-UP" {
		p.Y = a.size.Y - 1 - p.Y // the pattern starts at the top of the sensor
	}
	return bayer.Pattern{X: p.X & 1, Y: p.Y & 1}, ok && min(a.size.X, a.size.Y) >= 2
}

// interpolate makes a page the colour picture of its mosaic.
func (a *array) interpolate(page *codec.Page, mosaic raster.Plane) {
	pattern, _ := a.bayer()
	if misplacesGreen(pattern, mosaic) {
		pattern.Y ^= 1
		page.Warn("its green sites are not where BAYERPAT says, so the pattern is read from the other end of the rows")
	}
	m := raster.New(mosaic.Width, mosaic.Height, 3)
	pattern.Interpolate(mosaic, func(row []float32, channel, y int) { m.WriteRow(row, channel, 0, y) })
	page.Image, page.Sensor = m, &raster.Sensor{Bayer: true, Red: image.Point(pattern)}
	page.Cards, page.Lengths = header(page.Cards).without(mosaicKeys), []int{3}
}

// misplacesGreen reports whether the red and blue sites of a pattern are clearly more alike than its two green ones.
// Programs disagree on the end at which the pattern starts, and the other one exchanges those.
func misplacesGreen(p bayer.Pattern, mosaic raster.Plane) bool {
	const clearly, leastSites = 4, 1 << 12
	var sums [2][2]float64
	for y := range mosaic.Height &^ 1 {
		for x, v := range mosaic.Row(y)[:mosaic.Width&^1] {
			if v-v == 0 {
				sums[(y^p.Y)&1][(x^p.X)&1] += float64(v)
			}
		}
	}
	greens, others := math.Abs(sums[0][1]-sums[1][0]), math.Abs(sums[0][0]-sums[1][1])
	// A sensor's two greens differ by less than a hundredth.
	return len(mosaic.Pix) >= leastSites && greens > clearly*others && greens > 0.01*math.Abs(sums[0][1])
}
