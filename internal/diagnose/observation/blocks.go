package observation

import (
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/raster"
)

// A block is a region in the basis of some terms, with its holes filled.
type block struct {
	planar.Stack
	// A pixel is foreign if it is clipped or marked, and so does not follow the
	// blur. It is blank if it is foreign or black, and so lacks its noise.
	foreign, blank []bool
	missing        []bool  // the marked pixels, if there are any
	mean           float64 // of the samples as they were read
	holes          float64 // as a share of the samples
}

type blocks []block

// luma are the terms whose first channel is the luma of the stored numbers.
type luma struct{ Stored }

func (luma) Basis() planar.Basis { return planar.YCbCr(1) }

func readBlocks(r *validity.Reader, terms Terms, regions []image.Rectangle) blocks {
	all := make(blocks, len(regions))
	parallel.For(r.Threads, len(regions), func(_, i int) {
		all[i] = readBlock(r, regions[i])
		terms.Transform(all[i].Pix)
		all[i].Mix(terms.Basis().To())
	})
	return all
}

func readBlock(r *validity.Reader, region image.Rectangle) block {
	var e validity.Excerpt
	r.Read(&e, region)
	samples := float64(len(e.Pix))
	b := block{Stack: e.Stack, blank: make([]bool, region.Dx()*region.Dy()), holes: float64(e.Holes) / samples, mean: vec.Sum(e.Pix) / samples}
	if e.Clipped > 0 || e.Holes > len(e.Impulses) {
		b.foreign = make([]bool, len(b.blank))
	}
	if e.Holes > len(e.Impulses) {
		b.missing = make([]bool, len(b.blank))
	}
	e.TrustGuesses() // or too few patches would be left
	zero := r.Zero()
	for c, p := range e.Planes() {
		for i, v := range p.Pix {
			if e.IsFlawed(c*len(p.Pix) + i) {
				b.blank[i], b.foreign[i] = true, true
				if b.missing != nil && e.Sound.Pix[c*len(p.Pix)+i] == 0 {
					b.missing[i] = true
				}
			} else if v == zero {
				b.blank[i] = true
			}
		}
	}
	return b
}

// brightness returns the first channel of each block.
func (all blocks) brightness() (planes []raster.Plane) {
	for _, b := range all {
		planes = append(planes, b.Plane(0))
	}
	return planes
}

// unblanked is brightness with NaN at the blank pixels.
func (all blocks) unblanked() (planes []raster.Plane) {
	for _, b := range all {
		p := b.Plane(0).Clone()
		for i, blank := range b.blank {
			if blank {
				p.Pix[i] = float32(math.NaN())
			}
		}
		planes = append(planes, p)
	}
	return planes
}
