package search

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/softness"
	"github.com/deblur/deblur/internal/tone"
)

// A proposer adds candidates. It may build on one of the list, and knows nothing of who proposed that.
type proposer struct {
	name  string
	kinds observation.Kind // it runs if any of them is asked for
	// start says whether it is worth running, and on which candidate.
	start   startFunc
	propose proposeFunc
	curve   tone.Curve
}

type (
	startFunc   func(*Search, context.Context) (from *Candidate, ok bool, err error)
	proposeFunc func(s *Search, ctx context.Context, from *Candidate, progress func(float64)) ([]*Candidate, error)
)

// rounds holds the proposers in their order. Those of one round run side by side, and its effort is its share of the time.
var rounds = []struct {
	effort    float64
	proposers []proposer
}{
	{1, []proposer{
		{name: "unchanged", kinds: none, start: when((*Search).mayStay), propose: only(none)},
		{name: "trace", kinds: trace, start: when(func(*Search) bool { return true }), propose: (*Search).traces},
		{name: wholeOrigin, kinds: kernels, start: when((*Search).mayShareBlur), propose: (*Search).whole},
		{name: "named", kinds: kernels, start: when(func(s *Search) bool { return s.Named != nil }), propose: (*Search).named},
	}},
	{1, []proposer{{name: "fitted trace", kinds: trace, start: building(trace, func(s *Search, r Ranked) bool { return !r.Exact && r.Chance <= convincing }), propose: (*Search).fittedTrace}}},
	{10, []proposer{
		{name: pathsOrigin, kinds: kernels, start: when(func(s *Search) bool { return !s.isSettled() }), propose: (*Search).paths},
		{name: "streaks", kinds: shake, start: when(func(s *Search) bool { return !s.isSettled() }), propose: (*Search).streaks},
	}},
	{1, []proposer{{name: "runners-up", kinds: kernels, start: when(func(s *Search) bool { return !s.leads(shake, promising) }), propose: (*Search).runnersUp}}},
	{2, []proposer{{name: restartedOrigin, kinds: shake, start: building(shake, (*Search).mayBeStuck), propose: (*Search).restarted}}},
	{2, []proposer{{name: "polished", kinds: shake, start: building(shake, func(*Search, Ranked) bool { return true }), propose: (*Search).polished}}},
	{1, []proposer{{name: "settled", kinds: shake, start: building(shake, func(s *Search, r Ranked) bool { return r.Chance <= convincing || s.pyramid.IsPrint(r.Guess) }), propose: (*Search).settled}}},
	{2, []proposer{formula("motion", motion), formula("gaussian", gaussian), formula("disk", disk), {name: "slight", kinds: gaussian, start: when((*Search).isSlightlySoft), propose: (*Search).slight}}},
	{2, otherTones()},
	{3, []proposer{
		{name: "turning", kinds: turning, start: (*Search).mayHaveTurned, propose: (*Search).turning},
		{name: "local model", kinds: varying, start: when((*Search).mayVary), propose: only(varying)},
	}},
	{1, []proposer{{name: "refitted", kinds: shake, start: (*Search).bestToRefit, propose: (*Search).refitted}}},
}

const (
	// finalists is how many kernels of the first search are tried. Each trial takes time, and the fourth is seldom the best.
	finalists = 3
	// convincing is the chance from which a path or the trace of a light is taken as it is.
	convincing = 0.9
	// promising is the worth from which a kernel is hardly ever beaten by one of another shape.
	promising = 1.5
	// evenly is that from which it is not beaten by a blur that varies either. No one kernel gains so much of such a picture.
	evenly = 3.5
	// clearLead is the worth by which a candidate trails when no refinement will bring it to the front.
	clearLead = 2.5
	// gammasError is that of the gamma to which the trials point, in its logarithm.
	gammasError = 0.35
)

var families = map[observation.Kind]blind.Family{motion: blind.Motion, gaussian: blind.Gaussian, disk: blind.Disk}

// when makes the start of a proposer that builds on nothing.
func when(holds func(*Search) bool) startFunc {
	return func(s *Search, _ context.Context) (*Candidate, bool, error) { return nil, holds(s), nil }
}

