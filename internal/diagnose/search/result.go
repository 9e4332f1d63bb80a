package search

import (
	"slices"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/diagnose/softness"
	"github.com/deblur/deblur/internal/local"
)

// The reasons to leave a picture as it is, beside those for which no blur can be sought.
const (
	Sharp        = "the picture is already sharp"
	SharpSubject = "the picture has a sharp part, and the rest may be soft on purpose"
	Doubtful     = "no blur was found that would make a visible difference"
	Unexplained  = "the picture may well be blurred, but no blur that was tried explains it well enough"
	Grainy       = "any blur is too slight to undo under so much noise"
	WrongKind    = "no blur of that kind explains the picture"
	NotNamed     = "the picture does not have the blur that was named, and no other was found"
	Drawing      = "the picture is a drawing of a few exact colours, which a blur would have mixed"
	Slight       = "any blur is too slight to undo"
)

// Unchanged returns the blur that stands for leaving a picture alone.
func Unchanged(reason string) observation.Blur { return observation.Blur{Kind: none, Reason: reason} }

// hardlyEver is the chance below which a candidate is not worth a look.
const hardlyEver = 0.05

// Blurs returns the first of the list, and up to four others that differ from it and from each other.
func (s *Search) Blurs() (found []observation.Blur) {
	const most = 5
	for i, r := range s.List {
		b := r.blur()
		if i == 0 {
			b.Reserve = s.reserve()
		}
		if r.Kind == varying && i+1 < len(s.List) {
			b.PSF = s.List[i+1].PSF
		}
		switch {
		case r.Kind == none && i == 0:
			found = append(found, Unchanged(s.reason()))
		case r.Kind == trace && blind.Spread(r.PSF.Plane()) < blind.LeastSpread:
			return []observation.Blur{Unchanged(Slight)}
		case r.Kind == none, len(found) == most, len(found) > 1 && r.Chance < hardlyEver:
		case !slices.ContainsFunc(found, func(other observation.Blur) bool { return restoreAlike(b, other) }):
			found = append(found, b)
		}
	}
	if len(found) == 0 {
		return []observation.Blur{Unchanged(s.reason())}
	}
	if last, ok := s.lastKernel(); ok && len(found) == 1 {
		found = append(found, last.blur())
	}
	return found
}

// lastKernel returns the lowest that was ranked, unless it is also the best. Where all restore alike, it is the only other choice.
func (s *Search) lastKernel() (Ranked, bool) {
	for i := len(s.List) - 1; i > 0; i-- {
		if r := s.List[i]; r.Kind&kernels != 0 && r.Chance > hardlyEver {
			return r, true
		}
	}
	return Ranked{}, false
}

func (r Ranked) blur() observation.Blur {
	return observation.Blur{Kind: r.Kind, PSF: r.PSF, Field: r.Field, Spec: r.Spec, Tone: r.Tone, Confidence: r.Chance, Promise: r.Promise, Doubt: r.Doubt}
}

func restoreAlike(a, b observation.Blur) bool {
	const apart = none | varying | turning
	return a.Kind&apart == b.Kind&apart && blind.Alike(a.PSF, b.PSF)
}

func (s *Search) reason() string {
	// The blur map takes the trails of lamps, and any path with a long rest, for sharp detail. So the edges must agree.
	crisp, _ := s.Survey.Sharp(evenChance)
	if sharpest, _ := s.Survey.Sharpest(); s.scene.hasSharpSubject() && s.Survey.LampShare() == 0 { // no trails can have misled both
		crisp = crisp || sharpest < softness.Crisp
	}
	switch {
	case s.Named != nil:
		return NotNamed
	case s.obstacle != "":
		return s.obstacle
	case crisp && s.scene.isMostlySharp():
		return Sharp
	case s.Kinds&(shake|varying) == 0:
		return WrongKind
	case crisp && !s.isPointed():
		return SharpSubject
	case s.Survey.Subject() > softness.Slight || s.Survey.LampShare() > evenChance:
		return Unexplained
	}
	return Doubtful
}

// Spread returns that of the blur where the picture is looked at, by the blur map.
func (s *Search) Spread() (spread local.Spread) {
	for direction, mapped := range s.scene.spread {
		spread[direction] = mapped * float64(s.MapScale)
	}
	return spread
}
