package blind

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// The reasons to leave a picture as it is.
const (
	tooSmall    = "the picture is too small to show its blur"
	flat        = "the picture has no edges from which to tell its blur"
	tooNoisy    = "no edges stand out from the noise"
	sharp       = "the picture is already sharp"
	partlySharp = "the picture has sharp detail, and no blur was found that explains it"
	slight      = "any blur is too slight to undo"
	hopeless    = "no blur was found that explains the picture"
)

// leastSide is the width and height of the smallest picture that is estimated from.
const leastSide = 48

// looks says why a level seems to have no blur to find, if it does.
func looks(l *level) string {
	if min(l.Width, l.Height) < leastSide {
		return tooSmall
	}
	const near, far, directions = 2, 10, 8
	plain, blocks := l.encodedBlocks()
	chance := byChance * l.noise * l.noise
	var steepness, relief, height []float64
	for i := range directions {
		sin, cos := math.Sincos(math.Pi * float64(i) / directions)
		_, short := differences(blocks, near*cos, near*sin)
		typical, long := differences(blocks, far*cos, far*sin)
		steepness = append(steepness, math.Sqrt(max(short*short-chance, 0)/max(long*long-chance, 1e-20)))
		relief, height = append(relief, long/max(typical, 0.01*math.Sqrt(variance(plain[0])), 1e-6)), append(height, (long-typical)*(long-typical))
	}
	steep, crisp := slices.Min(steepness), crispness(blocks, l.noise)
	switch {
	case slices.Max(relief) < 2.5:
		return flat
	case slices.Max(height) < chance:
		return tooNoisy
	case steep > 0.48 && crisp > 0.9, steep > 0.4 && crisp > 1.9:
		// In every direction, some edges climb about half their height within two
		// pixels. So do blurred thin lines, but those are not crisp.
		return sharp
	}
	return ""
}

// encodedBlocks returns copies of the regions as the eye sees them, and the same with NaN at the flaws if those are
// few. The edge of a clipped lamp is steep under any blur.
func (l *level) encodedBlocks() (plain, blocks []raster.Plane) {
	regions := l.regions(image.Point{}, regionPixels)
	plain = l.blocks(regions)
	for i, region := range regions {
		if l.isLight {
			vec.Root(plain[i].Pix, 0)
		}
		blocks = append(blocks, plain[i].Clone())
		flaws := l.flaws.Crop(region).Pix
		if vec.Dot(flaws, flaws) >= float64(len(flaws))/10 {
			continue
		}
		for j, flaw := range flaws {
			if flaw != 0 {
				blocks[i].Pix[j] = float32(math.NaN())
			}
		}
	}
	return plain, blocks
}

// crispness compares large third differences with large first ones, across or
// down, whichever gives less, after allowing for the noise. It falls as the
// square of the blur.
func crispness(blocks []raster.Plane, noise float64) float64 {
	least := math.Inf(1)
	for _, step := range []int{1, blocks[0].Width} {
		_, first := quantiles(blocks, func(p []float32, i int) float32 { return p[i+step] - p[i] })
		_, third := quantiles(blocks, func(p []float32, i int) float32 { return p[i+3*step] - p[i] + 3*(p[i+step]-p[i+2*step]) })
		least = min(least, math.Sqrt(max(third*third-10*byChance*noise*noise, 0))/first)
	}
	return least
}

// byChance is the square that one difference of two unit noises in 500 exceeds.
const byChance = 19

// differences returns the quantiles of those between points that are (dx, dy) apart.
func differences(blocks []raster.Plane, dx, dy float64) (typical, large float64) {
	left, top, width := math.Floor(dx), math.Floor(dy), blocks[0].Width
	u, v, offset := float32(dx-left), float32(dy-top), int(top)*width+int(left)
	return quantiles(blocks, func(p []float32, i int) float32 {
		upper, lower := p[i+offset:], p[i+offset+width:]
		return (1-v)*((1-u)*upper[0]+u*upper[1]) + v*((1-u)*lower[0]+u*lower[1]) - p[i]
	})
}

// quantiles returns the median magnitude of a measure, and the one that only one
// place in 500 exceeds. The measure may look up to 11 pixels sideways or down.
func quantiles(blocks []raster.Plane, measure func(pix []float32, i int) float32) (typical, large float64) {
	const samples, margin = 30_000, 12
	all := []float32{0}
	for _, b := range blocks {
		width := b.Width - 2*margin
		for n := 0; n < width*(b.Height-margin); n += len(blocks)*len(b.Pix)/samples | 1 {
			if d := measure(b.Pix, n/width*b.Width+margin+n%width); d == d {
				all = append(all, max(d, -d))
			}
		}
	}
	slices.Sort(all)
	return float64(all[len(all)/2]), float64(all[len(all)*499/500])
}
