package blur

import (
	"fmt"
	"math"
)

// Motion returns the blur of steady movement over length pixels, at an angle
// in degrees anticlockwise from the horizontal. An odd length along an axis
// gives exactly that many equal taps. Other lines are anti-aliased and stay
// centred, so an even length has a half tap at each end.
func Motion(length, angle float64) (PSF, error) {
	if err := checkPositive("length", length); err != nil {
		return PSF{}, err
	}
	if math.IsNaN(angle) || math.IsInf(angle, 0) {
		return PSF{}, fmt.Errorf("the angle must be finite, not %g", angle)
	}
	sin, cos := math.Sincos(math.Mod(angle, 180) * math.Pi / 180)
	reach := (length + 1) / 2
	width := 2*math.Floor(reach*math.Abs(cos)+math.Abs(sin)-tiny) + 1
	height := 2*math.Floor(reach*math.Abs(sin)+math.Abs(cos)-tiny) + 1
	psf, err := sample(width, height, func(x, y float64) float64 {
		along, across := x*cos-y*sin, x*sin+y*cos
		return ramp(reach-math.Abs(along)) * ramp(1-math.Abs(across))
	})
	return psf.Trim(), err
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
func Gaussian(sigma float64, side int) (PSF, error) {
	if err := checkPositive("sigma", sigma); err != nil {
		return PSF{}, err
	}
	size := float64(side)
	if side == 0 {
		size = 2*math.Ceil(3*sigma) + 1
	}
	return sample(size, size, func(x, y float64) float64 {
		x, y = x/sigma, y/sigma
		return math.Exp(-(x*x + y*y) / 2)
	})
}

// Disk returns the blur of a lens out of focus: each tap is the area of its
// pixel that a circle of the given radius covers.
func Disk(radius float64) (PSF, error) {
	if err := checkPositive("radius", radius); err != nil {
		return PSF{}, err
	}
	radius = max(radius, 0.5)
	side := 2*math.Ceil(radius-0.5) + 1
	return sample(side, side, func(x, y float64) float64 {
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

// sample builds a PSF from a function of the offset from its centre.
func sample(width, height float64, tap func(x, y float64) float64) (PSF, error) {
	if err := checkSize(width, height); err != nil {
		return PSF{}, err
	}
	w, h := int(width), int(height)
	taps := make([]float64, w*h)
	for i := range taps {
		taps[i] = tap(float64(i%w-w/2), float64(i/w-h/2))
	}
	return New(w, h, taps)
}