// building makes the start of a proposer that builds on the best of some kinds, unless that is far behind.
func building(kinds observation.Kind, holds func(*Search, Ranked) bool) startFunc {
	return func(s *Search, _ context.Context) (*Candidate, bool, error) {
		best, ok := s.contender(kinds)
		return best.Candidate, ok && holds(s, best), nil
	}
}

func (s *Search) contender(kinds observation.Kind) (best Ranked, ok bool) {
	// A rough kernel often trails the local model, and passes it when it has been fitted.
	best = s.leader(kinds)
	return best, best.Candidate != nil && best.Worth > s.leader(^varying).Worth-clearLead && !s.isSettled()
}

// leads reports whether a candidate that was asked for, and is of some kinds, has at least some worth.
func (s *Search) leads(kinds observation.Kind, worth float64) bool {
	return s.leader(kinds&s.Kinds).Worth >= worth
}

func only(kind observation.Kind) proposeFunc {
	return func(*Search, context.Context, *Candidate, func(float64)) ([]*Candidate, error) {
		return []*Candidate{{Kind: kind}}, nil
	}
}

func candidates(kind observation.Kind, guesses ...blind.Guess) (list []*Candidate) {
	for _, g := range guesses {
		list = append(list, &Candidate{Kind: kind, Guess: g})
	}
	return list
}

// mayStay is false for a part that the user has called blurred, as the local model spares what is not.
func (s *Search) mayStay() bool {
	return !s.isPointed() || s.Kinds&varying == 0 || s.obstacle != "" || s.scene.isMostlySharp()
}

// mayVary is false for a picture with a sharp subject, unless the user asks, as its background may be soft on purpose.
func (s *Search) mayVary() bool {
	return (s.isAsked() || !s.scene.hasSharpSubject()) && !s.leads(kernels, evenly)
}

// mayShareBlur reports whether a part may have the blur of the whole picture, which shows it better.
func (s *Search) mayShareBlur() bool {
	return s.Whole != nil && sharpShare(s.Map.Sharp()) < mostlySharp
}

const wholeOrigin, pathsOrigin, restartedOrigin = "whole picture", "paths", "restarted"

// isSettled reports whether the blur of the whole picture convinces in the part too.
func (s *Search) isSettled() bool {
	return slices.ContainsFunc(s.List, func(r Ranked) bool { return strings.HasPrefix(r.Origin, wholeOrigin) && r.Chance > convincing })
}

func (s *Search) whole(ctx context.Context, _ *Candidate, _ func(float64)) ([]*Candidate, error) {
	b, err := s.Whole(ctx)
	if err != nil || b.Kind&(kernels|turning) == 0 {
		return nil, err
	}
	return candidates(b.Kind, blind.Guess{PSF: b.PSF, Field: b.Field, Spec: b.Spec, Tone: b.Tone, Promise: b.Promise, Doubt: b.Doubt}), nil
}

// named returns the user's blur, and what becomes of it when it is fitted to the picture freely and as each formula that it resembles.
func (s *Search) named(ctx context.Context, _ *Candidate, _ func(float64)) ([]*Candidate, error) {
	given := blind.Guess{PSF: s.Named.PSF, Tone: s.tones[0]}
	free, err := s.pyramid.Polished(ctx, s.pyramid.Freed(given), given.Tone, nil)
	list := candidates(shake, given, free)
	for _, kind := range []observation.Kind{motion, gaussian, disk} {
		if err == nil && blind.Resembles(given.PSF, families[kind]) {
			var guesses []blind.Guess
			guesses, err = s.pyramid.Formula(ctx, families[kind], given.PSF)
			list = append(list, candidates(kind, guesses...)...)
		}
	}
	return list, err
}

func (s *Search) traces(context.Context, *Candidate, func(float64)) ([]*Candidate, error) {
	near := image.Rectangle{s.Point, s.Point}.Inset(-blind.LargestUnasked).Intersect(s.luma.Picture.Bounds())
	guesses := blind.FromPoint(s.luma.read(near, s.tones[0]), s.Point.Sub(near.Min), s.MaxSide)
	if len(guesses) == 0 {
		return nil, fmt.Errorf("no point of light stands alone at %d,%d; choose a small lamp, glint or star on a dark, even background", s.Point.X, s.Point.Y)
	}
	return candidates(trace, guesses...), nil
}

