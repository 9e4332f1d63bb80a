package coadd

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/inverse"

	"github.com/deblur/deblur/internal/diagnose/align"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/raster"
)

// A Burst is a few frames that each have a blur of their own. Those are fitted to a guess at the scene, which is cheap and not blind.
type Burst struct {
	*Base
	// Alone is the base as it is restored by itself. Guess is that too, or a sharper frame restored and brought to the same view.
	Alone, Guess align.Source
	// Shots start with the base.
	Shots []*Shot

	// Solver has the rule and the limits of the conjugate gradients.
	Solver inverse.Solver
	// Strength is that of the denoiser, as in restore.Options. At 0 the noise stays.
	Strength float64
	// Workers is the most tiles that are solved at once.
	Workers int

	borrowed *Frame // nil unless the Guess has some share of it
	share    float32
	curve    tone.Curve
	luma     planar.Stack // of the light of the Guess
}

// A Shot is a frame of a burst.
type Shot struct {
	Frame
	// Match is nil for the base. For any other frame it has a rough homography, which Fit completes.
	Match *align.Match

	// Explained is the share of its edges that the guess explains under its kernel.
	Explained float64
	// Part is known after Solve.
	Part

	kernel    raster.Plane // in the patch
	foreign   planar.Stack // 1 where the patch shows something else than the guess
	tolerance tolerance
	variance  float64 // of its misfit there, in light
}

func (s *Shot) isBase() bool { return s.Match == nil }

func (b *Burst) workers() int {
	return min(cmp.Or(b.Workers, math.MaxInt), parallel.Threads(b.Threads))
}

// Width returns the length of the line that spreads a point as far as the shot's blur does.
func (s *Shot) Width() float64 { return math.Sqrt(12) * blind.Spread(s.kernel) }

// leastExplained is the share of a shot's edges below which it has another scene, or a blur that no kernel describes.
const leastExplained = 0.5

// Fits reports whether the shot takes part in the sum.
func (s *Shot) Fits() bool { return s.isBase() || s.Explained >= leastExplained }

// longestKernel is that of a shake over a tenth of a large frame. A frame with more has nothing to add.
const longestKernel = 181

func (b *Burst) kernelLimit() int { return min(min(b.Bounds.Dx(), b.Bounds.Dy())/3, longestKernel) }

// coarse is the size of the pixels in which frames of different blurs still look alike.
const coarse = 4

// Fit finds the tone curve, and the kernel, the exposure and the warp of each shot.
func (b *Burst) Fit(ctx context.Context, progress func(float64)) error {
	workers := make([]solver, parallel.Threads(b.Threads))
	if err := each(ctx, workers, len(b.Shots)-1, func(w *solver, i int) { b.place(w, b.Shots[i+1]) }); err != nil {
		return err
	}
	patch := b.patch()
	if err := b.chooseCurve(ctx, workers, patch); err != nil {
		return err
	}
	if b.borrowed != nil {
		if err := b.settle(ctx, workers, patch); err != nil {
			return err
		}
	}
	b.readGuess()
	for i, s := range b.Shots {
		if err := b.fit(ctx, workers, s, patch); err != nil {
			return err
		}
		progress(float64(i+1) / float64(len(b.Shots)))
	}
	b.luma = planar.Stack{}
	// The guess explains the frame that it comes from too well.
	var variances []float64
	for _, s := range b.fitting() {
		variances = append(variances, s.variance)
	}
	slices.Sort(variances)
	for _, s := range b.Shots {
		s.variance = max(s.variance, variances[min(1, len(variances)-1)])
	}
	return nil
}

// place gives a shot its first warp and its exposure, unless it has them.
func (b *Burst) place(w *solver, s *Shot) {
	if s.Warp.IsIdentity() {
		s.Match.Fit(coarse)
		s.Warp = s.Match.Warp
		w.expose(b, s)
	}
}

func (b *Burst) readGuess() {
	b.luma = planar.Stack{Pix: align.Luma(inLight(b.Guess, b.curve), 0, b.Threads).Pix, Region: b.Bounds}
}

