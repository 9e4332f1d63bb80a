package noise

import (
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/kernel/fft"
	"github.com/deblur/deblur/raster"
)

// A periodogram is the mean power spectrum of some blocks under a Hann window.
// It is scaled so that white noise has its variance at every frequency.
type periodogram struct {
	plan         *fft.Plan
	across, down []float64 // the window; each has unit energy
	power        []float64
}

func newPeriodogram(blocks []raster.Plane) *periodogram {
	width, height := blocks[0].Width, blocks[0].Height
	p := &periodogram{plan: fft.NewPlan(width, height, 1), across: hann(width), down: hann(height)}
	spectrum, windowed := p.plan.NewSpectrum(), raster.NewPlane(width, height)
	p.power = make([]float64, spectrum.Len())
	for _, block := range blocks {
		var sum, weight float64
		for y, down := range p.down {
			for x, v := range block.Row(y) {
				sum += down * p.across[x] * float64(v)
				weight += down * p.across[x]
			}
		}
		mean := sum / weight
		for y, down := range p.down {
			row := windowed.Row(y)
			for x, v := range block.Row(y) {
				row[x] = float32(down * p.across[x] * (float64(v) - mean))
			}
		}
		p.plan.Forward(spectrum, windowed)
		for i, power := range spectrum.Power() {
			p.power[i] += float64(power) / float64(len(blocks))
		}
	}
	return p
}

func hann(n int) []float64 {
	window := make([]float64, n)
	for i := range window {
		window[i] = math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/float64(n)), 2)
	}
	norm := math.Sqrt(overlap(window, 0))
	for i := range window {
		window[i] /= norm
	}
	return window
}

// overlap returns the autocorrelation of window at a lag.
func overlap(window []float64, lag int) (sum float64) {
	for i := max(lag, -lag); i < len(window); i++ {
		sum += window[i] * window[i-max(lag, -lag)]
	}
	return sum
}

// transfer returns |K|² as the window shows it: with its zeros partly filled.
// That is the transform of the product of the two autocorrelations.
// For several PSFs, it is the mean.
func (p *periodogram) transfer(psfs ...raster.Plane) fft.Spectrum {
	lags := fft.Autocorrelation(psfs...)
	width, height := lags.Width/2+1, lags.Height/2+1
	across := make([]float64, lags.Width)
	for x := range across {
		across[x] = overlap(p.across, x-(width-1))
	}
	for y := range lags.Height {
		down, row := overlap(p.down, y-(height-1)), lags.Row(y)
		for x := range row {
			row[x] *= float32(down * across[x])
		}
	}
	return p.plan.Kernel(lags, width-1, height-1)
}

// A bin gathers frequencies that are alike in radius, direction and transfer.
type bin struct {
	count           float64
	power, transfer float64
	radius          float64 // in radians a pixel
	laplacian       float64 // |D|²
	cos2, sin2      float64 // of twice the direction
	cos4            float64
}

// Below this a transfer is the rounding error of its float32 transform.
const leastTransfer = 1e-7

// frequencies calls visit with a bin for each frequency, its place in a spectrum
// and its angle. It leaves out the lowest, which the window mixes up and the
// noise never reaches. How low those are depends on the side of the PSF.
func (p *periodogram) frequencies(psfSide int, visit func(b bin, place int, angle float64)) {
	const alwaysKept = 0.15 // in radians a pixel: however small the PSF, it excludes nothing above this
	width, height := p.plan.Width, p.plan.Height
	lowest := max(min(alwaysKept, 2/float64(psfSide)), 3*math.Pi/float64(max(width, height)))
	laplacian := p.plan.Laplacian()
	for ky := range height/2 + 1 {
		for kx := range width {
			u, v := 2*math.Pi*math.Remainder(float64(kx)/float64(width), 1), 2*math.Pi*float64(ky)/float64(height)
			if radius, i := math.Sqrt(u*u+v*v), p.plan.Index(kx, ky); radius >= lowest {
				cos2, sin2 := (u*u-v*v)/(radius*radius), 2*u*v/(radius*radius)
				visit(bin{1, p.power[i], 0, radius, float64(laplacian[i]), cos2, sin2, cos2*cos2 - sin2*sin2}, i, math.Atan2(v, u))
			}
		}
	}
}

// bins reduces the periodogram to a few thousand means.
func (p *periodogram) bins(psf blur.PSF) []bin {
	grid := new(binGrid)
	grid.add(p, psf.Plane())
	return grid.means()
}

const radii, directions, depths = 22, 8, 18

// A binGrid holds the sums of the frequencies that are alike.
type binGrid [radii * directions * depths]bin

// add takes in a periodogram of what psfs have blurred, each an equal share.
func (grid *binGrid) add(p *periodogram, psfs ...raster.Plane) {
	transfer, side := p.transfer(psfs...), 1
	for _, psf := range psfs {
		side = max(side, psf.Width, psf.Height)
	}
	p.frequencies(side, func(f bin, place int, angle float64) {
		k := max(float64(real(transfer.At(place))), leastTransfer)
		direction := int(angle/math.Pi*directions+0.5) % directions
		b := &grid[(int(10*math.Sqrt(f.radius))*directions+direction)*depths+max(int(1-math.Log(k)), 0)]
		*b = bin{b.count + 1, b.power + f.power, b.transfer + k, b.radius + f.radius,
			b.laplacian + f.laplacian, b.cos2 + f.cos2, b.sin2 + f.sin2, b.cos4 + f.cos4}
	})
}

func (grid *binGrid) means() (bins []bin) {
	for _, b := range grid {
		if n := b.count; n > 0 {
			bins = append(bins, bin{n, b.power / n, b.transfer / n, b.radius / n, b.laplacian / n, b.cos2 / n, b.sin2 / n, b.cos4 / n})
		}
	}
	return bins
}
