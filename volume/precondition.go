package volume

import (
	"math"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
)

// A cover is the preconditioner that lengthens the steps of the voxels whose light mostly misses the window. Within it, steps in √light
// are already those of Richardson and Lucy. A Fourier filter does harm: it throws dark voxels across zero, where they stick.
type cover struct {
	gains []float32 // 1/(seen + leastSeen), where seen is the share of a voxel's light that falls in the window
	team  vec.Team
}

const leastSeen = 0.4 // the penalty curves outside too

func newCover(a *operator, team vec.Team) *cover {
	ones, seen := newBlock(a.window), newBlock(a.grid)
	vec.Fill(ones.pix, 1)
	a.Adjoint(seen.flat(), ones.flat())
	vec.Reciprocals(seen.pix, seen.pix, seen.pix, 0, leastSeen)
	return &cover{seen.pix, team}
}

func (p *cover) Precondition(dst, grad []float32) { p.team.Product(dst, 1, p.gains, grad) }

// A deflation is a cover that also shortens the steps which multiply the light by a smooth factor. The likelihood
// curves far more along those than along any detail, so they would set the pace of all. It is
//
//	gains − damping·H·Bᵀ·diag(1/B·u²)·B·H
//
// where B takes smooth means on a coarse grid, and H is diag(u·√(gains·share)) for a share that rises with what is seen, from 0 to 1.
// By the Cauchy–Schwarz inequality that is positive. It moves each voxel in proportion to its root u, and so throws none across zero.
type deflation struct {
	*cover
	root       block // u
	cell, size Size  // in voxels, and in cells
	// The sums over the cells, and work space. Each has a rim of zeros, as far as a mean reaches.
	forces, lights, work []float32
	rows                 [][3][]float32 // of each worker
}

const damping = 0.9

func newDeflation(c *cover, psf PSF, root block) *deflation {
	p := &deflation{cover: c, root: root, cell: psf.core(), rows: make([][3][]float32, c.team.Size())}
	for axis, n := range root.size {
		p.size[axis] = (n + p.cell[axis] - 1) / p.cell[axis]
	}
	for _, sums := range []*[]float32{&p.forces, &p.lights, &p.work} {
		*sums = make([]float32, p.size.count()+2*p.rim())
	}
	for i := range 3 * len(p.rows) {
		p.rows[i/3][i%3] = make([]float32, root.size[0])
	}
	return p
}

// core returns the cell whose smooth means blur about as much as the PSF. A smaller one would shorten steps that need their length.
func (p PSF) core() Size {
	const cellsPerWidth = 0.8
	centre := p.centre()
	var across, down, peak float64
	for y := range p.taps.size[1] {
		row := p.row(y, centre[2])
		across, down, peak = max(across, vec.Sum(row)), down+float64(vec.Max(row)), max(peak, float64(vec.Max(row)))
	}
	cell := func(light float64) int { return max(int(math.Round(cellsPerWidth*light/max(peak, 1e-30))), 2) }
	return Size{cell(across), cell(down), max(2*p.reach(0.6)[2]/3, 1)}
}

// pace returns by how much the steps are longer than under a cover alone when as much is left to gain. A
// heavy penalty curves more than the likelihood, and leaves little to deflate. The exponent was fitted to simulated specimens.
func (p *deflation) pace(r *roughness) float64 {
	const likelihood, exponent = 4, 0.3 // the first is its greatest curvature
	penalty := r.bend * math.Pow(4*float64(r.weights[0]+r.weights[1]+r.weights[2]), 2)
	return math.Pow((likelihood+penalty)/((1-damping)*likelihood+penalty), exponent)
}

func (p *deflation) rim() int { return p.size[0]*p.size[1] + p.size[0] + 1 }

func (p *deflation) Precondition(dst, grad []float32) {
	p.eachRowOfCells(func(first int, starts []int, rows [3][]float32) {
		forces, lights, work := rows[0], rows[1], rows[2]
		clear(forces)
		clear(lights)
		for _, at := range starts {
			h, gains, u := dst[at:][:len(work)], p.gains[at:], p.root.pix[at:]
			vec.Product(h, -leastSeen, gains, gains)
			vec.Combine(h, 1+leastSeen, h, 1+leastSeen, gains)
			vec.Roots(h, work, h, 1e-20)
			vec.Mul(h, h, u)
			vec.Mul(work, h, grad[at:])
			vec.Combine(forces, 1, forces, 1, work)
			vec.Mul(work, u, u)
			vec.Combine(lights, 1, lights, 1, work)
		}
		p.gather(p.forces[first:], forces)
		p.gather(p.lights[first:], lights)
	})
	p.smooth(p.work, p.forces, nil)
	p.smooth(p.forces, p.lights, func(lights []float32, first int) {
		vec.Reciprocals(lights, lights, lights, 0, 1e-20)
		vec.Mul(lights, lights, p.work[first:])
	})
	p.smooth(p.work, p.forces, nil)
	p.eachRowOfCells(func(first int, starts []int, rows [3][]float32) {
		factors, work := rows[0], rows[1]
		for x, cell := 0, first; x < len(factors); cell++ {
			for end := min(x+p.cell[0], len(factors)); x < end; x++ {
				factors[x] = p.work[cell]
			}
		}
		for _, at := range starts {
			vec.Mul(work, dst[at:], factors)
			vec.Mul(dst[at:][:len(work)], p.gains[at:], grad[at:])
			vec.Combine(dst[at:][:len(work)], 1, dst[at:], -damping, work)
		}
	})
}

// eachRowOfCells calls a task with the place of the first cell, the starts of the rows of voxels, and some rows to work in.
func (p *deflation) eachRowOfCells(task func(first int, starts []int, rows [3][]float32)) {
	parallel.For(len(p.rows), p.size[2], func(worker, k int) {
		var starts []int
		for j := range p.size[1] {
			starts = starts[:0]
			for i := range p.cell[1] * p.cell[2] {
				if y, z := j*p.cell[1]+i%p.cell[1], k*p.cell[2]+i/p.cell[1]; y < p.root.size[1] && z < p.root.size[2] {
					starts = append(starts, p.root.index(Size{0, y, z}))
				}
			}
			task(p.rim()+(k*p.size[1]+j)*p.size[0], starts, p.rows[worker])
		}
	})
}

// gather sets the sums of the cells along a row.
func (p *deflation) gather(sums, row []float32) {
	for x, cell := 0, 0; x < len(row); cell++ {
		var sum float32
		for end := min(x+p.cell[0], len(row)); x < end; x++ {
			sum += row[x]
		}
		sums[cell] = sum
	}
}

// smooth takes the mean of each cell with its neighbours. then, if not nil, goes on with each part of that.
func (p *deflation) smooth(dst, src []float32, then func(part []float32, first int)) {
	var offsets [27]int32
	var taps [27]float32
	for i := range offsets {
		x, y, z := i%3, i/3%3, i/9
		offsets[i], taps[i] = int32((z*p.size[1]+y)*p.size[0]+x), float32((1+x%2)*(1+y%2)*(1+z%2))/64
	}
	p.team.Sum(p.size.count(), func(_, from, to int) (_ vec.Sums) {
		part := dst[p.rim():][from:to]
		if vec.Taps(part, src[from:], offsets[:], taps[:]); then != nil {
			then(part, p.rim()+from)
		}
		return
	})
}
