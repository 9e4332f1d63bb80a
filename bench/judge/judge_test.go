package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/deblur/deblur/internal/sample"
	"github.com/deblur/deblur/raster"
)

func TestLossAgainstFiniteDifferences(t *testing.T) {
	random, l := rand.New(rand.NewPCG(1, 1)), lesson{make(contest, 3), make(contest, 4)}
	for _, c := range l {
		for i := range c {
			c[i].Gain = 3 * random.NormFloat64()
			for j := range c[i].Signs {
				c[i].Signs[j] = random.NormFloat64()
			}
		}
	}
	parameters := make([]float64, 1+2*perUnit)
	for i := range parameters {
		parameters[i] = 0.2 * random.NormFloat64()
	}
	got := slices.Clone(parameters)
	want := fd.Gradient(nil, func(p []float64) float64 { return l.Evaluate(p, got) }, parameters, &fd.Settings{Formula: fd.Central})
	if l.Evaluate(parameters, got); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestGainIgnoresAShiftAndPunishesAWrongKernel(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	truth, other := sample.Shake(random, 20).Plane(), sample.Shake(random, 20).Plane()
	shifted := raster.NewPlane(truth.Width, truth.Height+3)
	copy(shifted.Pix[3*truth.Width:], truth.Pix)
	if right, moved, wrong := gain(truth, truth), gain(truth, shifted), gain(truth, other); right < 3 || math.Abs(moved-right) > 0.1 || wrong > 0 {
		t.Errorf("the truth gains %.2f, shifted %.2f, and another kernel %.2f", right, moved, wrong)
	}
}
