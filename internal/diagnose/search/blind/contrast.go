package blind

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// statistics returns the mean and the variance around each square cell of a region.
func (l *level) statistics(region image.Rectangle, cell int) (means, variances raster.Plane) {
	columns, rows := (region.Dx()+cell-1)/cell, (region.Dy()+cell-1)/cell
	means, squares := raster.NewPlane(columns, rows), raster.NewPlane(columns, rows)
	for i := range means.Pix {
		r := image.Rect(0, 0, cell, cell).Add(image.Pt(i%columns, i/columns).Mul(cell)).Add(region.Min).Intersect(region)
		var sum, square float64
		for y := r.Min.Y; y < r.Max.Y; y++ {
			row := l.Row(y)[r.Min.X:r.Max.X]
			sum, square = sum+vec.Sum(row), square+vec.Dot(row, row)
		}
		means.Pix[i], squares.Pix[i] = float32(sum/float64(r.Dx()*r.Dy())), float32(square/float64(r.Dx()*r.Dy()))
	}
	means, squares = smoothed(means), smoothed(squares)
	for i, mean := range means.Pix {
		squares.Pix[i] = max(squares.Pix[i]-mean*mean, 0)
	}
	return means, squares
}

// leastVariance keeps a flat picture from dividing by zero.
const leastVariance = 1e-12

// contrast sets the corner of dst to a mean of the variance around each pixel of a region
// and that of the whole region. An edge is priced, and its evidence weighed, by
// that, so that the shadows have a say beside the lamps. It returns the mean of the
// noise's variance over it.
func (l *level) contrast(dst raster.Plane, region image.Rectangle, kernelSide int) (noise float64) {
	const (
		cellShare, leastCell = 0.7, 12 // a cell's side, as a share of the kernel's and in pixels
		localPower           = 0.8     // the weight of the local variance in the geometric mean
		floorShare           = 0.05    // of the region's variance, which even a flat cell is given
		noiseWeight          = 30      // so that noise does not pass for edges where the contrast is low
	)
	cell := max(int(cellShare*float64(kernelSide)), leastCell)
	means, variances := l.statistics(region, cell)
	var typical float64
	for _, variance := range variances.Pix {
		typical += math.Sqrt(float64(variance)) / float64(len(variances.Pix))
	}
	typical = typical*typical + leastVariance
	for i, variance := range variances.Pix {
		local := math.Pow(float64(variance)+floorShare*typical, localPower) * math.Pow(typical, 1-localPower)
		variances.Pix[i] = float32(local + noiseWeight*l.noiseVariance(means.Pix[i]))
		noise += l.noiseVariance(means.Pix[i]) / float64(variances.Pix[i]) / float64(len(means.Pix))
	}
	stretch(dst, region.Size(), variances, cell)
	return noise
}

// smoothed returns p under a tent of three taps each way.
func smoothed(p raster.Plane) raster.Plane {
	result := raster.NewPlane(p.Width, p.Height)
	for i := range result.Pix {
		for j, weight := range [...]float32{1, 2, 1, 2, 4, 2, 1, 2, 1} {
			x, y := min(max(i%p.Width+j%3-1, 0), p.Width-1), min(max(i/p.Width+j/3-1, 0), p.Height-1)
			result.Pix[i] += weight / 16 * p.Pix[y*p.Width+x]
		}
	}
	return result
}

// stretch fills the corner of dst from the values of square cells, by linear interpolation.
func stretch(dst raster.Plane, size image.Point, cells raster.Plane, cell int) {
	between := func(i, count int) (before, after int, t float32) {
		at := min(max((float32(i)+0.5)/float32(cell)-0.5, 0), float32(count-1))
		return int(at), min(int(at)+1, count-1), at - float32(int(at))
	}
	wide := raster.NewPlane(size.X, cells.Height)
	for x := range size.X {
		left, right, t := between(x, cells.Width)
		for y := range cells.Height {
			wide.Row(y)[x] = (1-t)*cells.Row(y)[left] + t*cells.Row(y)[right]
		}
	}
	for y := range size.Y {
		above, below, t := between(y, cells.Height)
		vec.Combine(dst.Row(y)[:size.X], 1-t, wide.Row(above), t, wide.Row(below))
	}
}

// paper sets the corner of dst to the brightness of the background in a region of print, however it is lit.
// It returns 1 if the ink is darker than that, and −1 if it is brighter, as chalk and mortar are.
func (l *level) paper(dst raster.Plane, region image.Rectangle) (darkness float32) {
	const (
		cell   = 32
		beyond = 0.42 // the quantile that lies so far from the median is clear of the ink, and short of the peaks of the noise
	)
	darkness = float32(math.Copysign(1, l.skew()))
	peaks := raster.NewPlane((region.Dx()+cell-1)/cell, (region.Dy()+cell-1)/cell)
	for i := range peaks.Pix {
		samples := l.Crop(image.Rect(-cell/2, -cell/2, 3*cell/2, 3*cell/2).Add(image.Pt(i%peaks.Width, i/peaks.Width).Mul(cell)).Add(region.Min)).Pix
		peaks.Pix[i] = stats.Quantile(stats.Thinned(samples, 300), 0.5+beyond*float64(darkness))
	}
	stretch(dst, region.Size(), smoothed(peaks), cell)
	return darkness
}

// inkiness says how far the scene is marks on a plain ground.
func (l *level) inkiness() float64 { return math.Abs(l.skew()) }

// skew returns the share of the detail that is darker than its surroundings, less the share that is brighter.
func (l *level) skew() float64 {
	const apart = 5
	var skew, size float64
	for i := apart * l.Width; i < len(l.Pix)-apart*l.Width; i += len(l.Pix)/20_000*2 + 1 {
		d := float64(l.Pix[i] - (l.Pix[i-apart]+l.Pix[i+apart]+l.Pix[i-apart*l.Width]+l.Pix[i+apart*l.Width])/4)
		skew, size = skew+d*math.Abs(d), size+d*d
	}
	return -skew / (size + leastVariance)
}
