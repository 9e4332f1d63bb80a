package codec

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
)

// A Component is a channel that may have fewer samples than its picture has pixels.
type Component struct {
	Size image.Point
	// It has Samples for every so many Pixels, across and down.
	Samples, Pixels image.Point
	ReadRow         func(dst []float32, y int)
}

// An upsampler is the memory in which a row of a component comes to full size.
type upsampler struct{ near, far, wide []float32 }

// row returns width samples for row y of the picture, which are valid until the next
// call. A halved direction is interpolated, and any other is repeated, as libjpeg has it.
func (u *upsampler) row(c *Component, y, width int) []float32 {
	n := c.Size.X
	u.near = vec.Resize(u.near, n+2)
	row, nearest := u.near[1:n+1], min(y*c.Samples.Y/c.Pixels.Y, c.Size.Y-1)
	c.ReadRow(row, nearest)
	if c.Pixels.Y == 2*c.Samples.Y && c.Pixels.X <= 2*c.Samples.X {
		u.far = vec.Resize(u.far, n)
		c.ReadRow(u.far, min(max(nearest+y%2*2-1, 0), c.Size.Y-1))
		vec.Combine(row, 0.75, row, 0.25, u.far)
	}
	switch c.Pixels.X {
	case c.Samples.X:
		return row[:width]
	case 2 * c.Samples.X:
		u.wide, u.near[0], u.near[n+1] = vec.Resize(u.wide, 2*n), row[0], row[n-1]
		vec.Double(u.wide, u.near)
	default:
		u.wide = vec.Resize(u.wide, width)
		for x := range u.wide {
			u.wide[x] = row[min(x*c.Samples.X/c.Pixels.X, n-1)]
		}
	}
	return u.wide[:width]
}

// ToRGB returns the matrix that takes luma and colour differences around zero to red, green and blue.
func ToRGB(redShare, blueShare float32) *[3][3]float32 {
	red, blue, green := 2*(1-redShare), 2*(1-blueShare), 1-redShare-blueShare
	return &[3][3]float32{{1, 0, red}, {1, -blue * blueShare / green, -red * redShare / green}, {1, blue, 0}}
}

// EachRow calls use, on all cores, with the components of each row at full size.
func EachRow(components []Component, size image.Point, use func(y int, rows [][]float32)) {
	const band = 32
	upsamplers := make([][4]upsampler, parallel.Threads(0))
	parallel.For(len(upsamplers), (size.Y+band-1)/band, func(worker, i int) {
		rows := make([][]float32, len(components))
		for y := i * band; y < min((i+1)*band, size.Y); y++ {
			for c := range components {
				rows[c] = upsamplers[worker][c].row(&components[c], y, size.X)
			}
			use(y, rows)
		}
	})
}