// predict returns the luma of the guess under a kernel, as a frame would hold it.
func (b *Burst) predict(ctx context.Context, workers []solver, k raster.Plane) (predicted planar.Stack, err error) {
	predicted.Match(b.luma)
	pieces := planar.Pieces(b.Bounds, 2*mostTile)
	return predicted, each(ctx, workers, len(pieces), func(w *solver, i int) {
		piece := w.blurred(b.luma, pieces[i], k)
		b.curve.Encode(piece.Pix)
		predicted.Copy(piece)
	})
}

// IsSmall reports whether the picture is worth more rounds, which gain a few tenths of a decibel.
func (b *Burst) IsSmall() bool { return b.Bounds.Dx()*b.Bounds.Dy() <= 2<<20 }

// chooseCurve takes the one under which a few frames agree best, once each has also been given the blur of the next. The guess
// only helps to find those, since it suits whatever curve it was restored under.
func (b *Burst) chooseCurve(ctx context.Context, workers []solver, patch image.Rectangle) error {
	// usual is the logarithm of the factor by which another curve must do better than that of most photos.
	const usual = 0.05
	if b.curve = tone.None; !b.Encoded {
		return nil
	}
	shots := b.Shots[:min(len(b.Shots), 3)]
	kernels, misfits := make([]raster.Plane, len(shots)), make([]float64, len(tone.Family))
	if err := each(ctx, workers, len(shots), func(w *solver, i int) {
		kernels[i], _ = w.between(b, shots[i], tone.Mild, lumaOf(inLight(b.Guess, tone.Mild), patch))
	}); err != nil {
		return err
	}
	err := each(ctx, workers, len(misfits), func(w *solver, i int) {
		curve := tone.Family[i]
		scene := lumaOf(inLight(b.Guess, curve), patch)
		pairs, own := make([]blind.Pair, len(shots)), make([]raster.Plane, len(shots))
		for n, s := range shots {
			pairs[n] = w.pair(b, s, curve, scene)
			own[n] = blind.Adapted(kernels[n], kernels[n], pairs[n], b.kernelLimit())
		}
		for n := range shots {
			next := (n + 1) % len(shots)
			misfits[i] += math.Log(w.crossMisfit(curve, pairs[n], pairs[next], own[n], own[next])+tiny) / float64(len(shots))
		}
	})
	misfits[slices.Index(tone.Family, tone.SRGB)] -= usual
	b.curve = tone.Family[slices.Index(misfits, slices.Min(misfits))]
	return err
}

// crossMisfit returns the share of their edges in which two pictures differ, if each is blurred by the other's kernel.
func (w *solver) crossMisfit(curve tone.Curve, one, other blind.Pair, ofOne, ofOther raster.Plane) float64 {
	region := one.Luma.Bounds()
	inner := region.Inset(min(max(reachOf(ofOne), reachOf(ofOther)), min(region.Dx(), region.Dy())/4))
	blurred := func(p, k raster.Plane) raster.Plane {
		return w.blurred(planar.Stack{Pix: p.Pix, Region: region}, inner, k).Plane(0)
	}
	a, b := blurred(one.Luma, ofOther), blurred(other.Luma, ofOne)
	curve.Encode(a.Pix)
	curve.Encode(b.Pix)
	flaws := blurred(one.Flaws, ofOther)
	vec.Combine(flaws.Pix, 1, flaws.Pix, 1, blurred(other.Flaws, ofOne).Pix)
	misfit, edges := edgeMisfit(a, b, flaws)
	return misfit / (edges + tiny)
}

