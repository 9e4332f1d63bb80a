package fft

import (
	"unsafe"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/raster"
)

// A DeepPlan filters stacks of planes on one periodic grid of three dimensions. It transforms each plane, and then
// the columns of Blocks that run through all of them. Fewer or smaller planes are padded and cropped as by a Plan.
// It is not safe for concurrent use.
type DeepPlan struct {
	Width, Height, Depth int

	team    *parallel.Team
	plans   []*Plan   // for each worker
	bundles [][]Block // for each worker
	through line
	work    []Spectrum // of each plane
}

// bundle is how many columns are fetched at once, so that a plane's page of memory serves several.
const bundle = bandWidth

// ahead is by how many planes their fetching runs before their use.
const ahead = 4

func prefetch(blocks []Block) {
	vec.Prefetch(unsafe.Slice((*uint8)(unsafe.Pointer(&blocks[0])), len(blocks)*int(unsafe.Sizeof(Block{}))))
}

// NewDeepPlan returns a plan for the least grid that holds so many samples. The result does not depend on threads.
func NewDeepPlan(width, height, depth, threads int) *DeepPlan {
	p := &DeepPlan{Width: GoodWidth(width), Height: GoodHeight(height), Depth: GoodHeight(depth), team: parallel.NewTeam(threads)}
	p.through = newLine(p.Depth)
	for range p.team.Size() {
		p.plans, p.bundles = append(p.plans, NewPlan(width, height, 1)), append(p.bundles, make([]Block, bundle*p.Depth))
	}
	for range p.Depth {
		p.work = append(p.work, p.plans[0].NewSpectrum())
	}
	return p
}

// Forward returns the transform of src, one column after another. Gains have that order too.
func (p *DeepPlan) Forward(src []raster.Plane) Spectrum {
	spectrum := make(Spectrum, p.Depth*len(p.work[0]))
	p.run(nil, src, nil, func(column []Block, start int) { copy(spectrum[start:], column) })
	return spectrum
}

// Convolve sets dst to the circular convolution of src with the stack whose transform is kernel. As in the other filters, dst may be src.
func (p *DeepPlan) Convolve(dst, src []raster.Plane, kernel Spectrum) {
	p.run(dst, src, kernel, func(column []Block, start int) { multiply(column, kernel[start:], 1) })
}

// Correlate is the adjoint of Convolve.
func (p *DeepPlan) Correlate(dst, src []raster.Plane, kernel Spectrum) {
	p.run(dst, src, kernel, func(column []Block, start int) { multiply(column, kernel[start:], -1) })
}

// run has change see each column between the transforms, with its place in a transform such as the kernel.
func (p *DeepPlan) run(dst, src []raster.Plane, kernel Spectrum, change func(column []Block, start int)) {
	p.team.Do(len(src), func(worker, z int) { p.plans[worker].Forward(p.work[z], src[z]) })
	p.team.Do(len(p.work[0])/bundle, func(worker, i int) {
		columns := p.bundles[worker]
		for z := range src {
			if z+ahead < len(src) {
				prefetch(p.work[z+ahead][i*bundle:][:bundle])
			}
			for j, row := 0, (*[bundle]Block)(p.work[z][i*bundle:]); j < bundle; j++ {
				columns[j*p.Depth+z] = row[j]
			}
		}
		for j := range bundle {
			column := columns[j*p.Depth:][:p.Depth]
			clear(column[len(src):])
			if kernel != nil {
				prefetch(kernel[(i*bundle+j)*p.Depth:][:p.Depth])
			}
			p.through.forward(column)
			change(column, (i*bundle+j)*p.Depth)
			p.through.inverse(column)
		}
		for z := range dst {
			for j, row := 0, (*[bundle]Block)(p.work[z][i*bundle:]); j < bundle; j++ {
				row[j] = columns[j*p.Depth+z]
			}
		}
	})
	p.team.Do(len(dst), func(worker, z int) {
		p.plans[worker].run(job{dst: dst[z], spectrum: p.work[z], scale: 1 / float32(p.Depth)})
	})
}
