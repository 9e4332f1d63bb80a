package main

import (
	"cmp"
	"context"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/deblur/deblur/internal/survey/blind"
	"github.com/deblur/deblur/optimize"
)

const (
	units    = 20
	inputs   = len(blind.Signs{})
	perUnit  = inputs + 2 // the output, the bias and the weights
	worst    = -3         // a greater loss is no more worth foretelling
	decay    = 2e-3
	heldOut  = 8 // one run of contests in so many
	contrast = 1.5
)

// A lesson is the loss of a judge: mostly for picking the wrong kernel of a contest,
// and a little for misjudging its gain. Its signs have mean 0 and deviation 1.
type lesson []contest

func judgeOf(parameters []float64) *blind.Judge {
	j := &blind.Judge{Offset: parameters[0]}
	for unit := range slices.Chunk(parameters[1:], perUnit) {
		j.Units = append(j.Units, blind.Unit{Output: unit[0], Bias: unit[1], Weights: blind.Signs(unit[2:])})
	}
	return j
}

func (l lesson) Evaluate(parameters, grad []float64) (loss float64) {
	clear(grad)
	judge := judgeOf(parameters)
	for _, c := range l {
		var judged, wanted []float64
		for _, e := range c {
			judged, wanted = append(judged, contrast*judge.Gain(e.Signs)), append(wanted, contrast*max(e.Gain, worst))
		}
		judgedTotal, wantedTotal := floats.LogSumExp(judged), floats.LogSumExp(wanted)
		for i, e := range c {
			share, miss := math.Exp(wanted[i]-wantedTotal), judged[i]-wanted[i]
			loss += share*(judgedTotal-judged[i]) + 0.01*miss*miss
			slope := contrast * (math.Exp(judged[i]-judgedTotal) - share + 0.02*miss)
			grad[0] += slope
			for u, unit := range judge.Units {
				hidden, g := math.Tanh(unit.Bias+floats.Dot(unit.Weights[:], e.Signs[:])), grad[1+u*perUnit:][:perUnit]
				inner := slope * unit.Output * (1 - hidden*hidden)
				g[0], g[1] = g[0]+slope*hidden, g[1]+inner
				floats.AddScaled(g[2:], inner, e.Signs[:])
			}
		}
	}
	floats.Scale(1/float64(len(l)), grad)
	floats.AddScaled(grad, decay, parameters)
	return loss/float64(len(l)) + decay/2*floats.Dot(parameters, parameters)
}

// report says how much the chosen kernels gain, and how much the best would.
func (l lesson) report(name string, judge *blind.Judge) {
	var chosen, best float64
	for _, c := range l {
		chosen += max(slices.MaxFunc(c, func(a, b example) int { return cmp.Compare(judge.Gain(a.Signs), judge.Gain(b.Signs)) }).Gain, worst)
		best += max(slices.MaxFunc(c, func(a, b example) int { return cmp.Compare(a.Gain, b.Gain) }).Gain, worst)
	}
	log.Printf("%s: %d contests; the choice gains %.2f dB, and the best %.2f", name, len(l), chosen/float64(len(l)), best/float64(len(l)))
}

func train(ctx context.Context, contests []contest) (*blind.Judge, error) {
	means, deviations := standardise(contests)
	var learnt, unseen lesson
	for i, c := range contests {
		if i/30%heldOut == heldOut-1 {
			unseen = append(unseen, c)
		} else {
			learnt = append(learnt, c)
		}
	}
	random, parameters := rand.New(rand.NewPCG(1, 1)), make([]float64, 1+units*perUnit)
	for i := range parameters {
		parameters[i] = 0.15 * random.NormFloat64()
	}
	if _, err := optimize.Minimize(ctx, learnt, parameters, optimize.Settings{MaxIterations: 400}); err != nil {
		return nil, err
	}
	judge := judgeOf(parameters)
	learnt.report("learnt", judge)
	unseen.report("held out", judge)
	for i := range judge.Units {
		unit := &judge.Units[i]
		floats.Div(unit.Weights[:], deviations[:])
		unit.Bias -= floats.Dot(unit.Weights[:], means[:])
	}
	return judge, nil
}

// standardise changes the signs in place, and returns what their means and deviations were.
func standardise(contests []contest) (means, deviations blind.Signs) {
	for j := range inputs {
		var values []float64
		for _, e := range slices.Concat(contests...) {
			values = append(values, e.Signs[j])
		}
		means[j], deviations[j] = stat.MeanStdDev(values, nil)
		for _, c := range contests {
			for i := range c {
				c[i].Signs[j] = (c[i].Signs[j] - means[j]) / deviations[j]
			}
		}
	}
	return means, deviations
}
