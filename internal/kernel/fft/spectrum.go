package fft

import (
	"iter"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/raster"
)

// A Spectrum holds the vertical frequencies from 0 to Height/2 of a transform,
// in the order of Plan.Index. The others follow by symmetry.
type Spectrum []Block

// NewSpectrum returns a spectrum of zeros.
func (p *Plan) NewSpectrum() Spectrum { return make(Spectrum, len(p.strips)*p.Width) }

// Index returns the place of the frequency with 0 ≤ kx < Width cycles across
// the grid and 0 ≤ ky ≤ Height/2 cycles down it.
func (p *Plan) Index(kx, ky int) int {
	return (ky/Lanes*p.Width+p.rows.position[kx])*Lanes + ky%Lanes
}

// Len returns the number of places, which includes a few unused ones.
func (s Spectrum) Len() int { return len(s) * Lanes }

// At returns the coefficient at place i.
func (s Spectrum) At(i int) complex64 {
	b := &s[i/Lanes]
	return complex(b.Re[i%Lanes], b.Im[i%Lanes])
}

// Power returns the squared magnitude at every place.
func (s Spectrum) Power() []float32 {
	power := make([]float32, s.Len())
	s.PowerInto(power)
	return power
}

// PowerInto is Power without allocating.
func (s Spectrum) PowerInto(dst []float32) {
	for j := range s {
		b, power := &s[j], (*[Lanes]float32)(dst[j*Lanes:])
		for i := range Lanes {
			power[i] = b.Re[i]*b.Re[i] + b.Im[i]*b.Im[i]
		}
	}
}

// Kernel returns the transform of taps, wrapped round the grid so that the
// tap at (x0, y0) lies at the origin.
func (p *Plan) Kernel(taps raster.Plane, x0, y0 int) Spectrum {
	kernel := p.NewSpectrum()
	p.KernelInto(kernel, taps, x0, y0)
	return kernel
}

// KernelInto is Kernel in a spectrum that is at hand.
func (p *Plan) KernelInto(kernel Spectrum, taps raster.Plane, x0, y0 int) {
	// Only the columns that hold taps are transformed down. They move to their places after that.
	columns := raster.NewPlane(min(taps.Width, p.Width), p.Height)
	for y := range taps.Height {
		row := columns.Row(wrap(y-y0, p.Height))
		for part := range slices.Chunk(taps.Row(y), p.Width) {
			vec.Combine(row[:len(part)], 1, row, 1, part)
		}
	}
	p.run(job{src: columns, spectrum: p.work, onlyDown: true})
	first := wrap(x0, p.Width)
	p.team.Do(len(p.strips), func(_, i int) {
		strip, unmoved := kernel[i*p.Width:][:p.Width], p.work[i*p.Width:][:p.Width]
		copy(strip[copy(strip, unmoved[first:]):], unmoved)
		p.rows.forward(strip)
	})
}

func wrap(i, n int) int { return (i%n + n) % n }

// Laplacian returns |D|² at every place, where D takes the differences between
// neighbours across and down.
func (p *Plan) Laplacian() []float32 {
	difference := func(k, n int) float32 {
		return float32(2 - 2*math.Cos(2*math.Pi*float64(k)/float64(n)))
	}
	across := make([]float32, p.Width)
	for kx := range across {
		across[kx] = difference(kx, p.Width)
	}
	power := make([]float32, p.work.Len())
	for ky := range p.Height/2 + 1 {
		down := difference(ky, p.Height)
		for kx := range across {
			power[p.Index(kx, ky)] = across[kx] + down
		}
	}
	return power
}

func autocorrelation(taps raster.Plane) raster.Plane {
	lags := raster.NewPlane(2*taps.Width-1, 2*taps.Height-1)
	plan := NewPlan(lags.Width, lags.Height, 1)
	plan.Correlate(lags, taps, plan.Kernel(taps, taps.Width-1, taps.Height-1))
	return lags
}

// Autocorrelation returns the mean autocorrelation of planes of any sizes, with the
// lag 0 in the middle. Its transform is their mean power.
func Autocorrelation(planes ...raster.Plane) raster.Plane {
	var width, height int
	for _, taps := range planes {
		width, height = max(width, taps.Width), max(height, taps.Height)
	}
	mean := raster.NewPlane(2*width-1, 2*height-1)
	for _, taps := range planes {
		lags := autocorrelation(taps)
		for y := range lags.Height {
			row := mean.Row(y + height - taps.Height)[width-taps.Width:]
			for x, v := range lags.Row(y) {
				row[x] += v / float32(len(planes))
			}
		}
	}
	return mean
}

// Octave yields the index and the row of each frequency whose greater component is below top and at least half of that, in cycles a pixel.
func (p *Plan) Octave(top float64) iter.Seq2[int, int] {
	return func(yield func(index, ky int) bool) {
		for ky := range p.Height / 2 {
			for kx := range p.Width {
				if f := max(float64(min(kx, p.Width-kx))/float64(p.Width), float64(ky)/float64(p.Height)); f >= top/2 && f < top && !yield(p.Index(kx, ky), ky) {
					return
				}
			}
		}
	}
}
