package validity

import (
	"image"

	"github.com/deblur/deblur/internal/planar"
)

// isDrawing reports whether some regions are filled with a few exact colours, as pixel art and charts are. Noise would
// have made many more. Dithering and a few photons also have few, but no more often beside their like than a step further off.
func (r *Reader) isDrawing(regions []image.Rectangle) bool {
	const (
		mostColours, mostGreys = 64, 16
		// A pixel differs from the next at most so often for each time that it differs from the one after. Outlines alone give one half.
		joined = 0.85
	)
	most := mostColours
	if r.Picture.Channels() == 1 {
		most = mostGreys
	}
	palette := map[[3]float32]bool{}
	var samples planar.Stack
	var changes [2]float64
	for _, region := range regions {
		samples.Resize(region, r.Picture.Channels())
		r.ReadMarked(samples)
		planes := samples.Planes()
		var before [2][3]float32
		for i := range planes[0].Pix {
			colour := [3]float32{planes[0].Pix[i], planes[len(planes)/2].Pix[i], planes[len(planes)-1].Pix[i]}
			if colour != colour {
				continue
			}
			if palette[colour] = true; len(palette) > most {
				return false
			}
			for step, other := range before {
				if colour != other && i%region.Dx() >= len(before) {
					changes[step]++
				}
			}
			before = [2][3]float32{colour, before[0]}
		}
	}
	return len(palette) > 2 && changes[0] < joined*changes[1] // black and white alone may be a halftone
}
