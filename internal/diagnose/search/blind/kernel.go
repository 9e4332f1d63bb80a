package blind

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// A kernel here is a raster.Plane with odd sides and non-negative taps that sum to 1.

func point() raster.Plane { return raster.Plane{Pix: []float32{1}, Width: 1, Height: 1} }

// normalise scales k to sum to 1, and reports whether that was possible.
func normalise(k raster.Plane) bool {
	const leastSum, largestSum = 1e-20, 1e20 // well within what a float32 can invert
	var sum float32
	for _, tap := range k.Pix {
		sum += tap
	}
	if !(sum > leastSum && sum < largestSum) {
		return false
	}
	vec.Combine(k.Pix, 1/sum, k.Pix, 0, k.Pix)
	return true
}

// moments returns the centre of mass of k, in its own columns and rows, and the
// variances and covariance about that.
func moments(k raster.Plane) (cx, cy, xx, yy, xy float64) {
	for i, tap := range k.Pix {
		x, y, w := float64(i%k.Width), float64(i/k.Width), float64(tap)
		cx, cy, xx, yy, xy = cx+w*x, cy+w*y, xx+w*x*x, yy+w*y*y, xy+w*x*y
	}
	return cx, cy, xx - cx*cx, yy - cy*cy, xy - cx*cy
}

// support returns the least rectangle that holds the taps above zero.
func support(k raster.Plane) (r image.Rectangle) {
	for i, tap := range k.Pix {
		if tap > 0 {
			r = r.Union(image.Rect(0, 0, 1, 1).Add(image.Pt(i%k.Width, i/k.Width)))
		}
	}
	return r
}

// reframe returns the kernel of the given size whose centre is the tap of k at middle.
func reframe(k raster.Plane, middle, size image.Point) raster.Plane {
	framed, corner := raster.NewPlane(size.X, size.Y), middle.Sub(size.Div(2))
	part := framed.Bounds().Add(corner).Intersect(k.Bounds())
	for y := part.Min.Y; y < part.Max.Y; y++ {
		copy(framed.Row(y - corner.Y)[part.Min.X-corner.X:], k.Row(y)[part.Min.X:part.Max.X])
	}
	if !normalise(framed) {
		framed.Pix[len(framed.Pix)/2] = 1
	}
	return framed
}

// withRoom returns k with a margin in which it can grow, up to a limit on the side.
func withRoom(k raster.Plane, limit int) raster.Plane {
	const leastMargin, marginShare = 3, 0.2 // in pixels, and of the kernel's extent
	r := support(k)
	margin := int(leastMargin + marginShare*float64(max(r.Dx(), r.Dy())))
	side := func(n int) int { return min((n+2*margin)|1, (limit-1)|1) }
	return reframe(k, r.Min.Add(r.Size().Div(2)), image.Pt(side(r.Dx()), side(r.Dy())))
}

// centred returns k with its centre of mass at its centre, so that undoing it
// does not move the picture, and with no side above limit.
func centred(k raster.Plane, limit int) raster.Plane {
	cx, cy, _, _, _ := moments(k)
	k = moved(k, math.Round(cx)-cx, math.Round(cy)-cy)
	cx, cy, _, _, _ = moments(k)
	middle, r := image.Pt(int(math.Round(cx)), int(math.Round(cy))), support(k)
	side := func(before, after int) int { return min(2*max(before, after, 0)+1, (limit-1)|1) }
	return reframe(k, middle, image.Pt(side(middle.X-r.Min.X, r.Max.X-1-middle.X), side(middle.Y-r.Min.Y, r.Max.Y-1-middle.Y)))
}

// moved returns k, in a larger frame, moved by up to half a pixel. Cubic
// interpolation keeps a thin path thinner than linear would.
func moved(k raster.Plane, dx, dy float64) raster.Plane {
	spline := func(by float64) (weights []float32) {
		for i := -2.0; i <= 2; i++ {
			weights = append(weights, catmullRom(i-by))
		}
		return weights
	}
	k = convolve(k, spline(dx), spline(dy))
	for i, tap := range k.Pix {
		k.Pix[i] = max(tap, 0)
	}
	normalise(k)
	return k
}

// soften convolves k with a quadratic B-spline that is moved by up to half a pixel.
func soften(k raster.Plane, dx, dy float64) raster.Plane {
	spline := func(t float64) []float32 {
		return []float32{float32((0.5 - t) * (0.5 - t) / 2), float32(0.75 - t*t), float32((0.5 + t) * (0.5 + t) / 2)}
	}
	return convolve(k, spline(dx), spline(dy))
}

// softened returns p softened, unmoved and in its own frame.
func softened(p raster.Plane) raster.Plane {
	return soften(p, 0, 0).Crop(p.Bounds().Add(image.Pt(1, 1)))
}

// convolve returns the whole convolution of k with a separable filter.
func convolve(k raster.Plane, across, down []float32) raster.Plane {
	result := raster.NewPlane(k.Width+len(across)-1, k.Height+len(down)-1)
	for j, a := range down {
		for i, b := range across {
			for y := range k.Height {
				row := result.Row(y + j)[i:][:k.Width]
				vec.Combine(row, 1, row, a*b, k.Row(y))
			}
		}
	}
	return result
}

