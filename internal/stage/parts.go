package stage

import (
	"context"
	"image"

	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/planar"
)

// LocalName is that of the outcome of sharpenParts.
const LocalName = "local"

// sharpenParts undoes a blur that was gauged part by part. It has no objective, and takes the place of the stages that minimise one.
func sharpenParts(p *Plan) *Stage {
	if p.Parts == nil {
		return nil
	}
	needs := Needs{
		Samples: local.Samples, Pixels: local.Pixels, Shared: local.SharedBytes, Network: network.Local(),
		Overlap: 4, Margin: local.Margin, Side: 640, // tiles agree closely, as each reads its own margin
	}
	return &Stage{Needs: needs, Effort: 1, Start: func(t *Tile) Step {
		sharpener := local.Sharpener{Runner: network.Runner{Threads: t.threads}, BothWays: len(p.views(0, 2)) > 1}
		return func(ctx context.Context, _ func(float64)) error {
			change, err := sharpener.Change(ctx, p.Parts, t.window)
			// No strength can more than double the change, or turn it round.
			vec.Combine(t.scene.Pix, 1, t.seen.Pix, p.Source.White()*float32(2/(1+p.Strength)), change.Pix)
			t.account.Outcomes = []inverse.Outcome{{Name: LocalName}}
			return err
		}
	}}
}

// only blends the part that was asked for into the picture as it was.
func only(p *Plan) *Stage {
	if p.Source.Only == nil {
		return nil
	}
	var shares, original planar.Stack
	return &Stage{Settle: func(samples planar.Stack, r image.Rectangle) (kept int) {
		shares.Resize(r, 1)
		original.Resize(r, samples.Channels())
		p.Source.Only.Shares(shares)
		original.Read(p.Source.Image, 1)
		for c := range samples.Channels() {
			for y := r.Min.Y; y < r.Max.Y; y++ {
				row, before := samples.Row(c, r.Min.X, y), original.Row(c, r.Min.X, y)
				for x, share := range shares.Row(0, r.Min.X, y) {
					if share == 0 {
						row[x], kept = before[x], kept+1
					} else if v := before[x]; v-v == 0 {
						row[x] = v + share*(row[x]-v)
					}
				}
			}
		}
		return kept / samples.Channels()
	}}
}
