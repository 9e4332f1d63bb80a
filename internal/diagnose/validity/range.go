package validity

import (
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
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
	// Peak is the highest sample as it is read.
	Peak float32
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

func findRange(in Input) Range {
	r := Reader{Input: in, Range: Range{Gain: 1, Unit: 1}}
	size, peak := r.extremes()
	if size > mostNominal {
		if r.NoData = FindExtremes(in.Picture); r.NoData != (Extremes{}) {
			size, peak = r.extremes()
		}
	}
	nominal := float32(1)
	if size > mostNominal || size > 0 && size < leastNominal {
		const mostExponent = 120 // of a float32, with room for the arithmetic
		_, exponent := math.Frexp(float64(size))
		nominal = float32(math.Ldexp(1, -min(max(exponent, -mostExponent), mostExponent)))
	}
	low, high := r.levels()
	switch {
	case low >= belowBlack && high <= aboveWhite && high-low >= leastSpan:
		nominal, r.Displayable = 1, !in.Decoded
	case in.Scaling == Nominal, !(high-low > 0x1p-100): // a flat picture has no range
		r.Gain = nominal
	case in.Scaling == Linear:
		r.Gain = 1 / max(high, -low)
	default:
		r.Gain = (1 - 2*headroom) / (high - low)
		r.Black = low - headroom/r.Gain
	}
	r.Unit, r.Peak = r.Gain/nominal, (peak-r.Black)*r.Gain
	return r.Range
}

// extremes returns the greatest magnitude and the greatest value among the samples that are not marked.
func (r *Reader) extremes() (size, peak float32) {
	peak = -math.MaxFloat32
	for _, band := range overRows(r, [2]float32{size, peak}, func(band *[2]float32, row []float32) {
		band[0], band[1] = max(band[0], vec.Largest(row)), max(band[1], vec.Max(row))
	}) {
		size, peak = max(size, band[0]), max(peak, band[1])
	}
	return size, peak
}

// levels returns the lowest and highest values that all four pixels of some square reach, which no stray pixel can move.
func (r *Reader) levels() (low, high float32) {
	const pixels = 500_000 // that are looked at, in rows all over the picture
	size := r.Picture.Bounds().Size()
	low, high = math.MaxFloat32, -math.MaxFloat32
	var rows planar.Stack
	right, down := min(size.X-1, 1), min(size.Y-1, 1)
	for y := 0; y+down < size.Y; y += size.X*size.Y/pixels*2 + 1 {
		rows.Resize(image.Rect(0, y, size.X, y+down+1), r.Picture.Channels())
		r.ReadMarked(rows)
		for _, p := range rows.Planes() {
			upper, lower := p.Row(0), p.Row(down)
			for x := range size.X - right {
				// Each comparison fails for NaN.
				a, b, c, d := upper[x], upper[x+right], lower[x], lower[x+right]
				if a < low && b < low && c < low && d < low {
					low = max(a, b, c, d)
				}
				if a > high && b > high && c > high && d > high {
					high = min(a, b, c, d)
				}
			}
		}
	}
	return low, high
}

// overRows returns a tally for each band of the picture. add sees the samples of each row that are not marked, all channels together, unless there are none.
func overRows[T any](r *Reader, start T, add func(tally *T, row []float32)) []T {
	const band = 128
	size := r.Picture.Bounds().Size()
	tallies := make([]T, (size.Y+band-1)/band)
	parallel.For(r.Threads, len(tallies), func(_, i int) {
		var row planar.Stack
		tallies[i] = start
		for y := i * band; y < min((i+1)*band, size.Y); y++ {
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
