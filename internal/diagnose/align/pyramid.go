package align

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A pyramid holds the smoothed luma of a picture. Level n is 2ⁿ times smaller, and those that are finer than needed are empty.
type pyramid []raster.Plane

func newPyramid(s Source, finest, coarsest, threads int) pyramid {
	p := make(pyramid, coarsest+1)
	p[finest] = smoothed(Luma(s, finest, threads))
	for n := finest + 1; n <= coarsest; n++ {
		p[n] = smoothed(planar.Halved(p[n-1]))
	}
	return p
}

// Luma returns that of a source whose bounds start at the origin, halved so many times.
func Luma(s Source, halvings, threads int) raster.Plane {
	const band = 32 // rows of the result
	luma := raster.NewPlane(s.Bounds.Dx()>>halvings, s.Bounds.Dy()>>halvings)
	work := make([][2]planar.Stack, parallel.Threads(threads))
	parallel.For(threads, (luma.Height+band-1)/band, func(worker, i int) {
		colour, grey := &work[worker][0], &work[worker][1]
		colour.Resize(image.Rect(0, i*band<<halvings, s.Bounds.Dx(), min((i+1)*band, luma.Height)<<halvings), s.Channels)
		s.Read(*colour)
		grey.SetLuma(*colour)
		rows := grey.Plane(0)
		for range halvings {
			rows = planar.Halved(rows)
		}
		copy(luma.Pix[i*band*luma.Width:], rows.Pix)
	})
	return luma
}

// smoothed puts p under a tent of three taps each way, in place. That takes out most noise and aliasing.
func smoothed(p raster.Plane) raster.Plane {
	if p.Width == 0 || p.Height == 0 {
		return p
	}
	above, line := append([]float32(nil), p.Row(0)...), make([]float32, p.Width+2)
	for y := range p.Height {
		row := p.Row(y)
		vec.Mix3(line[1:p.Width+1], above, row, p.Row(min(y+1, p.Height-1)), 0.25, 0.5, 0.25)
		line[0], line[p.Width+1] = line[1], line[p.Width]
		copy(above, row)
		vec.Mix3(row, line, line[1:], line[2:], 0.25, 0.5, 0.25)
	}
	return p
}

func stackOf(p raster.Plane) planar.Stack { return planar.Stack{Pix: p.Pix, Region: p.Bounds()} }
