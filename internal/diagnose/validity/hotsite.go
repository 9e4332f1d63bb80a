package validity

import (
	"image"
	"slices"

	"github.com/deblur/deblur/raster"
)

// hotSiteProfile is the most of a hot site's height that is left at each distance, with room for noise and texture.
var hotSiteProfile = [3]float32{1, 0.7, 0.3}

// isHotSite reports whether the 3×3 samples around a pixel of p are what demosaicing makes of a
// hot site on the sensor: a peak in one colour only, which falls by half or more in one pixel and
// is gone in two. A lens draws a point wider than that, and the colour filters overlap.
func (d *Detector) isHotSite(p *raster.Plane, otherColours []raster.Plane, at image.Point) bool {
	if len(otherColours) == 0 || min(at.X, at.Y) < 2 || at.X >= p.Width-2 || at.Y >= p.Height-2 {
		return false
	}
	i, w := at.Y*p.Width+at.X, p.Width
	rise := func(pix []float32) (height, background float32) {
		background = (pix[i-2] + pix[i+2] + pix[i-2*w] + pix[i+2*w]) / 4
		return pix[i] - background, background
	}
	height, background := rise(p.Pix)
	if !(height > d.faint && height > spikeHeight*d.deviation(background)) {
		return false
	}
	if slices.ContainsFunc(otherColours, func(other raster.Plane) bool {
		h, _ := rise(other.Pix)
		return !(h < height/3)
	}) {
		return false
	}
	for k := range 25 {
		dx, dy := k%5-2, k/5-2
		most := hotSiteProfile[max(dx, -dx, dy, -dy)]
		if !(p.Pix[i+dy*w+dx]-background <= most*height) {
			return false
		}
	}
	return true
}
