// Package search finds the blur of a picture. Proposers add candidates to one
// list, each is tried on the picture, and a trained ranker orders them by what they make of it.
package search

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"
	"strings"
	"sync"

	"github.com/deblur/deblur/internal/ablation"
	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/softness"
	"github.com/deblur/deblur/internal/diagnose/validity"
	"github.com/deblur/deblur/internal/local"
	"github.com/deblur/deblur/internal/parallel"
	"github.com/deblur/deblur/internal/progress"
	"github.com/deblur/deblur/internal/tone"
)

// The kinds of blur, for short.
const (
	none, shake, turning   = observation.None, observation.Shake, observation.Turning
	motion, gaussian, disk = observation.Motion, observation.Gaussian, observation.Disk
	varying, trace         = observation.Local, observation.Trace
	formulas               = observation.Formulas
	kernels                = shake | formulas
)

// Any holds the kinds that are sought unasked.
const Any = none | kernels | turning | varying

// A Request says what to look for. The reader's Part, if it has one, is one that the user has called blurred.
type Request struct {
	Kinds   observation.Kind
	Light   observation.Light
	MaxSide int         // of a PSF, unless it is 0
	Point   image.Point // for a Trace
	// Separate says that no channel counts for more than another.
	Separate bool
	// Survey, if not nil, has been made of the picture already.
	Survey *softness.Survey
	// Named, if not nil, is a blur that the user has given, and that does not quite fit.
	Named *observation.Blur
	// Whole, if not nil, returns the blur of the whole picture, which may be that of the Part too.
	Whole    func(context.Context) (observation.Blur, error)
	Progress func(fraction float64)
	// Tried, if not nil, sees the trial of each candidate, perhaps concurrently.
	Tried func(*Candidate, []Patch)
}

// A Candidate is a blur that has been proposed and tried.
type Candidate struct {
	Kind observation.Kind
	blind.Guess
	// Origin names its proposer, and in brackets the candidate from which that started.
	Origin string

	root      *Candidate // the free kernel from which it was made, or itself
	trial     trialFeatures
	patches   []Patch       // of its trial, while it is the best kernel
	runnersUp []blind.Guess // of its proposer, which are tried only if it fails
}

// A Ranked candidate has the ranker's answers.
type Ranked struct {
	*Candidate
	// Worth is the gain in decibels that the ranker expects, with a loss counted several times. Chance is the probability that it gains a decibel or more.
	Worth, Chance float64
}

// A Search is that of one picture.
type Search struct {
	Request
	List []Ranked // the best first
	// Map is the blur of every part of the picture at 1/MapScale of its size.
	Map      *local.Map
	MapScale int

	luma       lumaReader
	tones      []tone.Curve // that are allowed; the search starts under the first
	obstacle   string       // if not empty, why no kernel can be sought
	scene      sceneFeatures
	pyramid    *blind.Pyramid        // nil unless a kernel is sought
	ablation   *ablation.Trial       // of the run
	likenesses map[[2]string]float64 // by the origins of two candidates
	read       *sync.Map             // the patches, by their scale
}

// mappedPixels is the size from which a picture is ranked by a blur map of half its size. What only the whole shows is then sharp anyway.
const mappedPixels = 4_000_000

// Open looks at a picture whose flaws are known.
func Open(ctx context.Context, r validity.Reader, request Request) (s *Search, err error) {
	s = &Search{Request: request, MapScale: 1, luma: newLumaReader(r, request.Separate), tones: tonesOf(&r, request.Light), read: new(sync.Map)}
	s.luma.noise = observation.Noise(&r)
	if s.Survey == nil {
		if s.Survey, err = s.luma.survey(ctx); err != nil {
			return nil, err
		}
	}
	if i := slices.Index(s.tones, tone.SRGB); r.Quantisation != nil && s.tones[0] == tone.Mild && s.Survey.Subject() < softness.Slight {
		s.tones[0], s.tones[i] = s.tones[i], s.tones[0] // see hardlyShowsCurve
	}
	if s.Kinds&kernels != 0 {
		s.pyramid = s.newPyramid(s.luma.read(r.Focus(), s.tones[0]))
		if s.obstacle = s.pyramid.Obstacle(); s.isPointed() {
			box := r.Focus().Size()
			s.obstacle = strings.Replace(s.obstacle, "the picture", fmt.Sprintf("the chosen box of %d×%d pixels", box.X, box.Y), 1)
		}
	}
	if r.Drawing && s.Kinds&none != 0 {
		s.obstacle = Drawing
	}
	if size := r.Picture.Bounds().Size(); s.Kinds != varying && size.X*size.Y > mappedPixels {
		s.MapScale = 2
	}
	if s.Map, err = observation.BlurMap(ctx, r, r.Protected.Inner(), s.MapScale); err != nil {
		return nil, err
	}
	s.scene = s.lookAtScene()
	return s, nil
}

