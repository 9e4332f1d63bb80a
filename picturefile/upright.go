package picturefile

import (
	"cmp"
	"slices"

	"github.com/deblur/deblur/internal/codec"
	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// settle turns a freshly decoded page upright and makes its parts agree.
func settle(p *codec.Page) {
	p.StoredSize, p.StoredDepth = p.Image.Bounds().Size(), p.Depth
	tags := tiff.ParseEXIF(p.EXIF)
	if r := tags.Resolution(); r.Known() && (!p.Resolution.Known() || p.Resolution.Unit == codec.NoUnit) {
		p.Resolution = r
	}
	if orientation := cmp.Or(p.Orientation, tags.Orientation()); orientation != 1 {
		for c, plane := range p.Image.Planes {
			p.Image.Planes[c] = upright(plane, orientation)
		}
		if p.Image.HasAlpha() {
			p.Image.Alpha = upright(p.Image.Alpha, orientation)
		}
		if orientation >= 5 {
			p.Resolution.X, p.Resolution.Y = p.Resolution.Y, p.Resolution.X
			p.Subsampling.X, p.Subsampling.Y = p.Subsampling.Y, p.Subsampling.X
		}
	}
	const spaceAt = 16 // in an ICC profile
	if len(p.Profile) < spaceAt+4 || !slices.Contains([]string{"RGB ", "GRAY"}, string(p.Profile[spaceAt:][:4])) {
		p.Profile = nil
	}
}

// upright undoes an EXIF orientation.
func upright(src raster.Plane, orientation int) raster.Plane {
	// The stored index of the shown corner, and of steps right and down from it.
	w, last := src.Width, len(src.Pix)-1
	steps := [...][3]int{
		2: {w - 1, -1, w}, {last, -1, -w}, {last - w + 1, 1, -w},
		{0, w, 1}, {last - w + 1, -w, 1}, {last, -w, -1}, {w - 1, w, -1},
	}[orientation]
	width, height := src.Width, src.Height
	if orientation >= 5 {
		width, height = height, width
	}
	dst := raster.NewPlane(width, height)
	const band = 16 // rows that share the cache lines of a column
	parallel.For(0, (height+band-1)/band, func(_, i int) {
		for left := 0; left < width; left += band {
			for y := i * band; y < min((i+1)*band, height); y++ {
				for x := left; x < min(left+band, width); x++ {
					dst.Pix[y*width+x] = src.Pix[steps[0]+x*steps[1]+y*steps[2]]
				}
			}
		}
	})
	return dst
}