// fittedTrace fits a trace to the rest of the picture. A lamp thickens its path, and a clipped one evens it out.
func (s *Search) fittedTrace(ctx context.Context, from *Candidate, _ func(float64)) ([]*Candidate, error) {
	if s.pyramid = s.newPyramid(s.luma.read(s.luma.Focus(), from.Tone)); s.pyramid.Obstacle() != "" {
		return nil, nil
	}
	rough, err := s.pyramid.Polished(ctx, s.pyramid.Freed(from.Guess), from.Tone, nil)
	if err != nil {
		return nil, err
	}
	fine, err := s.pyramid.Polished(ctx, rough, from.Tone, nil)
	if err != nil {
		return nil, err
	}
	// A fit that has shrunk to a point has found no edges, and says nothing against the trace.
	return slices.DeleteFunc(candidates(trace, rough, fine), func(c *Candidate) bool { return blind.Spread(c.PSF.Plane()) < blind.LeastSpread }), nil
}

func (s *Search) paths(ctx context.Context, _ *Candidate, progress func(float64)) ([]*Candidate, error) {
	guesses, err := s.pyramid.Paths(ctx, finalists, progress)
	if len(guesses) == 0 {
		return nil, err
	}
	return []*Candidate{{Kind: shake, Guess: guesses[0], runnersUp: guesses[1:]}}, nil
}

func (s *Search) runnersUp(context.Context, *Candidate, func(float64)) (list []*Candidate, _ error) {
	for _, r := range s.List {
		list = append(list, candidates(shake, r.runnersUp...)...)
	}
	return list, nil
}

func (s *Search) streaks(context.Context, *Candidate, func(float64)) ([]*Candidate, error) {
	return candidates(shake, s.pyramid.Streaks(s.lampLight())...), nil
}

// lampLight returns the curve under which to look at lamps, which are seen by cameras.
func (s *Search) lampLight() tone.Curve {
	if slices.Contains(s.tones, tone.SRGB) {
		return tone.SRGB
	}
	return s.tones[0]
}

// inDoubt reports whether a blurred picture has no convincing kernel yet.
func (s *Search) inDoubt() bool {
	return s.leader(shake).Chance < evenChance && !s.scene.isMostlySharp() && !s.isSettled()
}

// polish fits a guess again under a curve.
func (s *Search) polish(ctx context.Context, kind observation.Kind, g blind.Guess, curve tone.Curve) ([]*Candidate, error) {
	g, err := s.pyramid.Polished(ctx, g, curve, func(r image.Rectangle) blind.Picture { return s.Luma(r, curve) })
	return candidates(kind, g), err
}

func (s *Search) polished(ctx context.Context, from *Candidate, _ func(float64)) ([]*Candidate, error) {
	return s.polish(ctx, shake, from.Guess, from.Tone)
}

func (s *Search) settled(ctx context.Context, from *Candidate, _ func(float64)) ([]*Candidate, error) {
	guess, ok, err := s.pyramid.Settled(ctx, from.Guess)
	if !ok {
		return nil, nil
	}
	return candidates(shake, guess), err
}

// mayBeStuck reports whether a path is long enough to have stopped short of its true shape, and is not promising. On print, half a path may be that.
func (s *Search) mayBeStuck(r Ranked) bool {
	const (
		shaped  = 6 // the least width
		legible = 7 // the worth that print has under its true path
	)
	return observation.Width(r.PSF) > shaped && (r.Worth < promising || r.Worth < legible && s.pyramid.IsPrint(r.Guess))
}

func (s *Search) restarted(ctx context.Context, from *Candidate, _ func(float64)) ([]*Candidate, error) {
	guess, ok, err := s.pyramid.Restarted(ctx, from.Guess)
	if !ok {
		return nil, err
	}
	return candidates(shake, guess), err
}

