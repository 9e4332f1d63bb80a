// Package search finds the blur of a picture. Proposers add hypotheses to one
// list, and one trained judge ranks them by what they make of the picture. Nothing overrules it.
package search

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/internal/survey"
	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/internal/tone"
)

// A Kind is a sort of blur. Kinds can be joined by |.
type Kind uint

// The kinds.
const (
	None Kind = 1 << iota // the picture is best left as it is
	Path                  // a free kernel
	Line
	Gaussian
	Disk
	Turning // a field of paths, from a camera that rolled
	ByPart  // whatever package local finds at each place
	Trace   // of a point of light that the user has chosen

	Any = Trace - 1
)

// A Hypothesis is a blur with a tone curve, and what the judge makes of it.
type Hypothesis struct {
	Kind Kind
	blind.Guess
	// Worth is the gain in decibels that the judge expects, with a loss counted harmWeight
	// times. Chance is the probability that it gains a decibel or more.
	Worth, Chance float64

	signs *trialSigns // nil until it has been tried
}

// A Request says what to look for.
type Request struct {
	Kinds Kind
	// Tones are the curves that are allowed. The search starts under the first.
	Tones []tone.Curve
	// Pointed says that the user has pointed at a part as blurred, so that it is no soft ground.
	Pointed bool
	Point   image.Point // for a Trace
	blind.Settings
	Progress func(fraction float64)
}

// A Hearing is the search of one picture.
type Hearing struct {
	Request
	List []Hypothesis // the best first
	// Obstacle, if not empty, says why no blur could be sought.
	Obstacle string
	// Parts is the blur of every part of the picture at 1/PartsScale of its size.
	Parts      *local.Map
	PartsScale int

	source   survey.Source
	noise    float64
	scene    sceneSigns
	pyramid  *blind.Pyramid // nil unless a kernel is sought
	progress func(fraction float64)

	cleanTrace bool // as blind.FromPoint says
}

// Open looks at a picture whose flaws are known.
func Open(ctx context.Context, source survey.Source, r Request) (h *Hearing, err error) {
	h = &Hearing{Request: r, source: source, noise: source.Noise(), PartsScale: 1}
	if r.Kinds&(Path|Line|Disk|Gaussian) != 0 {
		h.pyramid = blind.NewPyramid(h.brightness(source.Focus(), r.Tones[0]), r.Settings)
		if h.Obstacle = h.pyramid.Obstacle(); r.Pointed {
			box := source.Focus().Size()
			h.Obstacle = strings.Replace(h.Obstacle, "the picture", fmt.Sprintf("the chosen box of %d×%d pixels", box.X, box.Y), 1)
		}
	}
	if size := source.Image.Bounds().Size(); r.Kinds != ByPart && size.X*size.Y > gaugedPixels {
		h.PartsScale = 2
	}
	if h.Parts, err = source.Gauge(ctx, h.PartsScale); err != nil {
		return nil, err
	}
	h.scene = h.lookAtScene()
	return h, nil
}

func (h *Hearing) brightness(region image.Rectangle, curve tone.Curve) blind.Picture {
	p := h.source.Brightness(region, curve)
	p.Noise = h.noise
	return p
}

// Hold lets each proposer in turn add to the list, and has the list judged after each. The judge is [Hearing.Judge], unless that is being trained.
func (h *Hearing) Hold(ctx context.Context, judge func(context.Context) error) error {
	var total, done float64
	for _, p := range proposers {
		total += p.effort
	}
	for _, p := range proposers {
		h.progress = progress.Between(done/total, (done+p.effort)/total, h.Progress)
		if done += p.effort; h.Kinds&p.kinds == 0 || h.Obstacle != "" && p.kinds != None {
			continue
		}
		more, err := p.propose(h, ctx)
		if err != nil {
			return err
		}
		if h.List = append(h.List, more...); len(more) > 0 {
			if err := judge(ctx); err != nil {
				return err
			}
			slices.SortStableFunc(h.List, func(a, b Hypothesis) int { return cmp.Compare(b.Worth, a.Worth) })
		}
		h.progress(1)
	}
	// Some were only steps on the way.
	h.List, h.pyramid = slices.DeleteFunc(h.List, func(other Hypothesis) bool { return other.Kind&h.Kinds == 0 }), nil
	if i := h.preferred(); i > 0 {
		h.List[0], h.List[i] = h.List[i], h.List[0]
	}
	return ctx.Err()
}

// preferred returns the place of the best hypothesis, or of a formula that resembles that free kernel and is as good as far as the judge can tell. It can be named and set by hand.
func (h *Hearing) preferred() int {
	i := slices.IndexFunc(h.List, func(other Hypothesis) bool { return other.Kind&formulas != 0 })
	if i <= 0 || h.List[0].Kind != Path {
		return 0
	}
	free, formula, margin := h.List[0], h.List[i], judgesError
	if blind.Alike(free.PSF, formula.PSF) {
		margin *= 2 // little is at stake, and only the first of the two will be offered
	}
	if formula.Worth > max(free.Worth-margin, leastWorth) && blind.Resembles(free.PSF, families[formula.Kind]) {
		return i
	}
	return 0
}

// leader returns the best hypothesis of some kinds so far.
func (h *Hearing) leader(kinds Kind) (_ Hypothesis, ok bool) {
	if i := slices.IndexFunc(h.List, func(other Hypothesis) bool { return other.Kind&kinds != 0 }); i >= 0 {
		return h.List[i], true
	}
	return Hypothesis{}, false
}