// fit completes a shot.
func (b *Burst) fit(ctx context.Context, workers []solver, s *Shot, patch image.Rectangle) error {
	// A long shake can pass for a shear. So a shot that is explained less than this starts again from a mere shift.
	const doubtful = 0.9
	if err := b.fitKernel(ctx, workers, s, patch); err != nil {
		return err
	}
	if !s.isBase() {
		if again := *s; s.Explained < doubtful {
			again.Match = s.Match.Shifted()
			again.Warp = again.Match.Warp
			if err := b.fitKernel(ctx, workers, &again, patch); err != nil {
				return err
			} else if again.Explained > s.Explained {
				*s = again
			}
		}
		s.Match.Release()
	}
	regions := b.samples()
	samples := make([]comparison, len(regions))
	err := each(ctx, workers, len(regions), func(w *solver, i int) {
		w.read(&w.seen, regions[i], &s.Frame, 1)
		w.light.Resize(regions[i].Inset(-reachOf(s.kernel)).Intersect(b.Bounds), b.Channels)
		inLight(b.Guess, b.curve).Read(w.light)
		predicted := w.blurred(w.light, regions[i], s.kernel)
		b.curve.Encode(predicted.Pix)
		samples[i] = w.compare(w.seen, predicted, cellSide)
	})
	// A kernel and a guess are never exact, even if there is no noise, and their error varies from place to place.
	const leastError, slack, unevenness = 1.5 / 255, 0.2, 3
	s.tolerance = b.newTolerance(samples, 2*b.Noise*b.Noise+leastError*leastError, slack)
	s.tolerance.widen(unevenness)
	return err
}

// fitKernel finds the usual kernel of a shot, and aligns it again under that.
func (b *Burst) fitKernel(ctx context.Context, workers []solver, s *Shot, patch image.Rectangle) error {
	w, scene := &workers[0], around(b.luma, patch)
	var pair blind.Pair
	if s.kernel, pair = w.between(b, s, b.curve, scene); !s.isBase() {
		// The guess under the shot's own blur is what it should look like, down to its finest detail.
		predicted, err := b.predict(ctx, workers, s.kernel)
		if err != nil {
			return err
		}
		s.Match.To(align.NewReference(align.SourceOf(predicted), b.Focus, b.Threads))
		s.Match.Refine(align.Stiff)
		s.Warp = s.Match.Warp
		w.expose(b, s)
		pair = w.pair(b, s, b.curve, scene)
		s.kernel = blind.Adapted(s.kernel, s.kernel, pair, b.kernelLimit())
	}
	misfit, edges := edgeMisfit(pair.Luma, w.blurred(b.luma, patch, s.kernel).Plane(0), pair.Flaws)
	s.Explained, s.variance = 1-misfit/(edges+tiny), misfit*edgeBlock*edgeBlock/2
	return ctx.Err()
}

func reachOf(k raster.Plane) int { return max(k.Width, k.Height) / 2 }

// expose fits the exposure of a shot to the base.
func (w *solver) expose(b *Burst, s *Shot) {
	regions := b.samples()
	seen, wanted := make([]planar.Stack, len(regions)), make([]planar.Stack, len(regions))
	s.exposure = exposure{}
	for i, region := range regions {
		w.read(&seen[i], region, &s.Frame, 1)
		w.read(&wanted[i], region, &b.Frame, 1)
	}
	b.expose(&s.Frame, seen, wanted)
}

