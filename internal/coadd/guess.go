package coadd

import (
	"context"
	"image"
	"math"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
)

// Consider mixes the restoration of the second shot into the guess, since the errors of two searches differ. The better one explains
// a third shot, the greater is its share. Without a third, the sharper shot has all. It comes before Fit.
func (b *Burst) Consider(restored align.Source, sharper bool) {
	// A misfit is mostly noise, so a small difference means much. A share beyond slight is taken for all or none.
	const keenness, slight = 4, 0.15
	s, w := b.Shots[1], new(solver)
	// Two different shakes lead an alignment astray by a pixel or so, and two restorations far less.
	match, ok := align.NewReference(b.Alone, b.Focus, b.Threads).Find(restored, s.Match.Homography)
	if !ok {
		return
	}
	match.Fit(1)
	s.Warp = match.Warp
	w.expose(b, s)
	borrowed := s.Frame
	borrowed.Source = restored
	share := float64(count(sharper))
	if len(b.Shots) > 2 {
		own, other := w.misfitUnder(b, b.Shots[2], b.Alone), w.misfitUnder(b, b.Shots[2], b.mixed(borrowed, 1))
		share = min(max((1/(1+math.Pow((other+tiny)/(own+tiny), keenness))-slight)/(1-2*slight), 0), 1)
	}
	if share > 0 {
		b.Guess, b.borrowed, b.share = b.mixed(borrowed, 1), &borrowed, float32(share)
	}
}

// mixed returns the base alone, with some share of a frame wherever that shows its view.
func (b *Burst) mixed(f Frame, share float32) align.Source {
	alone := b.Alone
	return align.Source{Bounds: b.Bounds, Channels: b.Channels, Read: func(dst planar.Stack) {
		var seen planar.Stack
		alone.Read(dst)
		new(view).read(&seen, dst.Region, &f, 1)
		for i := range vec.Large(seen.Pix, infinity) {
			seen.Pix[i] = dst.Pix[i]
		}
		vec.Combine(dst.Pix, 1-share, dst.Pix, share, seen.Pix)
	}}
}

// misfitUnder returns that of a shot under a guess, and the kernel that suits the two best.
func (w *solver) misfitUnder(b *Burst, s *Shot, guess align.Source) float64 {
	curve, patch := tone.None, b.patch()
	if b.Encoded {
		curve = tone.Mild
	}
	b.place(w, s)
	scene := lumaOf(inLight(guess, curve), patch)
	k, pair := w.between(b, s, curve, scene)
	misfit, _ := edgeMisfit(pair.Luma, w.blurred(scene, patch, k).Plane(0), pair.Flaws)
	return misfit
}

// settle completes a borrowed guess. It is moved until it lies on the base, once it has been given the blur of that about its centre.
func (b *Burst) settle(ctx context.Context, workers []solver, patch image.Rectangle) error {
	b.readGuess()
	k, _ := workers[0].between(b, b.Shots[0], b.curve, around(b.luma, patch))
	predicted, err := b.predict(ctx, workers, k)
	if err != nil {
		return err
	}
	if match, ok := align.NewReference(b.Source, b.Focus, b.Threads).Find(align.SourceOf(predicted), align.Translation(0, 0)); ok {
		match.Fit(1)
		right, down := blind.Offset(k)
		b.borrowed.Warp.Homography = b.borrowed.Warp.Homography.After(align.Translation(-right, -down)).After(match.Homography)
	}
	b.Guess = b.mixed(*b.borrowed, b.share)
	return nil
}

// Improve makes a scene that Solve has led to the guess for another.
func (b *Burst) Improve(scene align.Source) { b.Guess, b.borrowed = scene, nil }

// inLight returns a source with the samples of another, decoded.
func inLight(s align.Source, curve tone.Curve) align.Source {
	return align.Source{Bounds: s.Bounds, Channels: s.Channels, Read: func(dst planar.Stack) {
		s.Read(dst)
		curve.Decode(dst.Pix)
	}}
}

func lumaOf(s align.Source, region image.Rectangle) (luma planar.Stack) {
	var colour planar.Stack
	colour.Resize(region, s.Channels)
	s.Read(colour)
	luma.SetLuma(colour)
	return luma
}

// patch returns the part of the picture in which the usual kernels are measured: that with the most detail, near the middle.
func (b *Burst) patch() (best image.Rectangle) {
	const side, places = 640, 3
	size := image.Pt(min(b.Bounds.Dx(), side), min(b.Bounds.Dy(), side))
	room, most := b.Bounds.Size().Sub(size), -1.0
	for i := range places * places {
		r := image.Rectangle{Max: size}.Add(image.Pt(room.X*(1+i%places), room.Y*(1+i/places)).Div(places + 1))
		var detail float64
		for _, v := range finestBand(lumaOf(b.Alone, r).Plane(0), 2).Pix {
			detail += math.Abs(float64(v))
		}
		if detail > most {
			best, most = r, detail
		}
	}
	return best
}
