package imagefile

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/codec/tiff"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// Float is the Depth of 32-bit floating-point samples.
const Float = 32

// A Page is one picture of a file, upright, with what travels with it.
type Page struct {
	Image *raster.Image
	Depth int // bits a sample: 8 to 16, or Float
	// Warnings say what reading has changed.
	Warnings []string

	profile    []byte // ICC
	exif       []byte
	resolution resolution
	colour     []chunk // a PNG's other statements about its colours
	layout     []byte  // a TIFF's description of its stack

	// As read, to tell whether the layout still holds.
	storedSize  image.Point
	storedDepth int
}

// A resolution is in pixels a unit. It is zero if unknown.
type resolution struct {
	x, y float64
	unit int
}

// The units, numbered as in TIFF.
const (
	noUnit     = 1 // only the shape of a pixel is known
	inch       = 2
	centimetre = 3
)

func resolutionOf(d tiff.Directory) resolution {
	return resolution{d.Number(tiff.XResolution), d.Number(tiff.YResolution), d.Int(tiff.ResolutionUnit, inch)}
}

func (r resolution) known() bool {
	return r.x > 0 && r.y > 0 && r.unit >= noUnit && r.unit <= centimetre
}

// perMetre reads the resolution of PNG and BMP. They cannot hold a whole
// number of dots an inch exactly, so one that rounds to theirs is what was meant.
func perMetre(x, y uint32) resolution {
	inches := resolution{math.Round(float64(x) * 0.0254), math.Round(float64(y) * 0.0254), inch}
	if backX, backY := inches.metres(); backX == x && backY == y {
		return inches
	}
	return resolution{float64(x) / 100, float64(y) / 100, centimetre}
}

// metres returns pixels a metre, or the plain numbers if there is no unit.
func (r resolution) metres() (x, y uint32) {
	factor := map[int]float64{noUnit: 1, inch: 1 / 0.0254, centimetre: 100}[r.unit]
	round := func(v float64) uint32 { return uint32(min(math.Round(v*factor), math.MaxInt32)) }
	return round(r.x), round(r.y)
}

// settle turns a freshly decoded page upright and makes its parts agree. The
// tags are those of its TIFF page or its EXIF block.
func (p *Page) settle(tags tiff.Directory) {
	p.storedSize, p.storedDepth = p.Image.Bounds().Size(), p.Depth
	if r := resolutionOf(tags); r.known() && (!p.resolution.known() || p.resolution.unit == noUnit) {
		p.resolution = r
	}
	if orientation := tags.Orientation(); orientation != 1 {
		for c, plane := range p.Image.Planes {
			p.Image.Planes[c] = upright(plane, orientation)
		}
		if p.Image.HasAlpha() {
			p.Image.Alpha = upright(p.Image.Alpha, orientation)
		}
		if orientation >= 5 {
			p.resolution.x, p.resolution.y = p.resolution.y, p.resolution.x
		}
	}
	const spaceAt = 16 // in an ICC profile
	if len(p.profile) < spaceAt+4 || !slices.Contains([]string{"RGB ", "GRAY"}, string(p.profile[spaceAt:][:4])) {
		p.profile = nil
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

// currentEXIF returns the EXIF block for the picture as it now is, or nil.
func (p *Page) currentEXIF() []byte {
	return tiff.UprightEXIF(p.exif, p.Image.Bounds().Dx(), p.Image.Bounds().Dy())
}

// allPlanes returns the channels, with alpha last if there is any.
func allPlanes(m *raster.Image) []raster.Plane {
	if m.HasAlpha() {
		return append(slices.Clone(m.Planes), m.Alpha)
	}
	return m.Planes
}