// between returns the kernel from the patch of a scene to a shot, with their pair. Whoever has walked through would
// spread a haze over the kernel, so it is fitted again without the parts that it misses by far.
func (w *solver) between(b *Burst, s *Shot, curve tone.Curve, scene planar.Stack) (k raster.Plane, pair blind.Pair) {
	// So many times the usual misfit, beside a share of the contrast around, is far. A few such cells do no harm.
	const side, far, share, few = 2 * cellSide, 12, 0.1, 0.01
	s.foreign = planar.Stack{}
	pair = w.pair(b, s, curve, scene)
	k = w.shortOrLong(b, pair, scene)
	predicted, misses := w.blurred(scene, scene.Region, k).Plane(0), pair.Luma.Clone()
	curve.Encode(predicted.Pix)
	curve.Encode(misses.Pix)
	for i, flaw := range pair.Flaws.Pix {
		misses.Pix[i] = (1 + flaw) * (misses.Pix[i] - predicted.Pix[i])
	}
	misses = means(misses, side)
	vec.Mul(misses.Pix, misses.Pix, misses.Pix)
	_, contrast := moments(predicted, side)
	misses, contrast = planar.Pooled(misses, 1), planar.Pooled(contrast, 1)
	usual := stats.Median(slices.Clone(misses.Pix)) + float32(b.Noise*b.Noise)/far
	for i, miss := range misses.Pix {
		misses.Pix[i] = float32(count(miss > far*usual+share*contrast.Pix[i]))
	}
	if s.isBase() && b.borrowed == nil || vec.Sum(misses.Pix) < few*float64(len(misses.Pix)) {
		return k, pair
	}
	s.foreign = planar.Stretched(misses, side, pair.Luma.Bounds())
	rest := w.pair(b, s, curve, scene)
	again := w.shortOrLong(b, rest, scene)
	// At night, what is missed most may be all that shows the blur. Then the kernel grows.
	if blind.Spread(again) < blind.Spread(k) {
		return again, rest
	}
	s.foreign = planar.Stack{}
	return k, pair
}

// shortOrLong returns the kernel of a pair. Among lamps, a fit with much room can stray, so a long kernel must do better than one with little.
func (w *solver) shortOrLong(b *Burst, pair blind.Pair, scene planar.Stack) raster.Plane {
	const short = 37
	long := blind.Between(pair, b.kernelLimit())
	if 2*reachOf(long) < short {
		return long
	}
	misfit := func(k raster.Plane) float64 {
		misfit, _ := edgeMisfit(pair.Luma, w.blurred(scene, scene.Region, k).Plane(0), pair.Flaws)
		return misfit
	}
	if k := blind.Between(pair, short); misfit(k) < misfit(long) {
		return k
	}
	return long
}

// pair returns the luma of a scene's light with what a shot shows of that under a curve.
func (w *solver) pair(b *Burst, s *Shot, curve tone.Curve, scene planar.Stack) blind.Pair {
	var t term
	t.read(&w.view, s, scene.Region, curve)
	for i := range vec.Large(s.foreign.Pix, 0.1) {
		t.sound.Pix[i] = 0
	}
	return t.pair(b, curve, scene.Plane(0), t.sound)
}

// edgeBlock is the side of the blocks between which edges are measured.
const edgeBlock = 4

// edgeMisfit returns the mean square by which a prediction misses the edges of a picture, and that of the edges themselves.
// Those are differences between blocks, which noise and the exposure hardly change.
func edgeMisfit(seen, predicted, flaws raster.Plane) (misfit, edges float64) {
	const sound = -1e-3 // as a mean of flaws
	seen, predicted, flaws = means(seen, edgeBlock), means(predicted, edgeBlock), means(flaws, edgeBlock)
	count := tiny
	for i := range len(seen.Pix) - seen.Width {
		for _, j := range []int{i + 1, i + seen.Width} {
			if flaws.Pix[i] > sound && flaws.Pix[j] > sound && (i+1)%seen.Width > 0 {
				edge := float64(seen.Pix[j] - seen.Pix[i])
				miss := edge - float64(predicted.Pix[j]-predicted.Pix[i])
				misfit, edges, count = misfit+miss*miss, edges+edge*edge, count+1
			}
		}
	}
	return misfit / count, edges / count
}

// blurred returns a region of a scene under a kernel. The scene's edges repeat beyond it.
func (w *solver) blurred(scene planar.Stack, region image.Rectangle, k raster.Plane) (picture planar.Stack) {
	padded := around(scene, region.Inset(-reachOf(k)))
	plan := w.planFor(padded.Region.Size())
	kernel := plan.Kernel(k, k.Width/2, k.Height/2)
	for _, p := range padded.Planes() {
		plan.Convolve(p, p, kernel)
	}
	picture.Resize(region, scene.Channels())
	picture.Copy(padded)
	return picture
}
