package av1

import (
	"image"

	"github.com/deblur/deblur/internal/codec/video"
	"github.com/deblur/deblur/internal/parallel"
)

// upscaled returns the planes at their full width, if they were coded narrower (7.16).
func (d *decoder) upscaled(planes []video.Plane) []video.Plane {
	if d.coded == d.size {
		return planes
	}
	const fraction = 14 // bits of a place
	wide := make([]video.Plane, len(planes))
	for c := range planes {
		from, size, last := d.shrunk(c, d.coded).X, d.shrunk(c, d.size), d.shrunk(c, image.Pt(d.grid.X*cellSide, 0)).X-1
		step := (from<<fraction + size.X/2) / size.X
		start := ((from-size.X)<<(fraction-1)+size.X/2)/size.X + 1<<7 - (size.X*step-from<<fraction)/2
		wide[c] = video.NewPlane(size.X, size.Y, d.depth)
		parallel.For(0, size.Y, func(_, y int) {
			src, dst := planes[c].Row(y), wide[c].Row(y)
			for x := range dst {
				place, sum := start&(1<<fraction-1)+x*step, 0
				for i, tap := range &d.UpscaleTaps[place>>8&63] {
					sum += int(tap) * int(src[clip(place>>fraction+i-4, 0, last)])
				}
				dst[x] = d.sample(round(sum, 7))
			}
		})
	}
	return wide
}
