package validity

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// Stripes are the offsets that a sensor has added to whole rows and columns. Either may be empty.
type Stripes struct{ rows, columns []float32 }

func (s Stripes) isEmpty() bool { return s.rows == nil && s.columns == nil }

// remove leaves black and clipped samples alone, as the offset did not reach the file there.
func (s Stripes) remove(dst planar.Stack, clipLevel float32) {
	if s.isEmpty() {
		return
	}
	offsets := make([]float32, dst.Region.Dx())
	for y := dst.Region.Min.Y; y < dst.Region.Max.Y; y++ {
		if clear(offsets); s.columns != nil {
			copy(offsets, s.columns[dst.Region.Min.X:])
		}
		if s.rows != nil {
			vec.Shift(offsets, s.rows[y])
		}
		for c := range dst.Channels() {
			row := dst.Row(c, dst.Region.Min.X, y)
			for x, v := range row {
				if v != 0 && (v < clipLevel || clipLevel == 0) {
					row[x] = v - offsets[x]
				}
			}
		}
	}
}

// stripeBands is the number of parts of a line whose steps are compared, and stripeBand the most pixels of each.
const stripeBands, stripeBand = 4, 96

// FindStripes looks at a picture without blur.
func FindStripes(r Reader) (found Stripes) {
	size, noise := r.Picture.Bounds().Size(), float32(r.FinestNoise)
	if min(size.X, size.Y) < 16*stripeBands || !(noise > 0) {
		return found
	}
	var steps [2][stripeBands][]float32
	parallel.For(r.Threads, 2*stripeBands, func(_, i int) {
		axis, band := i/stripeBands, i%stripeBands
		part := func(length int) (from, to int) {
			return band * length / stripeBands, band*length/stripeBands + min(length/stripeBands, stripeBand)
		}
		region := r.Picture.Bounds()
		if axis == 0 {
			region.Min.X, region.Max.X = part(size.X)
		} else {
			region.Min.Y, region.Max.Y = part(size.Y)
		}
		steps[axis][band] = stepsOf(r.meanOfChannels(region), image.Pt(axis, 1-axis), noise)
	})
	return Stripes{offsetsFrom(steps[0], noise), offsetsFrom(steps[1], noise)}
}

func (r *Reader) meanOfChannels(region image.Rectangle) raster.Plane {
	var samples planar.Stack
	samples.Resize(region, r.Picture.Channels())
	r.ReadMarked(samples)
	mean := samples.Plane(0)
	if samples.Channels() == 3 {
		vec.Mix3(mean.Pix, mean.Pix, samples.Plane(1).Pix, samples.Plane(2).Pix, 1.0/3, 1.0/3, 1.0/3)
	}
	return mean
}

// stepsOf returns the typical step from each line of a plane to the next, which lies in some direction. It passes over edges and NaN.
func stepsOf(p raster.Plane, next image.Point, noise float32) []float32 {
	size := p.Bounds().Size().Sub(next)
	steps, counts := make([]float32, size.X*next.X+size.Y*next.Y), make([]float32, size.X*next.X+size.Y*next.Y)
	for y := range size.Y {
		for x, v := range p.Row(y)[:size.X] {
			if step, line := p.Row(y + next.Y)[x+next.X]-v, x*next.X+y*next.Y; step > -5*noise && step < 5*noise {
				steps[line], counts[line] = steps[line]+step, counts[line]+1
			}
		}
	}
	for i, count := range counts {
		steps[i] /= max(count, 1)
	}
	return steps
}

// offsetsFrom returns those of the lines, or nil unless there are stripes. Unlike a scene's own lines, stripes are the same
// in every band, are in most lines, are no stronger than a few times the noise, and are fresh in each line, so that a step is followed by one back.
func offsetsFrom(bands [stripeBands][]float32, noise float32) []float32 {
	const (
		clearly, fresh, strongest = 2, -0.3, 2
		leastRatio                = 0.02 // of the variance of chance to that of the stripes; it keeps the offsets from drifting
	)
	n := len(bands[0])
	common, apart := make([]float32, n), make([]float32, n)
	for i := range n {
		steps := []float32{bands[0][i], bands[1][i], bands[2][i], bands[3][i]}
		apart[i] = (steps[0] + steps[1] - steps[2] - steps[3]) / 4
		common[i] = stats.Median(steps)
	}
	vec.Shift(common, -stats.Median(slices.Clone(common)))
	spread, chance := stats.Deviation(slices.Clone(common)), stats.Deviation(apart)
	vec.Clamp(common, common, -3*spread, 3*spread)
	if !(spread > clearly*chance && spread < strongest*math.Sqrt2*noise && vec.Dot(common[1:], common) < fresh*vec.Dot(common, common)) {
		return nil
	}
	// The offsets o minimise Σ (o[i+1] − o[i] − step)² + ridge·o², whose matrix has three diagonals.
	ridge := 2 * max(chance*chance/(spread*spread-chance*chance), leastRatio)
	offsets, pivots := make([]float32, n+1), make([]float32, n+1)
	for i := range offsets {
		if pivots[i] = ridge; i < n {
			offsets[i], pivots[i] = -common[i], pivots[i]+1
		}
		if i > 0 {
			offsets[i], pivots[i] = offsets[i]+common[i-1]+offsets[i-1]/pivots[i-1], pivots[i]+1-1/pivots[i-1]
		}
	}
	offsets[n] /= pivots[n]
	for i := n - 1; i >= 0; i-- {
		offsets[i] = (offsets[i] + offsets[i+1]) / pivots[i]
	}
	return offsets
}
