package pipeline

import (
	"image"
	"iter"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// checkCell is the side of the squares by which a result is tested.
const checkCell = 4

// visibleLevel is the least change that a file of 8 bits shows.
const visibleLevel = 1.0 / 255

// cells hold the means of a picture's green, and of its square, over each square of the window.
type cells struct{ means, squares raster.Plane }

func (t *Tile) cellsOf(picture planar.Stack) cells {
	size, green := t.window.Size().Div(checkCell), picture.Channels()/2
	c := cells{raster.NewPlane(size.X, size.Y), raster.NewPlane(size.X, size.Y)}
	var band planar.Stack
	for y := range size.Y {
		band.Resize(image.Rect(0, y*checkCell, size.X*checkCell, (y+1)*checkCell).Add(t.window.Min), 1)
		band.Copy(picture.Part(green, green+1))
		copy(c.means.Row(y), planar.Halved(planar.Halved(band.Plane(0))).Pix)
		vec.Mul(band.Pix, band.Pix, band.Pix)
		copy(c.squares.Row(y), planar.Halved(planar.Halved(band.Plane(0))).Pix)
	}
	return c
}

// around returns the cells of wider squares, which reach so many cells from each.
func (c cells) around(reach int) cells {
	return cells{planar.Pooled(c.means, reach), planar.Pooled(c.squares, reach)}
}

func (c cells) variances() raster.Plane {
	v := c.means.Clone()
	vec.Mul(v.Pix, v.Pix, v.Pix)
	vec.Combine(v.Pix, 1, c.squares.Pix, -1, v.Pix)
	vec.Clamp(v.Pix, v.Pix, 0, math.MaxFloat32)
	return v
}

// negativeLight fails whole cells that lie below black. The thin rim that an edge may have there is better clipped than faded.
func negativeLight(photo, result cells) raster.Plane {
	const visible = 0.05 // of the range
	fades := raster.NewPlane(photo.means.Width, photo.means.Height)
	for i, mean := range result.means.Pix {
		if mean < -visible {
			fades.Pix[i] = stats.Smoothstep(min(photo.means.Pix[i], 0)-mean, visible, 2*visible)
		}
	}
	return fades
}

// lostLight fails the neighbourhoods whose mean has changed by more than their contrast. A blur that is narrower than they are cannot have done that.
func (t *Tile) lostLight(photo, result cells) raster.Plane {
	const leastReach = 8 // cells
	reach := max(t.extent()/checkCell, leastReach)
	before, fades := photo.around(reach), planar.Pooled(result.means, reach)
	for i, variance := range before.variances().Pix {
		change := fades.Pix[i] - before.means.Pix[i]
		fades.Pix[i] = stats.Smoothstep(change*change/(variance+visibleLevel*visibleLevel), 1, 4)
	}
	return fades
}

// addedNoise fails the parts in which the picture shows only noise, and the result far more of it.
func (t *Tile) addedNoise(photo, result cells) raster.Plane {
	const (
		reach    = 3    // in cells: enough samples to know a deviation to a twentieth
		foreseen = 2    // the most that an automatic λ lets noise grow
		rough    = 0.7  // the share of its variance that noise has within a cell. What is blurred has far less.
		burnt    = 0.9  // of the clipping level
		faint    = 0.03 // of the range; more may be a fine texture
	)
	noise := max(t.Levels.Noise, t.Reader.FinestNoise)
	factor := foreseen / min(t.Strength, 1)
	if t.Noise != nil {
		factor *= max(noise/t.noise, 1)
	}
	around := photo.around(reach)
	all, fine, fades := around.variances(), planar.Pooled(photo.variances(), reach), planar.Pooled(result.variances(), reach)
	least, allowed := float32(noise*noise), float32(factor*factor)
	for i, made := range fades.Pix {
		// What is burnt out is flat whatever the scene.
		if fades.Pix[i] = 0; t.seen.Clipped > 0 && around.means.Pix[i] > burnt*t.Reader.ClipLevel {
			continue
		}
		if most := allowed * max(all.Pix[i], least); made > most && (all.Pix[i] < 2*least || fine.Pix[i] > rough*all.Pix[i] && all.Pix[i] < faint*faint) {
			fades.Pix[i] = 1 - float32(math.Sqrt(float64(most/made)))
		}
	}
	return fades
}

// keptRows interpolates a map of square cells of the window. It yields each row of the kept part.
func (t *Tile) keptRows(cells raster.Plane, side int) iter.Seq2[int, []float32] {
	return func(yield func(int, []float32) bool) {
		rows := planar.Stretched(cells, side, t.kept.Sub(t.input.Region.Min)).Plane(0)
		for y := 0; y < rows.Height && yield(t.kept.Min.Y+y, rows.Row(y)); y++ {
		}
	}
}