func (s *Search) newPyramid(p blind.Picture) *blind.Pyramid {
	return blind.NewPyramid(p, blind.Settings{MaxSide: s.MaxSide, Threads: s.luma.Threads, Ablation: s.luma.Ablation})
}

// isFutile reports whether no kernel can be sought, the picture has far too little blur for the one that was named, or it is good as it is.
func (s *Search) isFutile() bool {
	return s.obstacle != "" || s.Named != nil && s.scene.isMostlySharp() || s.Kinds == Any && !s.isAsked() && s.isGood()
}

// isGood reports whether the blur map finds a sharp subject, and either the edges agree or the best path would do harm. Lamps can mislead one witness, but seldom two.
func (s *Search) isGood() bool {
	const likely, sure = 0.8, 0.95
	if s.scene.sharpest <= likely {
		return false
	}
	crisp, _ := s.Survey.Sharp(evenChance)
	return crisp || s.scene.sharpest > sure && s.leader(kernels).Worth < 0
}

func (s *Search) isPointed() bool { return s.luma.Part != nil }

// Run takes each round of proposers in turn, and ranks the list after each.
func (s *Search) Run(ctx context.Context) error {
	var total, done float64
	s.ablation, s.likenesses = ablation.From(ctx), map[[2]string]float64{}
	for _, r := range rounds {
		total += r.effort
	}
	for _, r := range rounds {
		report := progress.Between(done/total, (done+r.effort)/total, s.Progress)
		if err := s.runRound(ctx, r.proposers, report); err != nil {
			return err
		}
		report(1)
		done += r.effort
	}
	if s.fitsAsNamed() {
		s.Kinds &^= none
	}
	// Some were only steps on the way.
	formula := s.leader(s.Kinds & formulas)
	s.List, s.pyramid = slices.DeleteFunc(s.List, func(r Ranked) bool { return r.Kind&s.Kinds == 0 || r.isOnly(formula) }), nil
	return ctx.Err()
}

// fitsAsNamed reports whether the user has chosen a part and a formula, the part is not sharp, and no path that was found there has another shape.
// A lone streak may be an object or a blurred light, and they have said which.
func (s *Search) fitsAsNamed() bool {
	path, formula := s.leader(shake), s.leader(s.Kinds&formulas)
	return s.isPointed() && s.Kinds&shake == 0 && formula.Candidate != nil && !s.scene.isMostlySharp() && (path.Candidate == nil || blind.Alike(path.PSF, formula.PSF))
}

func (s *Search) runRound(ctx context.Context, proposers []proposer, report func(float64)) error {
	type start struct {
		proposer
		from *Candidate
	}
	var starts []start
	for _, p := range proposers {
		if s.Kinds&p.kinds == 0 || s.isFutile() && p.kinds != none {
			continue
		}
		from, ok, err := p.start(s, ctx)
		if err != nil {
			return err
		}
		if ok && (p.kinds == none || s.ablation.Keeps("proposer: "+p.name)) {
			starts = append(starts, start{p, from})
		}
	}
	proposed, errs, parts := make([][]*Candidate, len(starts)), make([]error, len(starts)), progress.Split(report, len(starts))
	parallel.For(s.luma.Threads, len(starts), func(_, i int) {
		proposed[i], errs[i] = s.propose(ctx, starts[i].proposer, starts[i].from, parts.Part(i))
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	for _, c := range slices.Concat(proposed...) {
		s.List = append(s.List, Ranked{Candidate: c})
	}
	if len(starts) > 0 {
		s.rank()
	}
	best := s.leader(kernels)
	for _, r := range s.List {
		if r.Candidate != best.Candidate {
			r.patches = nil
		}
	}
	return nil
}

// propose returns the candidates of a proposer, after their trials.
func (s *Search) propose(ctx context.Context, p proposer, from *Candidate, report func(float64)) ([]*Candidate, error) {
	origin := fmt.Sprint(p.name, p.curve)
	if from != nil {
		origin += "(" + from.Origin + ")"
	}
	return ablation.Memoized(s.ablation, origin, func() ([]*Candidate, error) {
		candidates, err := p.propose(s, ctx, from, report)
		if err != nil {
			return nil, err
		}
		for i, c := range candidates {
			if c.Origin, c.root = fmt.Sprint(origin, i), c; from != nil && p.kinds&^formulas != 0 {
				c.root = from.root
			}
		}
		return candidates, s.tryAll(ctx, candidates)
	})
}

// leader returns the best candidate of some kinds so far. Without one, its Candidate is nil.
func (s *Search) leader(kinds observation.Kind) Ranked {
	if i := slices.IndexFunc(s.List, func(r Ranked) bool { return r.Kind&kinds != 0 }); i >= 0 {
		return s.List[i]
	}
	return Ranked{}
}
