package restore

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/stage"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/raster"
)

// mendJoin restores the strip in which the edges of a panorama meet, and fades that into dst.
// It does nothing if the blur or the part to restore is tied to places.
func mendJoin(ctx context.Context, dst raster.Canvas, f survey.Findings, s stage.Settings) error {
	frame, crop := f.Source.Image.Bounds(), s.Crop
	half, reach := frame.Dx()/2, min(32+inverse.Reach(f.Blur).X, frame.Dx()/4)
	rolled, ok := f.Source.Rolled(half)
	if !ok || f.Parts != nil || inverse.Varies(f.Blur) || reach == 0 || crop.Min.X >= reach && crop.Max.X <= frame.Dx()-reach {
		return nil
	}
	f.Source, s.Crop, s.Progress = rolled, image.Rect(half-reach, crop.Min.Y, half+reach, crop.Max.Y), nil
	strip := canvasFor(rolled.Image, s.Crop)
	if _, err := run(ctx, stage.NewPlan(f, s), strip); err != nil {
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
