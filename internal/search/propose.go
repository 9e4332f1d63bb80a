package search

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/inverse"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tone"
)

// A proposer adds hypotheses. It may build on the best so far, and knows nothing of who proposed those.
type proposer struct {
	kinds   Kind // it runs if any of them is asked for
	effort  float64
	propose func(*Hearing, context.Context) ([]Hypothesis, error)
}

const (
	formulas = Line | Disk | Gaussian
	kernels  = Path | formulas
)

var families = map[Kind]blind.Family{Line: blind.Motion, Gaussian: blind.Gaussian, Disk: blind.Disk}

var proposers = []proposer{
	{None, 0, (*Hearing).nothing},
	{Trace, 1, (*Hearing).trace},
	{Trace, 2, (*Hearing).fittedTrace},
	{ByPart, 1, (*Hearing).byPart},
	{kernels, 10, (*Hearing).paths},
	{Path, 0, (*Hearing).streaks},
	{Path, 2, (*Hearing).pathsInOtherLight},
	{Path | Disk, 2, (*Hearing).withoutLamps},
	{Path, 1, (*Hearing).joinedPath},
	{Path, 2, (*Hearing).polishedPath},
	{Path, 1, (*Hearing).settledPath},
	{formulas, 2, (*Hearing).formulas},
	{kernels | Trace, 2, (*Hearing).otherTones},
	{Turning, 3, (*Hearing).turning},
	{Path, 1, (*Hearing).refitted},
}

func hypotheses(kind Kind, guesses ...blind.Guess) (list []Hypothesis) {
	for _, g := range guesses {
		list = append(list, Hypothesis{Kind: kind, Guess: g})
	}
	return list
}

func (h *Hearing) nothing(context.Context) ([]Hypothesis, error) {
	if h.Pointed && h.Kinds&ByPart != 0 && h.Obstacle == "" && h.scene.sharpShare < mostlySharp {
		return nil, nil // the user has said that this part is blurred, and the local model spares what is not
	}
	return []Hypothesis{{Kind: None, Worth: leastWorth}}, nil
}

func (h *Hearing) trace(context.Context) ([]Hypothesis, error) {
	near := image.Rectangle{h.Point, h.Point}.Inset(-blind.LargestUnasked).Intersect(h.source.Image.Bounds())
	guesses, clean := blind.FromPoint(h.brightness(near, h.Tones[0]), h.Point.Sub(near.Min), h.MaxSide)
	if len(guesses) == 0 {
		return nil, fmt.Errorf("no point of light stands alone at %d,%d; choose a small lamp, glint or star on a dark, even ground", h.Point.X, h.Point.Y)
	}
	h.cleanTrace = clean
	return hypotheses(Trace, guesses...), nil
}

// fittedTrace fits the best trace to the rest of the picture, unless it convinces. A lamp thickens its path, and a clipped one evens it out.
func (h *Hearing) fittedTrace(ctx context.Context) ([]Hypothesis, error) {
	best, _ := h.leader(Trace)
	if h.cleanTrace || best.Chance > convincingChance {
		return nil, nil
	}
	pyramid := blind.NewPyramid(h.brightness(h.source.Focus(), best.Tone), h.Settings)
	if pyramid.Obstacle() != "" {
		return nil, nil
	}
	rough, err := pyramid.Polished(ctx, pyramid.Freed(best.Guess), best.Tone, nil)
	if err != nil {
		return nil, err
	}
	h.pyramid = pyramid
	fine, err := pyramid.Polished(ctx, rough, best.Tone, nil)
	return hypotheses(Trace, rough, fine), err
}

// byPart passes over a picture with a sharp subject, unless it is asked for, as the ground may be soft on purpose.
func (h *Hearing) byPart(context.Context) ([]Hypothesis, error) {
	if h.hasSharpSubject() && !h.wantsAllSharp() {
		return nil, nil
	}
	return hypotheses(ByPart, blind.Guess{}), nil
}

func (h *Hearing) paths(ctx context.Context) ([]Hypothesis, error) {
	guesses, err := h.pyramid.Paths(ctx, finalists, h.progress)
	return hypotheses(Path, guesses...), err
}

func (h *Hearing) streaks(context.Context) ([]Hypothesis, error) {
	return hypotheses(Path, h.pyramid.Streaks(h.lampLight())...), nil
}

// lampLight returns the curve under which to look at lamps, which are seen by cameras.
func (h *Hearing) lampLight() tone.Curve {
	if slices.Contains(h.Tones, tone.SRGB) {
		return tone.SRGB
	}
	return h.Tones[0]
}

// inDoubt reports whether a blurred picture has no convincing kernel yet.
func (h *Hearing) inDoubt() bool {
	best, _ := h.leader(Path)
	return best.Chance < evenChance && h.scene.sharpShare < mostlySharp
}

// pathsInOtherLight searches again at an end of the curves. Light is truer to a camera, which matters most beside lamps.
func (h *Hearing) pathsInOtherLight(ctx context.Context) ([]Hypothesis, error) {
	other := tone.None
	if h.Tones[0] == tone.None || h.Tones[0] != tone.SRGB && h.pyramid.HasLamps() {
		other = tone.SRGB
	}
	if !h.inDoubt() || !slices.Contains(h.Tones, other) {
		return nil, nil
	}
	guesses, err := blind.NewPyramid(h.brightness(h.source.Focus(), other), h.Settings).Paths(ctx, 1, h.progress)
	return hypotheses(Path, guesses...), err
}