// clean removes haze and speckle from k. It goes by a softened copy, in which
// a faint or dotted path is still a line.
func clean(k raster.Plane, faint float64) {
	const (
		// A tap must exceed each of these.
		aboveHaze    = 3     // times the median tap
		ofTypicalTap = 0.015 // of the mean tap, weighted by itself
		ofEvenLine   = 0.02  // of a tap of a line across the whole frame
	)
	soft := softened(k)
	// Haze must go early: it raises the contrast of the sharp estimate, which breeds more.
	haze := stats.Median(slices.Clone(soft.Pix))
	floor := max(float32(faint)*vec.Max(soft.Pix), aboveHaze*haze, float32(ofTypicalTap*vec.Dot(soft.Pix, soft.Pix)), ofEvenLine/float32(max(k.Width, k.Height)))
	keepIslands(k.Pix, soft.Pix, neighbours(k.Width, 0), floor)
}

// enlarge returns k at a finer scale, by linear interpolation.
func enlarge(k raster.Plane, factor float64) raster.Plane {
	side := func(n int) int { return int(math.Ceil(float64(n+1)*factor)) | 1 }
	large := raster.NewPlane(side(k.Width), side(k.Height))
	for i := range large.Pix {
		x := float64(i%large.Width-large.Width/2)/factor + float64(k.Width/2)
		y := float64(i/large.Width-large.Height/2)/factor + float64(k.Height/2)
		for j := range 4 {
			if at := image.Pt(int(math.Floor(x))+j%2, int(math.Floor(y))+j/2); at.In(k.Bounds()) {
				large.Pix[i] += k.Row(at.Y)[at.X] * float32((1-math.Abs(x-float64(at.X)))*(1-math.Abs(y-float64(at.Y))))
			}
		}
	}
	normalise(large)
	clean(large, 0)
	return large
}

// flattened returns k with its taps raised to a power.
func flattened(k raster.Plane, power float64) raster.Plane {
	k = k.Clone()
	for i, tap := range k.Pix {
		k.Pix[i] = float32(math.Pow(float64(tap), power))
	}
	normalise(k)
	return k
}

// likeness returns the cosine between two kernels at the shift that suits them best.
func likeness(a, b raster.Plane) float64 {
	cosine, _ := match(a, b)
	return cosine
}

// match is likeness with that shift: the tap of b at p lies on that of a at p + shift.
func match(a, b raster.Plane) (cosine float64, shift image.Point) {
	a, b = soften(a, 0, 0), soften(b, 0, 0)
	plan := fft.NewPlan(a.Width+b.Width, a.Height+b.Height, 1)
	products := raster.NewPlane(plan.Width, plan.Height)
	plan.Correlate(products, a, plan.Kernel(b, 0, 0))
	most := vec.Max(products.Pix)
	i, size := max(slices.Index(products.Pix, most), 0), b.Bounds().Max
	shift = image.Pt(i%plan.Width, i/plan.Width).Add(size).Mod(products.Bounds()).Sub(size)
	return float64(most) / math.Sqrt(vec.Dot(a.Pix, a.Pix)*vec.Dot(b.Pix, b.Pix)), shift
}

// atDepth takes a kernel from one depth of the pyramid to a finer one.
func atDepth(k raster.Plane, from, to int) raster.Plane {
	if from == to {
		return k
	}
	return enlarge(k, scaleOf(from-to))
}

// Spread returns the standard deviation of k along its longer axis.
func Spread(k raster.Plane) float64 {
	_, _, xx, yy, xy := moments(k)
	return math.Sqrt((xx+yy)/2 + math.Hypot((xx-yy)/2, xy))
}

// Variances returns those of k across and down, and their covariance.
func Variances(k raster.Plane) (xx, yy, xy float64) {
	_, _, xx, yy, xy = moments(k)
	return xx, yy, xy
}

// Shrunk returns the PSF of a picture that is so many times smaller.
func Shrunk[T int | float64](psf blur.PSF, scale T) blur.PSF {
	if scale == 1 {
		return psf
	}
	k, factor := psf.Plane(), 1/float64(scale)
	side := func(n int) int { return int(factor*float64(n)+5) | 1 }
	small := raster.NewPlane(side(k.Width), side(k.Height))
	for i := range vec.Large(k.Pix, math.SmallestNonzeroFloat32) {
		x, y := factor*float64(i%k.Width-k.Width/2)+float64(small.Width/2), factor*float64(i/k.Width-k.Height/2)+float64(small.Height/2)
		for j := range 16 {
			column, row := int(x)+j%4-1, int(y)+j/4-1
			small.Row(row)[column] += k.Pix[i] * catmullRom(x-float64(column)) * catmullRom(y-float64(row))
		}
	}
	vec.Clamp(small.Pix, small.Pix, 0, 1)
	return toPSF(small)
}
