package pipeline

import (
	"image"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
)

// compose takes the scene to the numbers of the picture's own file. Once the tiles are blended, it puts back all that is kept as it was.
func compose(p *Plan) *Stage {
	return &Stage{Start: quick(func(t *Tile) { p.Reader.Store(t.scene.Pix) }), Settle: p.putBack}
}

// putBack blends the picture into a region of the result: its protected parts, in which bad
// pixels stay filled in, and all beyond the only part. It returns the number of pixels that are as they were.
func (p *Plan) putBack(restored planar.Stack, r image.Rectangle) (count int) {
	if p.Reader.Protected.Empty() && p.Only == nil {
		return 0
	}
	var within planar.Stack
	within.Resize(r, 1)
	if vec.Fill(within.Pix, 1); p.Only != nil {
		p.Only.Shares(within)
	}
	shares, original := make([]float32, r.Dx()), make([]float32, r.Dx())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		inside := within.Row(0, r.Min.X, y)
		clear(shares)
		if !p.Reader.Protected.Shares(shares, r.Min.X, y) && p.Only == nil {
			continue
		}
		for x, share := range shares {
			if p.Reader.IsMasked(r.Min.X+x, y) {
				share = 0
			}
			if shares[x] = 1 - inside[x]*(1-share); shares[x] == 1 {
				count++
			}
		}
		for c := range restored.Channels() {
			dst := restored.Row(c, r.Min.X, y)
			p.Reader.Picture.ReadRow(original, c, r.Min.X, y)
			for x, v := range original {
				if inside[x] == 0 {
					dst[x] = v
				} else if shares[x] > 0 && v-v == 0 && !p.Reader.NoData.Exclude(v) {
					dst[x] = shares[x]*v + (1-shares[x])*dst[x]
				}
			}
		}
	}
	return count
}
