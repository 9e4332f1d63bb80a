package blind

import (
	"cmp"
	"context"
	"math"

	"github.com/deblur/deblur/blur"
	"github.com/deblur/deblur/internal/ablation"
)

// Resembles reports whether a member of a family may be what a PSF stands for.
func Resembles(psf blur.PSF, family Family) bool {
	_, likeness := resembling(psf.Plane(), family)
	return likeness > likeFormula
}

// Formula returns the member of a family that fits the spectrum best, if any is small enough. It starts
// from what the cepstrum suggests, and from what some other guesses at the blur resemble.
func (p *Pyramid) Formula(ctx context.Context, family Family, others ...blur.PSF) ([]Guess, error) {
	l, frame := p.levels[0], point()
	var starts []member
	for _, other := range others {
		k := other.Plane()
		if m, likeness := resembling(k, family); likeness > likeFormula {
			if starts = append(starts, m); len(k.Pix) > len(frame.Pix) {
				frame = k
			}
		}
	}
	evidence := l.evidence(frame)
	switch {
	case family == Motion:
		starts = append(starts, echoOf(evidence))
	case family == Disk:
		starts = append(starts, ringOf(evidence))
	case len(starts) == 0:
		starts = append(starts, member{family: Gaussian, size: 2})
	}
	var best member
	least := math.Inf(1)
	for _, m := range starts {
		m, cost, err := m.align(ctx, evidence)
		if err != nil {
			return nil, err
		}
		if cost < least {
			best, least = m, cost
		}
	}
	if family == Gaussian && p.MaxSide == 0 && ablation.From(ctx).Keeps("gaussian: measured on edges") {
		var err error
		if best, err = best.settled(ctx, l, p.Threads); err != nil {
			return nil, err
		}
	}
	psf := best.psf()
	if best.family == 0 || max(psf.Width(), psf.Height()) > cmp.Or(p.MaxSide, 2*l.maxSide) || Spread(psf.Plane()) < LeastSpread {
		return nil, nil
	}
	return []Guess{{PSF: psf, Spec: best.spec(), Tone: p.tone}}, nil
}
