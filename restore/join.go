package restore

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/pipeline"
	"github.com/deblur/deblur/raster"
)

// mendJoin restores the strip in which the edges of a panorama meet, and fades that into dst.
// It does nothing if the blur, a mosaic or the part to restore is tied to places.
func mendJoin(ctx context.Context, dst raster.Canvas, f observation.Model, s pipeline.Settings) error {
	frame, crop := f.Reader.Picture.Bounds(), s.Crop
	half, reach := frame.Dx()/2, min(32+f.Blur.Reach().X, frame.Dx()/4)
	rolled, ok := f.Reader.Rolled(half)
	if !ok || f.Operator == nil || f.Sites != nil || inverse.Varies(f.Operator) || reach == 0 || crop.Min.X >= reach && crop.Max.X <= frame.Dx()-reach {
		return nil
	}
	f.Reader, s.Crop, s.Progress = rolled, image.Rect(half-reach, crop.Min.Y, half+reach, crop.Max.Y), nil
	strip := canvasFor(rolled.Picture, s.Crop)
	if _, err := run(ctx, pipeline.NewPlan(f, s), strip); err != nil {
		return err
	}
	var sample [1]float32
	for i := range 2 * reach {
		x, share := (i-reach+frame.Dx())%frame.Dx()-crop.Min.X, min(float32(2*min(i, 2*reach-1-i)+1)/float32(reach), 1)
		for j := 0; j < len(strip.Planes)*crop.Dy() && x >= 0 && x < crop.Dx(); j++ {
			c, y := j/crop.Dy(), j%crop.Dy()
			dst.ReadRow(sample[:], c, x, y)
			sample[0] += share * (strip.Planes[c].Row(y)[i] - sample[0])
			dst.WriteRow(sample[:], c, x, y)
		}
	}
	return nil
}
