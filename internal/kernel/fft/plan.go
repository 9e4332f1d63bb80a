// Package fft is a two-dimensional Fourier transform of real float32 planes,
// built for filtering.
//
// Every one-dimensional transform runs eight at a time, one to a vector lane.
// The first pass cuts the plane into bands of 16 columns and transforms each
// as 8 complex columns. The second transforms strips of 8 vertical frequencies
// along x. A filter multiplies each strip and transforms it back while it is
// still in the cache.
package fft

import (
	"cmp"

	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// bandWidth is the number of real columns that one Block holds.
const bandWidth = 2 * Lanes

// GoodWidth returns the least width, n or more, that a Plan can have.
func GoodWidth(n int) int { return bandWidth * GoodHeight((n+bandWidth-1)/bandWidth) }

// GoodHeight returns the least height, n or more, that a Plan can have: a
// product of twos, threes and fives.
func GoodHeight(n int) int {
	for n = max(n, 1); ; n++ {
		rest := n
		for _, factor := range [...]int{2, 3, 5} {
			for rest%factor == 0 {
				rest /= factor
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// A Plan transforms planes on one periodic grid. A plane that is smaller than
// the grid lies at its origin: as input it is padded with zeros, and as output
// it receives a crop. A Plan is not safe for concurrent use.
type Plan struct {
	Width, Height int

	columns, rows line
	strips        []mirrors
	team          *parallel.Team
	bands         [][]Block // scratch for each worker
	edge          []float32 // scratch for the one band that overhangs a plane
	work          Spectrum

	// The call in progress, and its passes. They are kept here so that a
	// call allocates no closure.
	job                          job
	loadPass, rowPass, storePass func(worker, i int)
}

type job struct {
	src, dst raster.Plane // either may be empty
	spectrum Spectrum
	factors  Spectrum
	sign     float32
	gains    []float32
	scale    float32 // of dst; 0 stands for 1
	onlyDown bool    // whether to leave the rows as they are
}

// NewPlan returns a plan for the least grid that holds width×height samples.
// The result does not depend on threads.
func NewPlan(width, height, threads int) *Plan {
	p := &Plan{Width: GoodWidth(width), Height: GoodHeight(height)}
	p.columns, p.rows = newLine(p.Height), newLine(p.Width)
	p.strips = make([]mirrors, p.Height/2/Lanes+1)
	for k := range len(p.strips) * Lanes {
		// Lanes past the Nyquist frequency use a spare Block after the band.
		plus, minus := p.Height, p.Height
		if k <= p.Height/2 {
			plus, minus = p.columns.position[k], p.columns.position[(p.Height-k)%p.Height]
		}
		strip := &p.strips[k/Lanes]
		strip.plus[k%Lanes], strip.minus[k%Lanes] = int32(plus), int32(minus)
	}
	// Waking a core costs more than it saves on a small grid.
	const samplesPerThread = 1 << 16
	p.team = parallel.NewTeam(min(parallel.Threads(threads), p.Width*p.Height/samplesPerThread+1))
	for range p.team.Size() {
		p.bands = append(p.bands, make([]Block, p.Height+1))
	}
	p.edge = make([]float32, p.Height*bandWidth)
	p.work = p.NewSpectrum()
	p.loadPass, p.rowPass, p.storePass = p.loadBand, p.transformStrip, p.storeBand
	return p
}

// Forward sets dst to the discrete Fourier transform of src.
func (p *Plan) Forward(dst Spectrum, src raster.Plane) { p.run(job{src: src, spectrum: dst}) }

// Inverse undoes Forward. It overwrites src.
func (p *Plan) Inverse(dst raster.Plane, src Spectrum) { p.run(job{dst: dst, spectrum: src}) }

// Convolve sets dst to the circular convolution of src with the plane whose
// transform is kernel. As in the other filters, dst may be src.
func (p *Plan) Convolve(dst, src raster.Plane, kernel Spectrum) {
	p.run(job{src: src, dst: dst, spectrum: p.work, factors: kernel, sign: 1})
}

// Correlate is the adjoint of Convolve.
func (p *Plan) Correlate(dst, src raster.Plane, kernel Spectrum) {
	p.run(job{src: src, dst: dst, spectrum: p.work, factors: kernel, sign: -1})
}

// Filter multiplies each frequency of src by a real gain, in the order of Index.
func (p *Plan) Filter(dst, src raster.Plane, gains []float32) {
	p.run(job{src: src, dst: dst, spectrum: p.work, gains: gains})
}

func (p *Plan) run(j job) {
	p.job = j
	if j.src.Pix != nil {
		p.team.Do(p.Width/bandWidth, p.loadPass)
	}
	if !j.onlyDown {
		p.team.Do(len(p.strips), p.rowPass)
	}
	if j.dst.Pix != nil {
		p.team.Do((j.dst.Width+bandWidth-1)/bandWidth, p.storePass)
	}
	p.job = job{}
}

// crossing returns the part of the spectrum where a strip meets the band at x.
func (p *Plan) crossing(strip, x int) *[bandWidth]Block {
	return (*[bandWidth]Block)(p.job.spectrum[strip*p.Width+x:])
}

func (p *Plan) loadBand(worker, index int) {
	src, x, band := p.job.src, index*bandWidth, p.bands[worker]
	switch {
	case x >= src.Width:
		for s := range p.strips {
			clear(p.crossing(s, x)[:])
		}
		return
	case x+bandWidth <= src.Width:
		gather(band[:src.Height], src.Pix[x:], src.Width)
	default:
		for y := range src.Height {
			var row [bandWidth]float32
			copy(row[:], src.Row(y)[x:])
			band[y] = Block{[Lanes]float32(row[:]), [Lanes]float32(row[Lanes:])}
		}
	}
	clear(band[src.Height:])
	p.columns.forward(band[:p.Height])
	for s := range p.strips {
		split(p.crossing(s, x), band, &p.strips[s])
	}
}

func (p *Plan) transformStrip(_, index int) {
	j, start := &p.job, index*p.Width
	strip := j.spectrum[start:][:p.Width]
	if j.src.Pix != nil {
		p.rows.forward(strip)
	}
	if j.factors != nil {
		multiply(strip, j.factors[start:][:p.Width], j.sign)
	}
	if j.gains != nil {
		amplify(strip, j.gains[start*Lanes:][:p.Width*Lanes])
	}
	if j.dst.Pix != nil {
		p.rows.inverse(strip)
	}
}

func (p *Plan) storeBand(worker, index int) {
	dst, x, band := p.job.dst, index*bandWidth, p.bands[worker]
	for s := range p.strips {
		merge(band, p.crossing(s, x), &p.strips[s])
	}
	p.columns.inverse(band[:p.Height])
	scale := cmp.Or(p.job.scale, 1) / float32(p.Width*p.Height)
	if x+bandWidth <= dst.Width {
		scatter(dst.Pix[x:], dst.Width, band[:dst.Height], scale)
		return
	}
	// The last band is wider than what is left of dst, so it goes by way of p.edge.
	scatter(p.edge, bandWidth, band[:dst.Height], scale)
	for y := range dst.Height {
		copy(dst.Row(y)[x:], p.edge[y*bandWidth:])
	}
}
