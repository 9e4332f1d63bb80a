package validity

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A Scaling says how freely the samples may be brought between black and white.
type Scaling int

const (
	// Affine takes any offset and gain, so that a·y + b is read as y is.
	Affine Scaling = iota
	// Linear keeps zero where it is, as counts of photons need.
	Linear
	// Nominal only undoes a power of two, as a penalty on the pixels themselves needs.
	Nominal
)

// A Range says how the numbers of a picture are read: a sample v as (v − Black)·Gain.
type Range struct {
	Black, Gain float32
	// Unit is the Gain over that of the Nominal scaling, in which users give λ and ε.
	Unit float32
	// Displayable says that the numbers are read as they are, and fill enough of the range from 0 to 1 to be those of an encoded photo.
	Displayable bool
	// Peak is the highest sample as it is read, and White the highest that is no lone pixel.
	Peak, White float32
	// NoData are the numbers that stand for none.
	NoData Extremes
}

const (
	// Noise and sharpening take a float picture a little beyond black and white.
	belowBlack, aboveWhite = -0.1, 1.25
	// leastSpan is the share of that range which the dullest photo fills. A sensor's 12 bits in a file of 16 fill a sixteenth.
	leastSpan = 0.2
	// Beyond these peaks, samples are in counts or physical units.
	leastNominal, mostNominal = 1.0 / 4096, 4
	// headroom is left below black and above white when a range is stretched, as most photos have it.
	headroom = 0.05
)

// Zero returns what a stored 0 is read as.
func (r *Range) Zero() float32 { return -r.Black * r.Gain }

func (r *Range) normalise(samples []float32) {
	if r.Black != 0 {
		vec.Shift(samples, -r.Black)
	}
	if r.Gain != 1 {
		vec.Combine(samples, r.Gain, samples, 0, samples)
	}
}

func (r *Range) denormalise(samples []float32) {
	if r.Gain != 1 {
		vec.Combine(samples, 1/r.Gain, samples, 0, samples)
	}
	if r.Black != 0 {
		vec.Shift(samples, r.Black)
	}
}

// findRange takes a reader that reads the numbers as they are.
func (r Reader) findRange() Range {
	const (
		// A sample is wild if it lies so many spans of the picture beyond it. The peak of a star that is one pixel wide does not.
		wild = 32
		// sampledPixels show whether a picture fills the range of a photo. Any other range needs all, as one star may set it.
		sampledPixels = 500_000
	)
	size, peak := r.extremes()
	if size > mostNominal {
		if r.NoData = FindExtremes(r.Picture); r.NoData != (Extremes{}) {
			size, peak = r.extremes()
		}
	}
	// The curve of sRGB stretches a sensor's noise far below black.
	raw := r.Sensor != nil && r.Sensor.Encoded && !r.Decoded
	fills := func(low, high float32) bool {
		return (low >= belowBlack || raw) && high <= aboveWhite && high-low >= leastSpan
	}
	frame := r.Picture.Bounds()
	step := frame.Dx()*frame.Dy()/sampledPixels*2 + 1
	low, high := r.levels(step)
	if step > 1 && (!fills(low, high) || size > aboveWhite) {
		low, high = r.levels(1)
	}
	if size > high+wild*(high-low) {
		high = max(high, r.brightestTrail())
	}
	if margin := wild * (high - low); r.Robust && !r.Decoded && margin > 0 && size > min(high+margin, margin-low) {
		r.NoData = Extremes{max(low-margin, cmp.Or(r.NoData.low, low-margin)), min(high+margin, cmp.Or(r.NoData.high, high+margin))}
		size, peak = r.extremes()
	}
	nominal := float32(1)
	if size > mostNominal || size > 0 && size < leastNominal {
		const mostExponent = 120 // of a float32, with room for the arithmetic
		_, exponent := math.Frexp(float64(size))
		nominal = float32(math.Ldexp(1, -min(max(exponent, -mostExponent), mostExponent)))
	}
	switch {
	case fills(low, high):
		nominal, r.Displayable = 1, !r.Decoded
	case r.Scaling == Nominal, !(high-low > 0x1p-100): // a flat picture has no range
		r.Gain = nominal
	case r.Scaling == Linear:
		r.Gain = 1 / max(high, -low)
	default:
		r.Gain = (1 - 2*headroom) / (high - low)
		r.Black = low - headroom/r.Gain
	}
	r.Unit, r.Peak, r.White = r.Gain/nominal, (peak-r.Black)*r.Gain, (high-r.Black)*r.Gain
	return r.Range
}

