package coadd

import (
	"context"
	"image"
	"slices"

	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/internal/tile"
)

// fitting returns the shots that take part.
func (b *Burst) fitting() []*Shot {
	return slices.DeleteFunc(slices.Clone(b.Shots), func(s *Shot) bool { return !s.Fits() })
}

// mostTile is the side of the largest tile.
const mostTile = 352

// tiles returns those in which a kernel hardly varies, and which are still large enough to tell it.
func (b *Burst) tiles(shots []*Shot) []tile.Tile {
	const leastSide, across = 224, 5
	var reaches []int
	for _, s := range shots {
		reaches = append(reaches, reachOf(s.kernel))
	}
	slices.Sort(reaches)
	size, reach := b.Bounds.Size(), reaches[(len(reaches)-1)/2]
	side := min(max(max(size.X, size.Y)/across, leastSide, 8*reach), mostTile)
	overlap := 8
	if b.IsSmall() {
		overlap += min(reach, side/10)
	}
	return tile.Layout{Size: size, Wanted: b.Bounds, Taps: image.Pt(1, 1), Context: overlap, Side: side}.Cut()
}

// Solve gives write each region of the scene, in the tones of the base, and sets the Part of each shot. The last
// scene also has the mean light of the shots. kept is the share of it in which frames that were held out have borne out the others. The rest is the guess.
func (b *Burst) Solve(ctx context.Context, last bool, write func(samples planar.Stack, region image.Rectangle), report func(float64)) (kept float64, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	shots := b.fitting()
	mosaic := &tile.Mosaic{Tiles: b.tiles(shots), Finish: write}
	parts, done, light := make([][]Part, len(mosaic.Tiles)), progress.Split(report, len(mosaic.Tiles)), meanShading(shots)
	shares := make([]float64, len(parts))
	_ = each(ctx, make([]solver, b.workers()), len(mosaic.Tiles), func(w *solver, i int) {
		scene, err := w.solve(ctx, b, shots, mosaic.Tiles[i].Window())
		if err != nil {
			cancel(err)
			return
		}
		if last {
			light.apply(scene, 1)
		}
		parts[i], shares[i] = w.parts(), float64(w.kept)
		mosaic.Place(i, scene)
		done.Part(i)(1)
	})
	for _, s := range shots {
		s.Part = Part{}
	}
	for n, own := range parts {
		kept += shares[n] / float64(len(parts))
		for i, p := range own {
			shots[i].Weight, shots[i].Agreed = shots[i].Weight+p.Weight/float64(len(parts)), shots[i].Agreed+p.Agreed/float64(len(parts))
		}
	}
	return kept, context.Cause(ctx)
}

// meanShading takes the light of the base to the mean of all shots, in which the flicker of a lamp has evened out.
func meanShading(shots []*Shot) (mean shading) {
	for _, s := range shots[1:] {
		mean.size = s.exposure.shading.size
		for i, term := range s.exposure.shading.terms {
			mean.terms[i] -= term / float64(len(shots))
		}
	}
	return mean
}

// parts returns those of the terms on the tile in hand. A weight is the term's mean share of the frequencies, where those of each octave count alike.
func (w *solver) parts() (parts []Part) {
	w.gatherCurvatures(nil)
	vec.Reciprocals(w.gains, w.rough, w.rough, 0, knee)
	all := vec.Sum(w.gains)
	for i := range w.gains {
		w.gains[i] /= w.curvatures[i]
	}
	for _, t := range w.terms {
		agreed := min(vec.Sum(t.trust.Pix)/(vec.Sum(w.terms[0].trust.Pix)+1), 1)
		parts = append(parts, Part{Weight: agreed * vec.Dot(t.curvature, w.gains) / all, Agreed: agreed})
	}
	return parts
}

// BurstMemory returns the bytes that so many shots take beside their pictures: for all workers together, and for each.
func BurstMemory(size image.Point, channels, shots int) (shared, each int64) {
	const usualReach, pyramidPixels = 32, 4_300_000
	pixels, side := int64(size.X)*int64(size.Y), func(n int) int64 { return int64(min(n, mostTile*9/8) + 2*usualReach) }
	return 4 * (2*pixels + int64(shots+1)*min(pixels*4/3, pyramidPixels)), 4 * side(size.X) * side(size.Y) * int64(shots*(channels+11)+7*channels+20)
}
