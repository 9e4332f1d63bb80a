package pipeline

import (
	"math"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/stats"
	"github.com/deblur/deblur/internal/tone"
	"github.com/deblur/deblur/regularize"
)

// mosaic is the recipe for observation.Mosaic.
type mosaic struct{ photonCounter }

func (mosaic) adapt(*Plan) {}

func (mosaic) objective(w *builder) objective {
	w.Terms.Transform(w.seen.Pix)
	if w.Denoiser != NoDenoiser {
		return w.linearObjective() // the network looks at the sites by itself, and the patches at the interpolation
	}
	return w.onMosaic(w.linearObjective())
}

// noise is in the picture's own samples, as for a photo.
func (r mosaic) noise(p *Plan) (deviation, photon float64) {
	mean := float32(p.Levels.Mean)
	ends := []float32{mean, mean}
	p.Terms.Transform(ends)
	ends[1] += float32(p.noise)
	p.Terms.Revert(ends)
	p.Reader.Store(ends)
	return float64((ends[1] - ends[0]) * p.Reader.Gain), 4 * p.noise * p.noise
}

// sitesWork is the memory of the problem on a mosaic.
type sitesWork struct {
	operator              inverse.Mosaic
	likelihood            inverse.Camera // or only its Gaussian
	penalty               inverse.Penalty
	seen, weights, bounds planar.Stack
}

// hasSites reports whether the objective is that of a Bayer mosaic. A penalty on pixels could not fill in its colours.
func (p *Plan) hasSites() bool { return p.Sites != nil && p.Penalty.On == regularize.Gradient }

// onMosaic has an objective end on what the sites have measured, and on nothing that was interpolated.
// Its problems then only give the start. They have taken what was seen to the terms in which it is compared.
func (w *builder) onMosaic(o objective) objective {
	if !w.hasSites() {
		return o
	}
	// Only the penalty tells colour from the finest detail, so colour weighs far more in it than for a whole picture.
	// Without a blur, the sites do show sharp edges of colour.
	colourWeight := map[bool]float32{true: 48, false: 16}[w.IsBlurred()]
	s := &w.sites
	sample := func(dst *planar.Stack, src planar.Stack) planar.Stack {
		if src.Channels() < 3 {
			dst.Set(src)
		} else {
			dst.Resize(w.window, 1)
			w.Sites.Pattern.Sample(*dst, src)
		}
		return *dst
	}
	g := &s.likelihood.Gaussian
	g.Observed, g.Weights, g.Clipped = sample(&s.seen, w.seen.Stack), sample(&s.weights, w.trust()), sample(&s.bounds, w.seen.Bounds)
	vec.Combine(g.Weights.Pix, 3, g.Weights.Pix, 0, g.Weights.Pix) // as inverse.Mosaic asks
	if s.penalty.Weights == nil {
		s.penalty = inverse.Penalty{Penalty: w.Penalty, Lambda: w.lambda, OnGradient: w.onGradient, Weights: []float32{1, colourWeight, colourWeight}}
	}
	s.operator.Flat, s.operator.Pattern = w.operator, w.Sites.Pattern
	problem, channels := w.problem(mosaicName, w.scene, g, &s.penalty, weightedStep), &w.channels
	problem.Operator, problem.Channels, problem.Encoding = &s.operator, 1, channels
	if _, inRoots := w.Terms.(observation.Camera); inRoots {
		s.likelihood.Clip(g.Observed, g.Clipped)
		g.Clipped, s.likelihood.Least = planar.Stack{}, tone.Least
		problem.Likelihood, problem.Encoding, problem.SmallStep, channels = &s.likelihood, &w.roots, cameraStep*w.smallStep, &w.roots.Channels
	}
	o.data = problem
	// The penalty sees the colours balanced, or every grey edge would be one of colour too.
	own := w.Terms.Basis()
	rebase := func(from, to planar.Basis) {
		w.scene.Rebase(from, to)
		channels.Basis = to
	}
	problem.Ready = func() bool { rebase(own, planar.YCbCr(1).Balanced(w.balance())); return true }
	problem.Done = func() { rebase(channels.Basis, own) }
	o.problems = append(o.problems, problem)
	return o
}

// balance returns the gains on the roots of the colours that make grey neutral. If the camera has not said, the picture is grey on average.
func (p *Plan) balance() (gains [3]float32) {
	const most = 4 // on the light; a picture of one colour would ask for any
	for c, mean := range p.Sites.Means {
		gain := float32(1)
		if stated := p.Reader.Sensor.Balance; stated[c] > 0 && stated[1] > 0 {
			gain = stated[c] / stated[1]
		} else if mean > 0 && p.Sites.Means[1] > 0 {
			gain = p.Sites.Means[1] / mean
		}
		gains[c] = float32(math.Sqrt(float64(min(max(gain, 1.0/most), most))))
	}
	return gains
}

// saturate makes full again what the sensor has clipped all over, and the restoration has left nearly so.
// A raw developer knows a blown highlight only by that, and would show it pink.
func saturate(p *Plan) *Stage {
	const (
		nearly      = 0.9
		reach       = 2
		partly, all = 0.6, 0.9 // the shares of clipped samples around; noise alone clips up to half
	)
	if p.Reader.Sensor == nil || p.Reader.ClipLevel == 0 || p.isSky() {
		return nil
	}
	full := p.Reader.ClipLevel / validity.NearlyWhite
	return &Stage{Needs: Needs{Pixels: 1}, Start: quick(func(t *Tile) {
		for c := 0; c < t.scene.Channels() && t.seen.Clipped > 0; c++ {
			shares := planar.Stack{Pix: planar.Pooled(t.seen.Bounds.Plane(c), reach).Pix, Region: t.window}
			for y := t.kept.Min.Y; y < t.kept.Max.Y; y++ {
				scene, share := t.scene.Row(c, t.kept.Min.X, y), shares.Row(0, t.kept.Min.X, y)[:t.kept.Dx()]
				for x := range vec.Large(share, partly) {
					if v := scene[x]; v > nearly*full && v < full {
						scene[x] += (full - v) * stats.Smoothstep(share[x], partly, all)
					}
				}
			}
		}
	})}
}
