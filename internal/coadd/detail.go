package coadd

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// Detail ranks the frames of one scene by their sharpness, quickly and whatever their exposure. It is the contrast of the fine
// detail in a region over that of the coarse, less what noise of some deviation adds.
func Detail(frame align.Source, region image.Rectangle, noise float64) float64 {
	const (
		side = 1024 // of the middle, which is enough
		// bandNoise is the share of the noise's variance that finestBand keeps.
		bandNoise = 2.0 / 9
	)
	middle := region.Min.Add(region.Max).Div(2)
	region = region.Intersect(image.Rectangle{middle, middle}.Inset(-side / 2))
	if min(region.Dx(), region.Dy()) < 4*cellSide {
		return 0
	}
	luma := lumaOf(frame, region).Plane(0)
	align.FillUnknown(luma)
	fine, coarse := finestBand(luma, 1).Pix, means(luma, 2*cellSide)
	vec.Combine(coarse.Pix, 1, coarse.Pix, -1, planar.Pooled(coarse, 4).Pix)
	share := 1.0
	if frame.Channels == 3 {
		share = planar.LumaRed*planar.LumaRed + planar.LumaGreen*planar.LumaGreen + planar.LumaBlue*planar.LumaBlue
	}
	excess := vec.Dot(fine, fine)/float64(len(fine)) - bandNoise*share*noise*noise
	return math.Sqrt(max(excess, 0) / (vec.Dot(coarse.Pix, coarse.Pix)/float64(len(coarse.Pix)) + tiny))
}
