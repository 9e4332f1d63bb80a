package coadd

import (
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/raster"
)

// refit fits the kernel and the weight of each term to the scene that the other terms give, which has none of its noise.
// For that, one step of Newton's method from the guess is near enough to the minimum.
//
// That scene has also been found with the term held out. So the first round tests it: it must predict the terms no worse than the guess does.
func (w *solver) refit(b *Burst, first bool) {
	// The kernels have been fitted to the guess, which so has an edge of a few per cent.
	const tie, worse = 1.05, 1.25
	const leastError, leastFineError = 0.2, 0.01 // of the usual one
	clear(w.sum.Pix)
	for i := range w.terms {
		w.include(&w.terms[i])
	}
	w.stiffness, w.fineStiffness = w.measureStiffness(0, leastError), w.measureStiffness(finest, leastFineError)
	merged, alone := tiny, tiny
	for i := range w.terms {
		t := &w.terms[(i+1)%len(w.terms)] // the base comes last
		vec.Combine(w.sum.Pix, 1, w.sum.Pix, -1, t.pull.Pix)
		w.gatherCurvatures(t)
		scene := w.sum.Plane(0).Clone()
		vec.Reciprocals(w.gains, w.curvatures, w.curvatures, 0, 0)
		w.plan.Filter(scene, scene, w.gains)
		vec.Combine(scene.Pix, 1, scene.Pix, 1, w.luma.Pix)
		if first && !t.isBase() {
			merged, alone = merged+w.misfit(t, scene), alone+w.misfit(t, w.luma.Plane(0))
		}
		w.adapt(b, t, scene)
		w.residual(w.work.Plane(0), t, t.luma.Plane(0), scene)
		t.weigh(w.weightOf(t))
		w.include(t)
	}
	if first {
		w.kept = float32(1 - stats.Smoothstep(merged/alone, tie, worse))
	}
}

// adapt fits the kernel of a term to a scene. Beside lamps and in the dark such a fit can stray, and then the kernel stays as it was.
func (w *solver) adapt(b *Burst, t *term, scene raster.Plane) {
	const growth, slack = 1.5, 1 // by which a spread may exceed the usual one: a factor, and pixels
	old, variance := t.k, 1/float64(t.weight)
	k := blind.Adapted(old, t.kernel, t.pair(b, b.curve, scene, t.trust), b.kernelLimit())
	if blind.Spread(k) > growth*blind.Spread(t.kernel)+slack {
		return
	}
	before := w.misfit(t, scene)
	if t.set(w.plan, k, variance); w.misfit(t, scene) > before {
		t.set(w.plan, old, variance)
	}
}

// misfit returns the weighted squares of the slopes by which a scene misses a term.
func (w *solver) misfit(t *term, scene raster.Plane) float64 {
	w.residual(w.work.Plane(0), t, t.luma.Plane(0), scene)
	return float64(t.weight) * w.slopes(w.work.Pix, t.trust.Pix, t.pull.Pix)
}

// slopes returns the sum of the squares of those of a plane over the tile, times some weights. It spoils work.
func (w *solver) slopes(p, weights, work []float32) (squares float64) {
	width := w.luma.Region.Dx()
	slope := work[:len(p)-width]
	for _, step := range []int{1, width} {
		vec.Combine(slope, 1, p[step:], -1, p)
		vec.Mul(slope, slope, weights)
		vec.Mul(slope, slope, weights[step:])
		squares += vec.Dot(slope, slope)
	}
	return squares
}

// finest is the |D|² from which on detail has under five pixels from crest to crest. A soft lens passes none of it, and noise has as much as ever.
const finest = 1.5

// measureStiffness returns μ from the error of the guess, at the frequencies from some |D|² on. That error is what the pulls of the
// frames have in common, as their noise is independent. It is taken to be at least some share of the usual one.
func (w *solver) measureStiffness(from float32, least float64) float32 {
	const (
		most = 4.0 // times the usual error
		// The kernels have been fitted to the guess, and so hide a good part of its error.
		doubt = 3
	)
	w.gatherCurvatures(nil)
	var expected float64 // of the common part, for an error of 1
	for i, all := range w.curvatures {
		if w.gains[i] = 0; w.rough[i] < from {
			continue
		}
		var sum, squares float32
		for n := range w.terms {
			c := w.terms[n].curvature[i] / all
			sum, squares = sum+c, squares+c*c
		}
		w.gains[i], expected = w.rough[i]/all/all, expected+float64(sum*sum-squares)
	}
	energy := func(p planar.Stack) float64 {
		w.plan.Filter(w.work.Plane(0), p.Plane(0), w.gains)
		return vec.Dot(w.work.Pix, p.Pix)
	}
	common := energy(w.sum)
	for i := range w.terms {
		common -= energy(w.terms[i].pull)
	}
	share := common / vec.Sum(w.taper.Pix) / (expected/float64(len(w.rough)) + tiny) * float64(w.usualStiffness)
	return w.usualStiffness / float32(min(max(doubt*share, least), most))
}

// include adds the pull of a term to the sum.
func (w *solver) include(t *term) {
	t.pull.Match(w.sum)
	pull := t.pull.Plane(0)
	w.residual(pull, t, t.luma.Plane(0), w.luma.Plane(0))
	vec.Product(pull.Pix, t.weight, pull.Pix, t.trust.Pix)
	w.plan.Correlate(pull, pull, t.spectrum)
	vec.Combine(w.sum.Pix, 1, w.sum.Pix, 1, pull.Pix)
}

// knee is the |D|² below which a scene's spectrum is taken to rise no further.
const knee = 0.01

// gatherCurvatures sums those of the guess and of all terms but one, which may be nil.
func (w *solver) gatherCurvatures(except *term) {
	vec.Combine(w.curvatures, w.stiffness, w.rough, 0, w.rough)
	vec.Shift(w.curvatures, knee*w.stiffness)
	for i := range w.terms {
		if t := &w.terms[i]; t != except {
			vec.Combine(w.curvatures, 1, w.curvatures, 1, t.curvature)
		}
	}
}

// weightOf takes a term's residual in work, under the scene of the other terms, whose curvatures have been gathered.
// That also has the error of their scene. Only so much of it is the term's own as would be left if it had a say.
func (w *solver) weightOf(t *term) float32 {
	const (
		// The band of |D|² that decides. Below it all frames agree, and above it a JPEG has nothing.
		low, high = 0.1, 1.5
		enough    = 0.05 // of the tile, to tell a variance
	)
	if vec.Sum(t.trust.Pix) < enough*vec.Sum(w.taper.Pix) {
		return t.weight
	}
	var count float64
	for i, rough := range w.rough {
		if w.gains[i] = 0; rough >= low && rough < high {
			w.gains[i], count = w.curvatures[i]/(w.curvatures[i]+t.curvature[i]), count+1
		}
	}
	vec.Mul(w.work.Pix, w.work.Pix, t.trust.Pix)
	w.plan.Filter(t.pull.Plane(0), w.work.Plane(0), w.gains)
	variance := vec.Dot(t.pull.Pix, w.work.Pix) / vec.Dot(t.trust.Pix, t.trust.Pix) * float64(len(w.rough)) / count
	weight := float32(1 / (variance + tiny))
	if t.isBase() && len(w.terms) > 1 { // the guess explains the frame that it comes from too well
		var best float32
		for _, other := range w.terms[1:] {
			best = max(best, other.weight)
		}
		weight = min(weight, best)
	}
	return weight
}
