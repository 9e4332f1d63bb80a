package observation

import (
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// showPoints reports whether the blocks show small lights on a smooth background, as of stars or beads.
// Then most places lie on the background, and nearly all that departs from it lies above.
func (all blocks) showPoints(psf blur.PSF, noise float64) bool {
	const (
		cellSide = 4
		// So much of the picture is level, the squares of what lies above are so many times those below, and are so much of the noise's.
		levelShare, lopsided, visible = 0.7, 50, 0.1
	)
	side := 2 * max(psf.Width(), psf.Height(), 12) / cellSide
	var places, level, above, below float64
	for i := 0; i < len(all); i += 1 + len(all)/12 {
		b := all[i]
		means := planar.Halved(planar.Halved(b.Plane(0)))
		columns := means.Width / side
		for n := range columns * (means.Height / side) {
			for _, height := range overBackground(means, n%columns*side, n/columns*side, side) {
				// A mean of 16 samples has a quarter of their noise.
				excess := math.Abs(float64(height)) - noise
				switch places++; {
				case excess <= 0:
					level++
				case height > 0:
					above += excess * excess
				default:
					below += excess * excess
				}
			}
		}
	}
	return level > levelShare*places && above > lopsided*below && above > visible*places*noise*noise
}

// overBackground returns the samples of a square, less the sloping plane on which most of them lie.
func overBackground(p raster.Plane, left, top, side int) []float32 {
	var heights, across, down []float32
	for y := range side {
		row, next := p.Row(top + y)[left:], p.Row(top + min(y+1, side-1))[left:]
		heights = append(heights, row[:side]...)
		for x := 0; x < side-1 && y < side-1; x++ {
			across, down = append(across, row[x+1]-row[x]), append(down, next[x]-row[x])
		}
	}
	slopeX, slopeY := stats.Median(across), stats.Median(down)
	for i := range heights {
		heights[i] -= slopeX*float32(i%side) + slopeY*float32(i/side)
	}
	background := stats.Median(slices.Clone(heights))
	for i := range heights {
		heights[i] -= background
	}
	return heights
}