// extremes returns the greatest magnitude and the greatest value among the samples that are not marked.
func (r *Reader) extremes() (size, peak float32) {
	peak = -math.MaxFloat32
	above := func(band *[2]float32) float32 { return band[1] + 0x1p-18 } // by less than any file's step
	for _, band := range overRows(r, [2]float32{size, peak}, above, func(band *[2]float32, row []float32) {
		band[0], band[1] = max(band[0], vec.Largest(row)), max(band[1], vec.Max(row))
	}) {
		size, peak = max(size, band[0]), max(peak, band[1])
	}
	return size, peak
}

// levels returns the lowest and highest values that all four pixels of some square reach,
// which no stray pixel can move. It looks at the squares that start in one row of so many.
func (r *Reader) levels(step int) (low, high float32) {
	size := r.Picture.Bounds().Size()
	right, down := min(size.X-1, 1), min(size.Y-1, 1)
	workers := parallel.Threads(r.Threads)
	pairs, lows, highs := make([]planar.Stack, workers), slices.Repeat([]float32{math.MaxFloat32}, workers), slices.Repeat([]float32{-math.MaxFloat32}, workers)
	parallel.For(workers, (size.Y-down+step-1)/step, func(w, i int) {
		pairs[w].Resize(image.Rect(0, i*step, size.X, i*step+down+1), r.Picture.Channels())
		r.ReadMarked(pairs[w])
		low, high := lows[w], highs[w]
		for _, p := range pairs[w].Planes() {
			upper, lower := p.Row(0), p.Row(down)
			for x, a := range upper[:size.X-right] {
				// Each comparison fails for NaN.
				if a < low && upper[x+right] < low && lower[x] < low && lower[x+right] < low {
					low = max(a, upper[x+right], lower[x], lower[x+right])
				}
				if a > high && upper[x+right] > high && lower[x] > high && lower[x+right] > high {
					high = min(a, upper[x+right], lower[x], lower[x+right])
				}
			}
		}
		lows[w], highs[w] = low, high
	})
	return slices.Min(lows), slices.Max(highs)
}

// mayReach is false only if no sample of a row is read as some level or more.
func (r *Reader) mayReach(y int, level float32) bool {
	const rounding = 1e-6
	packed, ok := r.Picture.(*raster.Packed)
	return !ok || !r.Stripes.isEmpty() || packed.Reaches(y, level/r.Gain+r.Black-rounding) // decoding only lowers a sample
}

// overRows returns a tally for each band of the picture. add sees the samples of each row that are not marked, all channels together, unless there are none.
// It may be spared the rows that stay below the least level that can change the tally.
func overRows[T any](r *Reader, start T, least func(tally *T) float32, add func(tally *T, row []float32)) []T {
	const band = 128
	size := r.Picture.Bounds().Size()
	tallies := make([]T, (size.Y+band-1)/band)
	parallel.For(r.Threads, len(tallies), func(_, i int) {
		var row planar.Stack
		tallies[i] = start
		for y := i * band; y < min((i+1)*band, size.Y); y++ {
			if !r.mayReach(y, least(&tallies[i])) {
				continue
			}
			row.Resize(image.Rect(0, y, size.X, y+1), r.Picture.Channels())
			valid := row.Pix
			if r.ReadMarked(row) {
				valid = slices.DeleteFunc(valid, func(v float32) bool { return v != v })
			}
			if len(valid) > 0 {
				add(&tallies[i], valid)
			}
		}
	})
	return tallies
}