// formula fits one to the spectrum. Where a kernel is promising, only one that resembles it has a chance.
func formula(name string, kind observation.Kind) proposer {
	return proposer{
		name: name, kinds: kind,
		start: func(s *Search, _ context.Context) (*Candidate, bool, error) {
			best := s.leader(shake)
			open := s.Kinds&shake == 0 || best.Worth < promising && !s.scene.isMostlySharp() || s.inDoubt()
			return best.Candidate, !s.isSettled() && (open || best.Candidate != nil && blind.Resembles(best.PSF, families[kind])), nil
		},
		propose: func(s *Search, ctx context.Context, from *Candidate, _ func(float64)) ([]*Candidate, error) {
			var like []blur.PSF
			if from != nil {
				like = append(like, from.PSF)
			}
			guesses, err := s.pyramid.Formula(ctx, families[kind], like...)
			return s.plausible(candidates(kind, guesses...)), err
		},
	}
}

// plausible drops the formulas that are unlike every path, if one is promising or has been found twice. A line explains much of any shake, and looks the tidier answer.
func (s *Search) plausible(formulas []*Candidate) []*Candidate {
	return slices.DeleteFunc(formulas, func(c *Candidate) bool {
		return (s.leads(shake, promising) || s.isCorroborated()) && !slices.ContainsFunc(s.List, func(r Ranked) bool { return r.Kind == shake && blind.Likeness(c.PSF, r.PSF) > blind.SameFormula })
	})
}

// isCorroborated reports whether a restart has ended in the path that was found first, and one of them is worth undoing.
func (s *Search) isCorroborated() bool {
	found := func(origin string) int {
		return slices.IndexFunc(s.List, func(r Ranked) bool { return strings.HasPrefix(r.Origin, origin) })
	}
	first, again := found(pathsOrigin), found(restartedOrigin)
	return min(first, again) >= 0 && s.leads(shake, leastWorth) && blind.Likeness(s.List[first].PSF, s.List[again].PSF) > blind.SameFormula
}

// otherTones fit the best kernel to each other curve that the trials allow.
func otherTones() (proposers []proposer) {
	for _, curve := range tone.Family {
		proposers = append(proposers, proposer{
			name: "other tones", kinds: kernels | trace, curve: curve,
			start: func(s *Search, _ context.Context) (*Candidate, bool, error) {
				best, ok := s.contender(s.Kinds & (kernels | trace))
				off := func(c tone.Curve) float64 { return math.Abs(math.Log(c.Gamma / s.gamma())) }
				slack := gammasError
				if s.tones[0] == tone.None {
					slack = 0 // no camera seems to have developed it, so the trials must speak for a curve
				} else if ok && s.hardlyShowsCurve(best.Candidate) {
					slack = -gammasError
				}
				if !ok || curve == best.Tone || !slices.Contains(s.tones, curve) || off(curve) > off(best.Tone)+slack || curve.Contrast > 0 && off(curve) > gammasError {
					return nil, false, nil
				}
				return best.Candidate, true, nil
			},
			propose: func(s *Search, ctx context.Context, from *Candidate, _ func(float64)) ([]*Candidate, error) {
				return s.polish(ctx, from.Kind, from.Guess, curve)
			},
		})
	}
	return proposers
}

// hardlyShowsCurve reports whether a camera's JPEG has a slight blur. The curve of its file then holds, unless the trials clearly speak for another.
func (s *Search) hardlyShowsCurve(c *Candidate) bool {
	return c.Tone == tone.SRGB && s.tones[0] == tone.SRGB && softness.TraitsOf(c.PSF).Softness < softness.Slight
}

// mayHaveTurned starts from the best path, however poor, as no one kernel fits a camera that turned.
func (s *Search) mayHaveTurned(context.Context) (*Candidate, bool, error) {
	path, best := s.leader(shake), s.leader(kernels)
	explained := best.Candidate != nil && best.Kind&formulas != 0 && best.Chance > convincing || s.leads(kernels, evenly)
	return path.Candidate, path.Candidate != nil && !explained && !s.scene.isMostlySharp() && !s.isPointed(), nil
}

func (s *Search) turning(ctx context.Context, from *Candidate, _ func(float64)) ([]*Candidate, error) {
	guesses, err := s.pyramid.Turning(ctx, from.Guess)
	if frame, focus := s.luma.Picture.Bounds(), s.luma.Focus(); len(guesses) > 0 && focus != frame {
		guesses[0].Field, err = reframed(guesses[0].Field, frame.Sub(focus.Min), frame.Size(), 1, blind.MostNodes)
	}
	return candidates(turning, guesses...), err
}
