package patch

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A canvas is the layout of the work planes. It mirrors the picture out to
// whole patches, and surrounds that with a border for the windows to reach into.
type canvas struct {
	stride, height  int
	patches, actual image.Rectangle // where patches may lie, and where the picture does
}

const (
	border = windowSide / 2
	// unmatchable fills the border. Its square, summed over a patch, is still finite.
	unmatchable = 1e17
)

func newCanvas(width, height, phase int) canvas {
	shift := image.Pt(phase*2+phase/4, phase*6+phase/2).Mod(image.Rect(0, 0, side, side))
	// Two patches a side leave enough places for any group.
	whole := func(n int) int { return max((n+side-1)/side, 2) * side }
	corner := image.Pt(border, border)
	c := canvas{
		patches: image.Rect(0, 0, whole(width+shift.X), whole(height+shift.Y)).Add(corner),
		actual:  image.Rect(0, 0, width, height).Add(corner).Add(shift),
	}
	c.stride, c.height = c.patches.Max.X+border, c.patches.Max.Y+border
	return c
}

func (c canvas) blank(dst *[]float32) {
	*dst = vec.Resize(*dst, c.stride*c.height)
	clear(*dst)
}

// paint sets dst to scale·src.
func (c canvas) paint(dst *[]float32, src raster.Plane, scale float32) {
	mirror := func(i, n int) int {
		i = (i%(2*n) + 2*n) % (2 * n)
		return min(i, 2*n-1-i)
	}
	*dst = vec.Resize(*dst, c.stride*c.height)
	vec.Fill(*dst, unmatchable)
	for y := c.patches.Min.Y; y < c.patches.Max.Y; y++ {
		row, from := (*dst)[y*c.stride:], src.Row(mirror(y-c.actual.Min.Y, src.Height))
		vec.Combine(row[c.actual.Min.X:c.actual.Max.X], scale, from, 0, from)
		for _, gap := range [][2]int{{c.patches.Min.X, c.actual.Min.X}, {c.actual.Max.X, c.patches.Max.X}} {
			for x := gap[0]; x < gap[1]; x++ {
				row[x] = scale * from[mirror(x-c.actual.Min.X, src.Width)]
			}
		}
	}
}

// average sets dst to scale·sums/weights, where weights has the weight of each
// patch at its corner only. It overwrites spare.
func (c canvas) average(dst raster.Plane, sums, weights, spare []float32, scale float32) {
	var across, down [side]int32
	var ones [side]float32
	for i := range side {
		across[i], down[i], ones[i] = int32(i), int32(i*c.stride), 1
	}
	vec.Taps(spare[side-1:], weights, across[:], ones[:])
	for y := range dst.Height {
		row, start := dst.Row(y), (c.actual.Min.Y+y)*c.stride+c.actual.Min.X
		vec.Taps(row, spare[start-(side-1)*c.stride:], down[:], ones[:])
		for x, sum := range sums[start:][:len(row)] {
			row[x] = scale * sum / row[x]
		}
	}
}
