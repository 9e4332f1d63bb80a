package network

import (
	"context"
	"sync"

	"github.com/deblur/deblur/internal/parallel"
)

// A pass holds the maps of one run through a model.
type pass struct {
	threads int
	ends    featureMap   // the input, then what lies within a residual block, then the output
	levels  []featureMap // from fine to coarse
	benches []*workbench // one for each thread
}

// These serve the many runners that see only a few small inputs.
var (
	sparePasses  = sync.Pool{New: func() any { return new(pass) }}
	spareBenches = sync.Pool{New: func() any { return new(workbench) }}
)

// forward takes the input in p.ends to the output there.
func (p *pass) forward(ctx context.Context, m *Model) error {
	p.levels, p.benches = append(p.levels, make([]featureMap, max(len(m.Widths)-len(p.levels), 0))...), p.benches[:0]
	for range parallel.Threads(p.threads) {
		w := spareBenches.Get().(*workbench)
		defer spareBenches.Put(w)
		p.benches = append(p.benches, w)
	}
	layers, width, height, from := m.layers(), p.ends.width, p.ends.height, &p.ends
	for i, l := range layers.down {
		x := &p.levels[i]
		x.resize(width>>i, height>>i, m.Widths[i])
		l.entry.apply(p, x, from, stored)
		if err := p.refine(ctx, x, l.blocks); err != nil {
			return err
		}
		from = x
	}
	for i, l := range layers.up {
		x := &p.levels[len(m.Widths)-2-i]
		l.entry.apply(p, x, from, added)
		if err := p.refine(ctx, x, l.blocks); err != nil {
			return err
		}
		from = x
	}
	p.ends.resize(from.width, from.height, m.outputs())
	layers.tail.apply(p, &p.ends, from, stored)
	return nil
}

// refine runs residual blocks on x.
func (p *pass) refine(ctx context.Context, x *featureMap, blocks [][2]layer) error {
	p.ends.resize(x.width, x.height, x.channels)
	for _, block := range blocks {
		block[0].apply(p, &p.ends, x, rectified)
		block[1].apply(p, x, &p.ends, added)
	}
	return ctx.Err()
}
