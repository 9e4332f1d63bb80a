package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/deblur/deblur/internal/network"
	"github.com/deblur/deblur/internal/parallel"
)

// Judge tries the hypotheses that are new, and gives every one its Worth and Chance.
func (h *Hearing) Judge(ctx context.Context) error {
	if err := h.TryAll(ctx, func(int, []Patch) {}); err != nil {
		return err
	}
	var runner network.Runner
	for i := range h.List {
		hypothesis := &h.List[i]
		if hypothesis.Kind == None || hypothesis.signs.void {
			continue
		}
		discount := 1.0
		if hypothesis.Kind&formulas == 0 {
			discount = min(float64(len(h.List)), flattery)
		}
		verdict := runner.Apply(network.Ranker(), h.Signs(i))
		hypothesis.Worth, hypothesis.Chance = worthScale*float64(verdict[0]), 1/(1+discount*math.Exp(-float64(verdict[1])))
		if hypothesis.Chance < evenChance {
			hypothesis.Worth = min(hypothesis.Worth, leastWorth*hypothesis.Chance/evenChance)
		}
	}
	return nil
}

// worthScale is the unit of the judge's first answer, as in training/judge.py.
const worthScale = 4

// TryAll gives the signs to the hypotheses that have none. watch sees the patches of each by its place in the list, perhaps concurrently.
func (h *Hearing) TryAll(ctx context.Context, watch func(i int, patches []Patch)) error {
	errs := make([]error, len(h.List))
	parallel.For(h.Threads, len(h.List), func(_, i int) {
		if hypothesis := &h.List[i]; hypothesis.signs == nil && hypothesis.Kind != None {
			var patches []Patch
			if patches, errs[i] = h.try(ctx, *hypothesis); errs[i] == nil {
				hypothesis.signs = h.signsOf(*hypothesis, patches)
				watch(i, patches)
			}
		}
	})
	return cmp.Or(errs...)
}

// Signs returns all that the judge is told of a hypothesis that has been tried.
func (h *Hearing) Signs(i int) []float64 {
	own, lag := h.List[i], 0.0
	for _, rival := range h.List {
		if rival.signs != nil {
			lag = max(lag, rival.signs.foretold-own.signs.foretold)
		}
	}
	bend, wanting := own.signs.bend/bendPerGamma, 0.0
	if own.Kind != ByPart && len(h.Tones) > 1 {
		wanting = math.Log(h.gamma() / own.Tone.Gamma)
	}
	scene := h.scene.all
	if own.Kind == ByPart && h.wantsAllSharp() || own.Kind&formulas != 0 && own.Kind == h.Kinds&^None {
		scene = slices.Clone(scene)
		for i, chance := range scene[:sharpSigns] {
			scene[i] = min(chance, sharpSubject/4) // the user has named this blur, so a sharp subject is no reason to stop
		}
	}
	return slices.Concat(scene, own.signs.all, []float64{lag, own.Doubt / 8, bend, math.Abs(bend), wanting, math.Abs(wanting), 1})
}

// bendPerGamma is about how far a [blind.Bend] moves with the logarithm of the gamma, on simulated photos.
const bendPerGamma = 0.09

// gamma returns that to which the bends of all hypotheses point. Those that explain more have more say.
func (h *Hearing) gamma() float64 {
	sum, weights := 0.0, 1e-9
	for _, each := range h.List {
		if each.signs != nil && each.Kind != ByPart {
			weight := math.Pow(each.signs.foretold, 4)
			sum, weights = sum+weight*(math.Log(each.Tone.Gamma)+each.signs.bend/bendPerGamma), weights+weight
		}
	}
	return math.Exp(min(max(sum/weights, -0.3), 1.2))
}
