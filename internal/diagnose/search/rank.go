package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/search/blind"
	"github.com/deblur/deblur/internal/network"
)

const (
	// leastWorth is the worth of leaving a picture alone. A smaller gain cannot be seen, and any change may disappoint.
	leastWorth = 0.4
	// evenChance is the chance below which a result is more likely not to be clearly better.
	evenChance   = 0.5
	flattery     = 2
	rankersError = 0.5
	// worthScale is the unit of the ranker's first answer, as in training.
	worthScale = 4
)

// rank gives every candidate its Worth and Chance, and sorts the list.
func (s *Search) rank() {
	var runner network.Runner
	for i := range s.List {
		r := &s.List[i]
		if r.Kind == none {
			r.Worth = leastWorth
		}
		if r.trial.own == nil {
			continue
		}
		discount := 1.0
		if r.Kind&formulas == 0 && s.ablation.Keeps("rule: halved odds") {
			discount = min(float64(len(s.List)), flattery)
		}
		answer := runner.Apply(network.Ranker(), s.Features(r.Candidate))
		r.Worth, r.Chance = worthScale*float64(answer[0]), 1/(1+discount*math.Exp(-float64(answer[1])))
		if !s.ablation.Keeps("network: ranker") {
			r.Worth = r.trial.predicted
		}
		if r.Chance < evenChance && s.ablation.Keeps("rule: an even chance") {
			r.Worth = min(r.Worth, leastWorth*r.Chance/evenChance)
		}
	}
	slices.SortStableFunc(s.List, func(a, b Ranked) int { return cmp.Compare(b.Worth, a.Worth) })
}

func (s *Search) preferFormula() {
	if i := s.preferred(); i > 0 {
		s.List[0], s.List[i] = s.List[i], s.List[0]
	}
}

// preferred returns the place of the best candidate, or of a formula that resembles that free kernel and is as good as far as the ranker can tell. It can be named and set by hand.
func (s *Search) preferred() int {
	i := slices.IndexFunc(s.List, func(r Ranked) bool { return r.Kind&formulas != 0 })
	if i <= 0 || s.List[0].Kind != shake {
		return 0
	}
	free, formula, margin := s.List[0], s.List[i], rankersError
	if blind.Alike(free.PSF, formula.PSF) {
		margin *= 2 // little is at stake, and only the first of the two will be offered
	}
	if formula.Worth > max(free.Worth-margin, leastWorth) && blind.Resembles(free.PSF, families[formula.Kind]) && s.ablation.Keeps("rule: a formula first") {
		return i
	}
	return 0
}

// Features returns all that the ranker is told of a candidate.
func (s *Search) Features(c *Candidate) []float64 {
	var lag, wanting float64
	for _, rival := range s.List {
		lag = max(lag, rival.trial.predicted-c.trial.predicted)
	}
	if c.Kind != byPart && len(s.tones) > 1 {
		wanting = math.Log(s.gamma() / c.Tone.Gamma)
	}
	bend := c.trial.bend / bendPerGamma
	return slices.Concat(s.scene.all, c.trial.own, []float64{lag, c.Doubt / 8, bend, math.Abs(bend), wanting, math.Abs(wanting), 1})
}

// bendPerGamma is about how far a [blind.Bend] moves with the logarithm of the gamma, on simulated photos.
const bendPerGamma = 0.09

// gamma returns that to which the bends of all candidates point. Those that explain more have more say.
func (s *Search) gamma() float64 {
	const least, most = -0.3, 1.2 // its logarithm, for any camera
	sum, weights := 0.0, 1e-9
	for _, r := range s.List {
		if r.trial.own != nil && r.Kind != byPart {
			weight := math.Pow(r.trial.predicted, 4)
			sum, weights = sum+weight*(math.Log(r.Tone.Gamma)+r.trial.bend/bendPerGamma), weights+weight
		}
	}
	return math.Exp(min(max(sum/weights, least), most))
}
