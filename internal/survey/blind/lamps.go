package blind

import (
	"context"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/survey/flaw"
	"github.com/deblur/deblur/raster"
)

// withoutLamps searches again with the lamps left out, if the first search has failed. A wide
// lamp draws a clipped blot whose rim is crisp under any blur, and which hides the path.
func withoutLamps(ctx context.Context, found finding, s Settings) (finding, error) {
	const rim = 5
	l := *found.levels[0]
	if found.gain > 1.5 || l.flaws.Pix == nil {
		return found, nil
	}
	clipped := raster.NewPlane(l.Width, l.Height)
	for i := range clipped.Pix {
		if l.flaws.Pix[i] > 0 {
			clipped.Pix[i] = 1
		}
	}
	flaws, hidden := planar.Pooled(clipped, rim), 0
	for i, near := range flaws.Pix {
		flaws.Pix[i] = min(l.flaws.Pix[i], 0)
		if near > 0.02 {
			flaws.Pix[i] = -1
			hidden++
		}
	}
	if share := float64(hidden) / float64(len(flaws.Pix)); share < 0.003 || share > 0.25 {
		return found, nil // too few lamps to matter, or too little else
	}
	restore := setAside(found.levels, s.Threads)
	l.Plane, l.flaws, s.Progress = l.Clone(), flaws, func(float64) {}
	sound := append(clipped.Pix[:0], flaws.Pix...)
	vec.Shift(sound, 1)
	flaw.Fill(l.Plane, sound)
	levels := newPyramid(l.cached(), s.Threads)
	again, err := (&search{levels: levels, Settings: s}).run(ctx)
	if err != nil || again.gain < max(found.gain, 0)+1 {
		restore(levels)
		return found, err
	}
	return again, nil
}
