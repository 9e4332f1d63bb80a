package survey

import (
	"math"
	"slices"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/survey/noise"
)

// profile measures the noise of a picture without blur in more detail than its levels do.
// grid is the error of compression, which flat parts do not show.
func (s *Source) profile(blocks []block, levels Levels, grid float64) noise.Profile {
	const wanted, side = 4000, noise.SwatchSide
	white := noise.White(levels.Noise, levels.ColourNoise)
	if levels.Noise == 0 {
		return white // a drawing
	}
	// An odd step meets every phase of a JPEG's grid.
	step := max(int(math.Sqrt(float64(len(blocks)*len(blocks[0].blank))/wanted))|1, 5)
	swatches := make([][]noise.Swatch, len(blocks))
	parallel.For(s.Threads, len(blocks), func(_, i int) {
		planes, size := blocks[i].Planes(), blocks[i].Region.Size()
		for y := 0; y+side <= size.Y; y += step {
			for x := 0; x+side <= size.X; x += step {
				swatch := noise.NewSwatch(planes, x, y)
				for j := range side * side {
					if blocks[i].blank[(y+j/side)*size.X+x+j%side] {
						swatch.Blank += 1.0 / (side * side)
					}
				}
				swatches[i] = append(swatches[i], swatch)
			}
		}
	})
	// The levels come from smaller patches, which fit between strokes and stars.
	// Swatches that show far more than those at the finest scale show detail.
	profile, ok := noise.NewProfile(slices.Concat(swatches...))
	if !ok || profile.Brightness[0] > 2*levels.Noise {
		return white
	}
	for octave, level := range profile.Brightness {
		profile.Brightness[octave], profile.Colour[octave] = math.Hypot(level, grid), math.Hypot(profile.Colour[octave], grid)
	}
	return profile
}
