// Package coadd sums aligned frames into one picture that says all that they say of the scene.
//
// With a data term for each frame, the objective is Σ wᵢ·‖Kᵢ·x − yᵢ‖² + λ·prior(x). If the frames share their blur, that sum is
// one term for their weighted mean, but for a constant. A [Stack] forms that mean. A [Burst] solves for frames whose blurs differ.
package coadd

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
)

// A Frame is a picture with its place in the view of the base. Black is about 0 in it, and white 1.
type Frame struct {
	align.Source
	Warp align.Warp
	// Grain is the deviation of its finest noise.
	Grain float64
	// Clip is the level from which a sample may hide more light, or 0.
	Clip float32
	// Gain, unless it is 0, is known to give it the contrast of the base.
	Gain float64

	exposure exposure
}

// A Base is the frame whose view and tones the sum has. Its bounds start at the origin, and its Warp plays no part.
type Base struct {
	Frame
	// Focus is the part that matters.
	Focus image.Rectangle
	// Noise is the deviation of all its noise, however coarse.
	Noise float64
	// Encoded says that the samples are those of a photo, under some tone curve.
	Encoded bool
	Threads int
}

var nan, infinity = float32(math.NaN()), float32(math.Inf(1))

// tiny is a variance far below that of any noise. It keeps quotients finite.
const tiny = 1e-14

// A view reads frames as the base would have seen them. It is the memory of one worker.
type view struct {
	align.Resampler
	inside planar.Stack
}

// read fills dst, whose pixels are scale times as many each way, with NaN for what the frame does not show.
func (v *view) read(dst *planar.Stack, region image.Rectangle, f *Frame, scale int) {
	dst.Resize(region, f.Channels)
	if scale == 1 && f.Warp.IsIdentity() {
		v.copy(*dst, f.Source)
	} else {
		v.Resample(*dst, f.Source, &f.Warp, 1/float64(scale))
	}
	f.exposure.apply(*dst, scale)
}

func (v *view) copy(dst planar.Stack, s align.Source) {
	if dst.Region.In(s.Bounds) {
		s.Read(dst)
		return
	}
	vec.Fill(dst.Pix, nan)
	if v.inside.Resize(dst.Region.Intersect(s.Bounds), s.Channels); len(v.inside.Pix) > 0 {
		s.Read(v.inside)
		dst.Copy(v.inside)
	}
}

// samples returns enough parts of the focus to tell a frame's exposure and its noise.
func (b *Base) samples() (regions []image.Rectangle) {
	const side, enough = 24, 24 // in cells, and parts
	for _, cells := range stats.Thinned(planar.Pieces(cellsOf(b.Focus, cellSide), side), enough) {
		regions = append(regions, times(cells, cellSide))
	}
	return regions
}

func times(r image.Rectangle, factor int) image.Rectangle {
	return image.Rectangle{r.Min.Mul(factor), r.Max.Mul(factor)}
}

// cellsOf returns those that cover a region, which may reach beyond the origin.
func cellsOf(r image.Rectangle, side int) image.Rectangle {
	down := func(n int) int { return int(math.Floor(float64(n) / float64(side))) }
	return image.Rect(down(r.Min.X), down(r.Min.Y), -down(-r.Max.X), -down(-r.Max.Y))
}

// each calls task for every index up to n, with the memory of a worker, until the context ends.
func each[W any](ctx context.Context, workers []W, n int, task func(w *W, i int)) error {
	parallel.For(len(workers), n, func(worker, i int) {
		if ctx.Err() == nil {
			task(&workers[worker], i)
		}
	})
	return ctx.Err()
}
