package pipeline

import (
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
)

// keepWhites takes back the tints and greys that a result has where the photo is clipped. The solver is free there, and
// the refiner hedges. clip is the level of that, and width that of the blur.
func keepWhites(result, photo planar.Stack, clip, width float32) {
	rising := func(v float32, from, to float32) float32 { return stats.Smoothstep(v, from, to) }
	// What has come out darker was hidden by a lamp's trail, and has a colour of its own.
	isLit := func(v float32) float32 { return rising(v/clip, 0.75, 0.9) }
	for c, seen := range photo.Planes() {
		clipped, restored := seen.Clone(), result.Plane(c).Pix
		for i, v := range seen.Pix {
			clipped.Pix[i] = rising(v/clip, 0.95, 1)
		}
		around := planar.Pooled(clipped, int(width/2)+1)
		for i, share := range clipped.Pix {
			if share == 0 {
				continue
			}
			var brightest float32
			for j := i; j < len(result.Pix); j += len(restored) {
				brightest = max(brightest, min(result.Pix[j], clip))
			}
			// A trail covers little of the blur's own square, and a sky all of it.
			brightest += rising(around.Pix[i], 0.6, 0.9) * isLit(brightest) * max(seen.Pix[i]-brightest, 0)
			restored[i] += share * isLit(brightest) * max(brightest-restored[i], 0)
		}
	}
}
