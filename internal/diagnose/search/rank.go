package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/stats"
)

const (
	// leastWorth is the worth of leaving a picture alone. A smaller gain cannot be seen, and any change may disappoint.
	leastWorth = 0.4
	// A blur that is worth no more than that has mostReserve of its change held back, and one that is worth safe has none.
	// The errors of a wrong blur grow with the square of the share that is undone, and its gain only in proportion.
	mostReserve, safe = 0.4, 1.4
	// evenChance is the chance below which a result is more likely not to be clearly better.
	evenChance = 0.5
	// worthScale is the unit of the ranker's first answer, as in training.
	worthScale = 4
)

// rank gives every candidate the ranker's two answers, and sorts the list by the first.
func (s *Search) rank() {
	for i := range s.List {
		r := &s.List[i]
		if r.trial.own == nil {
			continue
		}
		answer := network.Apply(network.Ranker(), s.Features(r.Candidate))
		r.Worth, r.Chance = worthScale*float64(answer[0]), 1/(1+math.Exp(-float64(answer[1])))
		if !s.ablation.Keeps("network: ranker") {
			r.Worth = r.trial.predicted
		}
	}
	if i := slices.IndexFunc(s.List, func(r Ranked) bool { return r.Kind == none }); i >= 0 {
		s.List[i].Worth = leastWorth
	}
	slices.SortStableFunc(s.List, func(a, b Ranked) int { return cmp.Compare(b.Worth, a.Worth) })
}

// reserve returns the share to hold back of the best candidate's change. There is none if the user has ruled out leaving the picture alone.
func (s *Search) reserve() float64 {
	if s.leader(none).Candidate == nil {
		return 0
	}
	return mostReserve * (1 - stats.Smoothstep(s.List[0].Worth, leastWorth, safe))
}

// Features returns all that the ranker is told of a candidate.
func (s *Search) Features(c *Candidate) []float64 {
	var lag, wanting float64
	for _, rival := range s.List {
		lag = max(lag, rival.trial.predicted-c.trial.predicted)
	}
	if c.Kind != varying && len(s.tones) > 1 {
		wanting = math.Log(s.gamma() / c.Tone.Gamma)
	}
	bend := c.trial.bend / bendPerGamma
	return slices.Concat(s.scene.all, c.trial.own, []float64{lag, c.Doubt / 8, bend, math.Abs(bend), wanting, math.Abs(wanting), 1}, c.trial.checks, s.consensus(c), s.scene.texture, s.scene.surveyed, c.trial.likelihood)
}

// bendPerGamma is about how far a [blind.Bend] moves with the logarithm of the gamma, on simulated photos.
const bendPerGamma = 0.09

// gamma returns that to which the bends of all candidates point. Those that explain more have more say.
func (s *Search) gamma() float64 {
	const least, most = -0.3, 1.2 // its logarithm, for any camera
	sum, weights := 0.0, tiny
	for _, r := range s.List {
		if r.trial.own != nil && r.Kind != varying {
			weight := math.Pow(r.trial.predicted, 4)
			sum, weights = sum+weight*(math.Log(r.Tone.Gamma)+r.trial.bend/bendPerGamma), weights+weight
		}
	}
	return math.Exp(min(max(sum/weights, least), most))
}

// isOnly reports whether a free kernel is just a formula without its name: it has that shape, and leads by less than the ranker can tell.
func (r Ranked) isOnly(formula Ranked) bool {
	const tie = 0.3 // decibels
	return r.Kind == shake && formula.Worth > safe && r.Worth > formula.Worth && r.Worth < formula.Worth+tie && blind.Alike(r.PSF, formula.PSF)
}
