package network

import (
	"context"

	"github.com/deblur/deblur/internal/parallel"
)

// A pass holds the maps of one run through a model.
type pass struct {
	threads int
	ends    featureMap    // the input, then what lies within a residual block, then the output
	scales  [3]featureMap // from fine to coarse
}

// forward takes the input in p.ends, whose sides are multiples of 4, to the correction there.
func (p *pass) forward(ctx context.Context, m *Model) error {
	width, height := p.ends.width, p.ends.height
	for depth := range p.scales {
		p.scales[depth].resize(width>>depth, height>>depth, widths[depth])
	}
	p.apply(&m.head, &p.scales[0], &p.ends, stored)
	for i, depth := range []int{0, 1, 2, 2, 1, 0} {
		if err := ctx.Err(); err != nil {
			return err
		}
		x := &p.scales[depth]
		switch i {
		case 1, 2:
			p.shrink(&m.down[depth-1], x, &p.scales[depth-1])
		case 4, 5:
			p.enlarge(&m.up[depth], x, &p.scales[depth+1])
		}
		p.ends.resize(x.width, x.height, x.channels)
		p.apply(&m.residuals[i][0], &p.ends, x, rectified)
		p.apply(&m.residuals[i][1], x, &p.ends, added)
	}
	p.ends.resize(width, height, group)
	p.apply(&m.tail, &p.ends, &p.scales[0], stored)
	return nil
}

// apply runs a 3×3 layer.
func (p *pass) apply(l *layer, dst, src *featureMap, end ending) {
	parallel.For(p.threads, dst.height, func(_, y int) { l.row(dst, 0, y, 1, src, src.from(-1, y-1), 1, end) })
}

// shrink runs a 2×2 layer in steps of two.
func (p *pass) shrink(l *layer, dst, src *featureMap) {
	parallel.For(p.threads, dst.height, func(_, y int) { l.row(dst, 0, y, 1, src, src.from(0, 2*y), 2, stored) })
}

// enlarge adds a 2×2 block to dst for each pixel of src.
func (p *pass) enlarge(block *[4]layer, dst, src *featureMap) {
	parallel.For(p.threads, dst.height, func(_, y int) {
		for x := range 2 {
			block[y%2*2+x].row(dst, x, y, 2, src, src.from(0, y/2), 1, added)
		}
	})
}
