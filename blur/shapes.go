package blur

import (
	"fmt"
	"math"
)

// Motion returns the blur of steady movement over length pixels, at an angle
// in degrees anticlockwise from the horizontal. An odd length along an axis
// gives exactly that many equal taps. Other lines are anti-aliased and stay
// centred, so an even length has a half tap at each end.
func Motion(length, angle float64) (PSF, error) { return sample(motion(length, angle)) }

func motion(length, angle float64) (shape, error) {
	if err := checkPositive("length", length); err != nil {
		return shape{}, err
	}
	if math.IsNaN(angle) || math.IsInf(angle, 0) {
		return shape{}, fmt.Errorf("the angle must be finite, not %g", angle)
	}
	sin, cos := math.Sincos(math.Mod(angle, 180) * math.Pi / 180)
	reach := (length + 1) / 2
	width := 2*math.Floor(reach*math.Abs(cos)+math.Abs(sin)-tiny) + 1
	height := 2*math.Floor(reach*math.Abs(sin)+math.Abs(cos)-tiny) + 1
	return newShape(width, height, func(x, y float64) float64 {
		along, across := x*cos-y*sin, x*sin+y*cos
		return ramp(reach-math.Abs(along)) * ramp(1-math.Abs(across))
	})
}

// tiny is a distance in pixels that only rounding can cause.
const tiny = 1e-9

// ramp clamps v to [0, 1].
func ramp(v float64) float64 {
	if v < tiny {
		return 0
	}
	return min(v, 1)
}

// Gaussian returns a Gaussian blur with standard deviation sigma, sampled on a
// square of the given side. A side of 0 reaches out to ⌈3·sigma⌉. The peak is
// at the PSF's centre even if the side is even.
func Gaussian(sigma float64, side int) (PSF, error) { return sample(gaussian(sigma, side)) }

func gaussian(sigma float64, side int) (shape, error) {
	if err := checkPositive("sigma", sigma); err != nil {
		return shape{}, err
	}
	size := float64(side)
	if side == 0 {
		size = 2*math.Ceil(3*sigma) + 1
	}
	return newShape(size, size, func(x, y float64) float64 {
		x, y = x/sigma, y/sigma
		return math.Exp(-(x*x + y*y) / 2)
	})
}

// Disk returns the blur of a lens out of focus: each tap is the area of its
// pixel that a circle of the given radius covers.
func Disk(radius float64) (PSF, error) { return sample(disk(radius)) }

func disk(radius float64) (shape, error) {
	if err := checkPositive("radius", radius); err != nil {
		return shape{}, err
	}
	radius = max(radius, 0.5)
	side := 2*math.Ceil(radius-0.5) + 1
	return newShape(side, side, func(x, y float64) float64 {
		return ramp(diskCorner(x+0.5, y+0.5, radius) - diskCorner(x-0.5, y+0.5, radius) -
			diskCorner(x+0.5, y-0.5, radius) + diskCorner(x-0.5, y-0.5, radius))
	})
}

// diskCorner returns the signed area that a disk about the origin covers of
// the rectangle from the origin to (x, y).
func diskCorner(x, y, radius float64) float64 {
	sign := math.Copysign(1, x*y)
	x, y = min(math.Abs(x), radius), min(math.Abs(y), radius)
	arcHeight := func(t float64) float64 { return math.Sqrt((radius - t) * (radius + t)) }
	underArc := func(t float64) float64 { return (t*arcHeight(t) + radius*radius*math.Asin(t/radius)) / 2 }
	full := min(x, arcHeight(y)) // up to here the disk covers the whole height
	return sign * (full*y + underArc(x) - underArc(full))
}

func checkPositive(name string, v float64) error {
	if !(v > 0) || math.IsInf(v, 0) {
		return fmt.Errorf("the %s must be a positive number, not %g", name, v)
	}
	return nil
}

// A shape is a PSF that has not been sampled yet.
type shape struct {
	width, height int
	tap           func(x, y float64) float64 // of the offset from the centre
}

func newShape(width, height float64, tap func(x, y float64) float64) (shape, error) {
	if err := checkSize(width, height); err != nil {
		return shape{}, err
	}
	return shape{int(width), int(height), tap}, nil
}

// sample builds the PSF of s, unless there was an error in describing it.
func sample(s shape, err error) (PSF, error) {
	if err != nil {
		return PSF{}, err
	}
	taps := make([]float64, s.width*s.height)
	for i := range taps {
		taps[i] = s.tap(float64(i%s.width-s.width/2), float64(i/s.width-s.height/2))
	}
	psf, err := New(s.width, s.height, taps)
	return psf.Trim(), err
}
