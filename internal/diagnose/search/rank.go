package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/diagnose/observation"
	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/stats"
)

const (
	// leastWorth is the worth of leaving a picture alone. A smaller gain cannot be seen, and any change may disappoint.
	leastWorth = 0.4
	// margin is added to that in full against a blur of the second width. The best of many predictions tends to be too high, and a long kernel that is wrong puts ghosts on everything.
	margin, short, long = 0.4, 10, 30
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
	byWorth := func(a, b Ranked) int { return cmp.Compare(b.Worth, a.Worth) }
	slices.SortStableFunc(s.List, byWorth)
	if i := slices.IndexFunc(s.List, func(r Ranked) bool { return r.Kind == none }); i >= 0 {
		s.List[i].Worth = leastWorth
		if rival := s.leader(^none); rival.Candidate != nil {
			s.List[i].Worth += margin * stats.Smoothstep(observation.Width(rival.PSF), short, long)
		}
		slices.SortStableFunc(s.List, byWorth)
	}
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
