package pipeline

import (
	"github.com/deblur/deblur/internal/fitted"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/kernel/vec"
	"github.com/deblur/deblur/internal/planar"
	"github.com/deblur/deblur/internal/tone"
)

// camera is the recipe for observation.Camera.
type camera struct{ gaussian }

func (r camera) adapt(p *Plan) {
	r.gaussian.adapt(p)
	p.usualStrength, p.colourWeight = fitted.Camera.Strength, fitted.Camera.Colour
}

// cameraWork is the memory of the camera recipe.
type cameraWork struct {
	whole, brightness inverse.Camera
	apart             planar.Stack // the picture as v and q
	colour            inverse.Scaled
}

func (r camera) objective(w *builder) (o objective) {
	const brighter = 1.12 // than white, in the root of the light, for what is a lamp rather than paper
	w.Reader.Whiten(&w.seen, w.noise)
	w.Reader.WidenClipping(&w.seen)
	w.Curve().ToLight(w.seen.Pix)
	w.roots.Basis = w.Terms.Basis()
	if !w.solvesColourApart() || w.seen.ImpulsesMatter() {
		o.data = r.wholeProblem(w)
		w.scene.Spread(w.opponent)
		return w.onMosaic(objective{[]inverse.Problem{o.data}, o.data})
	}
	o.problems = r.apartProblems(w)
	if o.data = r.wholeProblem(w); w.seen.Clipped > 0 && !w.hasSites() {
		// Channels clip at different places, which brightness alone cannot follow.
		o.problems = append(o.problems, w.highlights(o.data, &w.roots.Channels, brighter))
	}
	return w.onMosaic(o)
}

func (r camera) likelihood(w *builder, c *inverse.Camera, observed planar.Stack) *inverse.Camera {
	c.Observed, c.Weights, c.Basis, c.Least = observed, w.pixelTrust(), w.Terms.Basis(), tone.Least
	return c
}

// wholeProblem solves for all channels at once. It takes the root of what was seen.
func (r camera) wholeProblem(w *builder) inverse.Problem {
	vec.Root(w.seen.Pix, tone.Least)
	w.opponent.Set(w.seen.Stack)
	w.opponent.Mix(w.Terms.Basis().To())
	c := r.likelihood(w, &w.camera.whole, w.opponent)
	c.Clip(w.seen.Stack, w.seen.Bounds)
	problem := w.problem(pictureName, w.scene, c, &w.penalties.whole, cameraStep)
	problem.Encoding = &w.roots
	return problem
}

// apartProblems finds brightness and then colour, which takes a fraction of the work.
//
// The luminance L of the light is blurred like any channel, so its root v is found
// first. A colour difference C of the light is then written as 2·v·q. Its blur is
// linear in q, which is close to the same difference of the roots.
func (r camera) apartProblems(w *builder) []inverse.Problem {
	const sqrt3 = 1.7320508
	seen, colour := &w.camera.apart, &w.camera.colour
	seen.Set(w.seen.Stack)
	seen.Mix(w.Terms.Basis().To())
	v := seen.Part(0, 1)
	colour.After.Match(v)
	vec.Combine(v.Pix, sqrt3, v.Pix, 0, v.Pix)
	vec.Roots(v.Pix, colour.After.Pix, v.Pix, tone.Least)
	for _, q := range seen.Part(1, 3).Planes() {
		vec.Mul(q.Pix, q.Pix, colour.After.Pix)
		vec.Combine(q.Pix, sqrt3/2, q.Pix, 0, q.Pix)
	}
	w.scene.Spread(*seen)

	c := r.likelihood(w, &w.camera.brightness, v)
	var green planar.Stack // with that clipped, too little of the luminance is left to go by
	if w.seen.Clipped > 0 {
		green = w.seen.Bounds.Part(1, 2)
	}
	c.Clip(v, green)
	first := w.problem(brightnessName, w.scene.Part(0, 1), c, &w.penalties.brightness, 1)
	first.Encoding = &w.roots

	colour.Flat, colour.Before = w.operator, w.scene.Part(0, 1)
	second := w.problem(ColourName, w.scene.Part(1, 3), &inverse.Gaussian{Observed: seen.Part(1, 3), Weights: c.Weights}, &w.penalties.colour, colourStep)
	second.Operator = colour
	second.Done = func() {
		v := w.scene.Plane(0).Pix
		for _, p := range w.scene.Part(1, 3).Planes() {
			vec.Mul(p.Pix, p.Pix, v)
			vec.Combine(p.Pix, 2/sqrt3, p.Pix, 0, p.Pix)
		}
		vec.Mul(v, v, v)
		vec.Combine(v, 1/sqrt3, v, 0, v)
		w.scene.Mix(w.Terms.Basis().From())
		vec.Root(w.scene.Pix, tone.Pedestal)
		w.scene.Mix(w.Terms.Basis().To())
	}
	return []inverse.Problem{first, second}
}
