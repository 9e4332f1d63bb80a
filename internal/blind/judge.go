package blind

import (
	"context"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/noise"
	"github.com/deblur/deblur/raster"
)

// The reasons to leave a picture as it is.
const (
	tooSmall = "the picture is too small to show its blur"
	flat     = "the picture has no edges from which to tell its blur"
	tooNoisy = "no edges stand out from the noise"
	sharp    = "the picture is already sharp"
	hopeless = "no single blur explains the picture"
)

// leastSide is the width and height of the smallest picture that is estimated from.
const leastSide = 48

// unfit says why no blur should be estimated from a level, if none should. Given
// a sharp picture, alternation would make a kernel out of its texture.
func unfit(l level) string {
	if min(l.Width, l.Height) < leastSide {
		return tooSmall
	}
	const near, far, directions = 2, 10, 8
	blocks := l.blocks(point())
	// Noise alone gives one difference in 500 this square.
	chance := 19 * l.noise * l.noise
	var steepness, relief, height []float64
	for i := range directions {
		sin, cos := math.Sincos(math.Pi * float64(i) / directions)
		_, short := differences(blocks, near*cos, near*sin)
		typical, long := differences(blocks, far*cos, far*sin)
		steepness = append(steepness, math.Sqrt(max(short*short-chance, 0)/max(long*long-chance, 1e-20)))
		relief, height = append(relief, long/max(typical, 0.01*math.Sqrt(l.variance), 1e-6)), append(height, (long-typical)*(long-typical))
	}
	switch {
	case slices.Max(relief) < 2.5:
		return flat
	case slices.Max(height) < chance:
		return tooNoisy
	case slices.Min(steepness) > 0.48:
		// In every direction, some edges climb half their height within two pixels.
		return sharp
	}
	return ""
}

// differences returns the median difference between points that are (dx, dy)
// apart, and the one that only one in 500 exceeds.
func differences(blocks []raster.Plane, dx, dy float64) (typical, large float64) {
	const samples, margin = 40_000, 11
	left, top := math.Floor(dx), math.Floor(dy)
	u, v := float32(dx-left), float32(dy-top)
	var all []float32
	for _, b := range blocks {
		width, offset := b.Width-2*margin, int(top)*b.Width+int(left)
		for n := 0; n < width*(b.Height-margin); n += len(blocks)*len(b.Pix)/samples | 1 {
			i := n/width*b.Width + margin + n%width
			upper, lower := b.Pix[i+offset:], b.Pix[i+offset+b.Width:]
			d := (1-v)*((1-u)*upper[0]+u*upper[1]) + v*((1-u)*lower[0]+u*lower[1]) - b.Pix[i]
			all = append(all, max(d, -d))
		}
	}
	slices.Sort(all)
	return float64(all[len(all)/2]), float64(all[len(all)*499/500])
}

// rings reports whether undoing k takes much of a level far below its own
// black, as happens when a kernel holds haze that the blur did not.
func rings(l level, k raster.Plane) bool {
	region := l.regions(k)[0]
	c := newCartoon(l, region, k.Bounds().Max)
	kernel := c.plan.Kernel(k, k.Width/2, k.Height/2)
	c.sharpen(kernel, kernel.Power(), float32(max(l.variance/100, 4*l.noise*l.noise)), float32(sureEdge*l.variance))
	black, white, squares := slices.Min(l.Pix), slices.Max(l.Pix), 0.0
	for y := range region.Dy() {
		for _, v := range c.x.Row(y)[:region.Dx()] {
			below := float64(max(black-v, 0) / (white - black))
			squares += below * below
		}
	}
	return math.Sqrt(squares/float64(region.Dx()*region.Dy())) > 0.04
}

// unfounded says why an estimate should not be used, if it should not.
func unfounded(ctx context.Context, psf blur.PSF, evidence *noise.Evidence) (string, error) {
	if _, _, xx, yy, xy := moments(psf.Plane()); (xx+yy)/2+math.Hypot((xx-yy)/2, xy) < 0.8*0.8 {
		return sharp, nil
	}
	var costs [2]float64
	for i, p := range []blur.PSF{{}, psf} {
		cost, err := evidence.Near(ctx, p)
		if err != nil {
			return "", err
		}
		costs[i] = cost(p)
	}
	// The picture's spectrum must be likelier with the blur than without.
	if costs[0]-costs[1] < 0.01 {
		return hopeless, nil
	}
	return "", nil
}