// withoutLamps seeks a path and a disk in what lies between the lamps.
func (h *Hearing) withoutLamps(ctx context.Context) ([]Hypothesis, error) {
	if !h.inDoubt() {
		return nil, nil
	}
	picture, ok := blind.WithoutLamps(h.brightness(h.source.Focus(), h.lampLight()))
	if !ok {
		return nil, nil
	}
	var paths, disks []blind.Guess
	var err error
	pyramid := blind.NewPyramid(picture, h.Settings)
	if h.Kinds&Path != 0 {
		if paths, err = pyramid.Paths(ctx, 1, h.progress); len(paths) > 0 {
			paths[0], err = pyramid.Polished(ctx, paths[0], picture.Tone, nil)
		}
	}
	if h.Kinds&Disk != 0 && err == nil {
		disks, err = pyramid.Formula(ctx, blind.Disk)
	}
	return append(hypotheses(Path, paths...), hypotheses(Disk, disks...)...), err
}

// contender returns the best hypothesis of some kinds, unless it is far behind.
func (h *Hearing) contender(kinds Kind) (_ Hypothesis, ok bool) {
	best, ok := h.leader(kinds)
	return best, ok && best.Worth > h.List[0].Worth-clearLead
}

// reader returns the function that reads a region of the focus under a curve.
func (h *Hearing) reader(curve tone.Curve) func(image.Rectangle) blind.Picture {
	return func(r image.Rectangle) blind.Picture { return h.brightness(r.Add(h.source.Focus().Min), curve) }
}

func (h *Hearing) joinedPath(ctx context.Context) ([]Hypothesis, error) {
	best, _ := h.contender(Path)
	guess, ok := best.Joined()
	if !ok || best.Chance > convincingChance {
		return nil, nil
	}
	guess, err := h.pyramid.Polished(ctx, guess, best.Tone, h.reader(best.Tone))
	return hypotheses(Path, guess), err
}

func (h *Hearing) polishedPath(ctx context.Context) ([]Hypothesis, error) {
	best, ok := h.contender(Path)
	if !ok {
		return nil, nil
	}
	guess, err := h.pyramid.Polished(ctx, best.Guess, best.Tone, h.reader(best.Tone))
	return hypotheses(Path, guess), err
}

func (h *Hearing) settledPath(ctx context.Context) ([]Hypothesis, error) {
	best, ok := h.contender(Path)
	if !ok || best.Chance > convincingChance && !h.pyramid.IsPrint(best.Guess) {
		return nil, nil
	}
	guess, ok, err := h.pyramid.Settled(ctx, best.Guess)
	if !ok {
		return nil, nil
	}
	return hypotheses(Path, guess), err
}

// formulas fits a line, a disk and a Gaussian. Where a kernel convinces and gains much, only those that resemble it have a chance.
func (h *Hearing) formulas(ctx context.Context) ([]Hypothesis, error) {
	kinds := [...]Kind{Line, Gaussian, Disk}
	var like []blur.PSF
	best, found := h.leader(Path)
	if found {
		like = append(like, best.PSF)
	}
	var lists [len(kinds)][]Hypothesis
	var errs [len(kinds)]error
	parallel.For(h.Threads, len(kinds), func(_, i int) {
		family := families[kinds[i]]
		if h.Kinds&kinds[i] != 0 && (h.Kinds&Path == 0 || best.Worth < clearLead && h.scene.sharpShare < mostlySharp || h.inDoubt() || found && blind.Resembles(best.PSF, family)) {
			var guesses []blind.Guess
			guesses, errs[i] = h.pyramid.Formula(ctx, family, like...)
			lists[i] = hypotheses(kinds[i], guesses...)
		}
	})
	return slices.Concat(lists[:]...), cmp.Or(errs[:]...)
}

// otherTones fits the best kernel to the other curves that the bends allow.
func (h *Hearing) otherTones(ctx context.Context) ([]Hypothesis, error) {
	best, ok := h.contender(h.Kinds & (kernels | Trace))
	if !ok {
		return nil, nil
	}
	// The judge cannot tell curves apart under a smooth blur. What no camera has developed must show by its misfit that it needs one.
	if best.Tone == tone.None && len(h.Tones) > 1 && !h.source.LooksDeveloped() {
		if f, err := survey.Study(ctx, h.source, inverse.Uniform(best.PSF), survey.Premises{}); err != nil || f.Light() != survey.LinearLight {
			return nil, err
		}
	}
	curves := slices.DeleteFunc(slices.Clone(h.Tones), func(curve tone.Curve) bool {
		off := func(c tone.Curve) float64 { return math.Abs(math.Log(c.Gamma / h.gamma())) }
		return curve == best.Tone || off(curve) > off(best.Tone)+gammasError || curve.Contrast > 0 && off(curve) > gammasError
	})
	guesses, errs := make([]blind.Guess, len(curves)), make([]error, len(curves))
	parallel.For(h.Threads, len(curves), func(_, i int) {
		guesses[i], errs[i] = h.pyramid.Polished(ctx, best.Guess, curves[i], h.reader(curves[i]))
	})
	return hypotheses(best.Kind, guesses...), cmp.Or(errs...)
}

func (h *Hearing) turning(ctx context.Context) ([]Hypothesis, error) {
	path, ok := h.leader(Path) // however poor, as no one kernel fits a camera that turned
	best, _ := h.leader(kernels)
	if !ok || best.Kind&formulas != 0 && best.Chance > evenChance || h.scene.sharpShare >= mostlySharp {
		return nil, nil // a formula explains it, or nothing has moved
	}
	guesses, err := h.pyramid.Turning(ctx, path.Guess)
	if frame, focus := h.source.Image.Bounds(), h.source.Focus(); len(guesses) > 0 && focus != frame {
		guesses[0].Field, err = reframed(guesses[0].Field, frame.Sub(focus.Min), frame.Size(), 1, 12)
	}
	return hypotheses(Turning, guesses...), err
}
